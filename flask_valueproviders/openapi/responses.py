"""Describes an operation's responses, from its return annotation, ``Responds`` and its errors."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any, Literal, Never, NoReturn, get_args, get_origin

from flask import Flask
from werkzeug.exceptions import HTTPException, default_exceptions

from .. import errors
from ..application.model import facts
from ..engine.annotations import blamed_on
from ..integration.operations import Operation
from ..responses.contract import Body, Contract
from ..responses.decorator import contract_of
from ..responses.problems import (
    answer_with_problem,
    handler_for,
    has_problem_details,
    is_used_by,
    scopes_of,
)
from ..responses.replies import USUAL, is_response, statuses_of
from ..shapes.hints import is_union, unwrap
from .bodies import JSON
from .components import Components, Json, object_of
from .merging import merged_responses
from .outputs import Outputs
from .responds import StatedResponse, stated_at
from .sent import Sent
from .urls import variables_of

_ANYTHING: Json = {"*/*": {}}
_HTML: Json = {"text/html": {"schema": {"type": "string"}}}
_LINK: Json = {
    "description": "The URLs of the first, previous, next and last pages, as RFC 8288 has them.",
    "schema": {"type": "string"},
}
_REDIRECTS = (301, 302, 303, 307, 308)
_BINDING_ERRORS: dict[int, tuple[Any, str]] = {
    400: (errors.MalformedRequest, "The request cannot be decoded."),
    413: (errors.LimitExceeded, "The request is past a limit."),
    415: (errors.UnsupportedBody, "The body's content type cannot be read here."),
    422: (errors.InvalidValues, "The request has invalid values."),
}


class Responses:
    """Describes the responses of one operation."""

    def __init__(self, app: Flask, operation: Operation, components: Components) -> None:
        self._app = app
        self._operation = operation
        self._components = components
        self._outputs = Outputs(app, components, operation.namespace)
        rule = operation.rule
        self._blueprints = scopes_of(app, operation.action.endpoint, rule.rule, rule.subdomain)

    def all(self) -> Json:
        """The operation's ``responses``, by status."""
        action = self._operation.action
        stated = stated_at(action)
        with blamed_on(f"{facts(action).label}, its response"):
            contract = contract_of(action)
            returns = self._operation.returns
            found = list(self._serialized(contract) if contract else self._returned(returns))
            # An action that states its own outcome has said what an opaque annotation hides.
            own = stated.keys() - action.controller.properties
            if any(stated[each].status < 400 for each in own):
                found = [each for each in found if each != self._unknown()]
            found += self._refusals()
            responses = merged_responses(found)
            for each in stated.values():
                responses = self._with_stated(responses, each)
            if has_problem_details(self._app, self._blueprints):
                responses = self._with_other_errors(responses)
            if contract and None in contract.bodies:  # its body may come with an error's status too
                content = self._json(contract.bodies[None])
                errors_too = (_response(int(key), content) for key in responses if key[0] in "45")
                responses = merged_responses([responses, *errors_too])
        if self._operation.method == "HEAD":
            for response in responses.values():
                response.pop("content", None)
        return dict(sorted(responses.items())) or self._unknown()

    def _unknown(self) -> Json:
        """The ``default`` response, for a view whose annotation does not say what it returns."""
        return _response(None, _ANYTHING)

    def _serialized(self, contract: Contract) -> Iterator[Json]:
        """The responses of a view that ``serialize`` covers."""
        for status, body in contract.bodies.items():
            responses = _response(status, self._json(body))
            for response in responses.values() if body.is_paged else ():
                response["headers"] = {"Link": dict(_LINK)}
            yield responses
        for status in contract.empty:
            yield _response(status, {})
        for reply in contract.passed:
            content = {} if is_response(reply.body) else self._content(reply.body)
            status = (200 if content else None) if reply.status == USUAL else reply.status
            yield _response(status, content or _ANYTHING)

    def _json(self, body: Body) -> Json:
        schema = Sent(self._app, self._components).outline(body.outline)
        return {getattr(self._app.json, "mimetype", JSON): {"schema": schema}}

    def _returned(self, annotation: Any) -> Iterator[Json]:
        """The responses of a return annotation: a body, or a tuple with a status or headers."""
        hint = unwrap(annotation)
        arguments = get_args(hint.type)
        if hint.type in (NoReturn, Never):
            return
        if is_union(hint.type):
            for each in _alternatives(annotation):
                yield from self._returned(each)
        elif hint.type is tuple or (get_origin(hint.type) is tuple and ... in arguments):
            yield self._unknown()
        elif get_origin(hint.type) is tuple and len(arguments) > 1:
            for each in _alternatives(arguments[0]):
                content = self._content(each)
                for status in statuses_of(arguments[1], 200 if content else None):
                    yield _response(status, content or _ANYTHING)
        else:
            content = self._content(annotation)
            yield _response(200, content) if content else self._unknown()

    def _content(self, annotation: Any) -> Json:
        """A body's ``content``; empty for an opaque type, such as ``Response``."""
        kind = unwrap(annotation).type
        is_literal_text = get_origin(kind) is Literal and isinstance(get_args(kind)[0], str)
        if is_literal_text or (isinstance(kind, type) and issubclass(kind, str | bytes)):
            mimetype = self._app.response_class.default_mimetype or "*/*"
            return {mimetype: {"schema": {"type": "string"}}}
        schema = self._outputs.schema(annotation)
        is_json = schema.keys() & {"$ref", "anyOf"} or schema.get("type") in ("object", "array")
        is_stream = getattr(get_origin(kind), "__name__", "") == "Iterable"
        mimetype = getattr(self._app.json, "mimetype", JSON)
        return {mimetype: {"schema": schema}} if is_json and not is_stream else {}

    def _with_stated(self, responses: Json, stated: StatedResponse) -> Json:
        """``responses``, with the one that a ``Responds`` states merged in."""
        status, content = stated.status, {}
        if stated.body is not None:
            content = self._content(stated.body)
            content = content or {JSON: {"schema": self._outputs.schema(stated.body)}}
        if stated.content_type:
            content = {stated.content_type: next(iter(content.values()), {})}
        if not content and status >= 400:
            content = self._error_page(default_exceptions.get(status, HTTPException))
        elif not content and str(status) not in responses:
            content = _HTML if status in _REDIRECTS else _ANYTHING
        responses = merged_responses([responses, _response(status, content)])
        if stated.description:
            responses[str(status)]["description"] = stated.description
        return responses

    def _refusals(self) -> Iterator[Json]:
        """The responses that come in place of the view's: from binding, guards and routing."""
        operation, rule = self._operation, self._operation.rule
        for kind in _binding_statuses(operation):
            error, description = _BINDING_ERRORS[kind]
            status = errors.invalid_status(self._app.config) if kind == 422 else kind
            if status != kind:
                error = errors.as_bad_request(error)
            if status == 400 and errors.invalid_status(self._app.config) == 400:
                description = "The request cannot be decoded, or has invalid values."
            example = {
                "title": _phrase(status),
                "status": status,
                "detail": _BINDING_ERRORS[kind][1],
            }
            example["errors"] = {"lines[2].qty": ["Not a valid integer."]} if kind == 422 else {}
            content = self._error_page(error, self._problem(example=example))
            yield _response(status, content, description)
        plain = {401: operation.needs_user, 403: operation.has_policy, 404: variables_of(rule)}
        for status in filter(plain.get, plain):
            yield _response(status, self._error_page(default_exceptions[status]))
        rivals = self._app.url_map.iter_rules(rule.endpoint)
        if rule.map.redirect_defaults and any(each.provides_defaults_for(rule) for each in rivals):
            yield _response(308, _HTML, "These values have a shorter URL.")

    def _error_page(self, error: type[HTTPException], problem: Json | None = None) -> Json:
        """An error's content. ``problem`` is given if the error is itself problem JSON."""
        handler = handler_for(self._app, error, error.code, self._blueprints)
        if handler is answer_with_problem:
            return problem or self._problem()
        return _ANYTHING if handler else {**(problem or {}), **_HTML}

    def _problem(self, **more: Any) -> Json:
        make = partial(_problem, always_has_errors=not is_used_by(self._app))
        schema = self._components.refer("problem", "Problem", "Details", make)
        return {errors.PROBLEM_JSON: {"schema": schema, **more}}

    def _with_other_errors(self, responses: Json) -> Json:
        """``responses``, with what ``problem_details`` answers for any status that they lack."""
        handled = [
            _response(status, _ANYTHING)
            for status, error in default_exceptions.items()
            if str(status) not in responses and self._error_page(error) is _ANYTHING
        ]
        if handler_for(self._app, Exception, None, self._blueprints):
            handled.append(_response(500, _ANYTHING))
        other = {"default": {"description": "Any other error.", "content": self._problem()}}
        return merged_responses([responses, *handled, other])


def _binding_statuses(operation: Operation) -> list[int]:
    """The error statuses that binding the operation's request can answer with."""
    request_plan = operation.request_plan
    if request_plan is None or not (request_plan.readings or request_plan.plan.strict):
        return [400] if operation.overloads else []
    # User options are refused whether or not the view takes a ModelState.
    parameters = request_plan.plan.parameters
    has_options = any(each.is_injected and not each.is_raw_body for each in parameters)
    reads_body = any(feed.in_body for each in request_plan.readings for feed in each.reachable)
    possible = {415: reads_body, 422: has_options or not request_plan.plan.state_names}
    return [400, 413, *(status for status in possible if possible[status])]


def _alternatives(annotation: Any) -> list[Any]:
    """A union's members, each with the schema that annotates the whole."""
    hint = unwrap(annotation)
    if not is_union(hint.type):
        return [annotation]
    return [Annotated[each, *hint.extras] if hint.extras else each for each in get_args(hint.type)]


def _phrase(status: int) -> str:
    """The name that Werkzeug gives the status."""
    probe = HTTPException()
    probe.code = status
    return "Other" if probe.name == HTTPException().name else probe.name


def _response(status: int | None, content: Json, description: str = "") -> Json:
    if status is None:
        described = {"description": "The view's response."}
        return {"default": {**described, "content": content} if content else described}
    response: Json = {"description": description or _phrase(status)}
    if status in _REDIRECTS:
        response["headers"] = {"Location": {"schema": {"type": "string"}}}
    if content and status not in (204, 304):
        response["content"] = content
    return {str(int(status)): response}


def _problem(*, always_has_errors: bool) -> Json:
    messages = {"type": "array", "items": {"type": "string"}}
    properties = {
        "title": {"type": "string"},
        "status": {"type": "integer"},
        "detail": {"type": "string"},
        "errors": {
            "type": "object",
            "description": "The messages for each key at fault.",
            "additionalProperties": messages,
        },
    }
    description = "Why a request failed, as RFC 9457 has it."
    required = [name for name in properties if always_has_errors or name != "errors"]
    return {**object_of(properties, required), "description": description}
