"""Describes an operation's responses, from its return annotation, ``Responds`` and its errors."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Never, NoReturn, get_args, get_origin

from flask import Flask
from werkzeug.exceptions import HTTPException, default_exceptions

from .. import errors
from ..application.model import facts
from ..engine.annotations import blamed_on
from ..integration.operations import Operation
from ..shapes.hints import is_union, unwrap
from .bodies import JSON
from .components import Components, Json, object_of
from .merging import merged_responses
from .outputs import Outputs
from .responds import StatedResponse, stated_at
from .urls import variables_of

_ANYTHING: Json = {"*/*": {}}
_HTML: Json = {"text/html": {"schema": {"type": "string"}}}
_REDIRECTS = (301, 302, 303, 307, 308)
_BINDING_ERRORS: dict[int, tuple[type[HTTPException], str]] = {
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

    def all(self) -> Json:
        """The operation's ``responses``, by status."""
        action = self._operation.action
        stated = stated_at(action)
        with blamed_on(f"{facts(action).label}, its response"):
            found = list(self._returned(self._operation.returns))
            # An action that states its own outcome has said what an opaque annotation hides.
            own = stated.keys() - action.controller.properties
            if any(stated[each].status < 400 for each in own):
                found = [each for each in found if each != self._unknown()]
            found += self._refusals()
            responses = merged_responses(found)
            for each in stated.values():
                responses = self._with_stated(responses, each)
        if self._operation.method == "HEAD":
            for response in responses.values():
                response.pop("content", None)
        return dict(sorted(responses.items())) or self._unknown()

    def _unknown(self) -> Json:
        """The ``default`` response, for a view whose annotation does not say what it returns."""
        return _response(None, _ANYTHING)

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
                for status in _statuses(arguments[1], 200 if content else None):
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
        for status in _binding_statuses(operation):
            error, description = _BINDING_ERRORS[status]
            problem = self._components.refer("problem", "Problem", "Details", _problem)
            example = {"title": error().name, "status": status, "detail": description}
            example["errors"] = {"lines[2].qty": ["Not a valid integer."]} if status == 422 else {}
            content = {errors.PROBLEM_JSON: {"schema": problem, "example": example}, **_HTML}
            yield _response(status, self._error_page(error, content), description)
        plain = {401: operation.needs_user, 403: operation.has_policy, 404: variables_of(rule)}
        for status in filter(plain.get, plain):
            yield _response(status, self._error_page(default_exceptions[status]))
        rivals = self._app.url_map.iter_rules(rule.endpoint)
        if rule.map.redirect_defaults and any(each.provides_defaults_for(rule) for each in rivals):
            yield _response(308, _HTML, "These values have a shorter URL.")

    def _error_page(self, error: type[HTTPException], content: Json = _HTML) -> Json:
        """``content``, unless one of the app's error handlers answers in its stead."""
        parts = str(self._operation.action.endpoint).split(".")
        for scope in (None, *(".".join(parts[:length]) for length in range(1, len(parts)))):
            by_code = self._app.error_handler_spec.get(scope, {})
            handled = (cls for code in (error.code, None) for cls in by_code.get(code, ()))
            if issubclass(error, tuple(handled)):
                return _ANYTHING
        return content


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


def _statuses(annotation: Any, otherwise: int | None) -> list[int | None]:
    """The statuses that the second item of a view's tuple allows; ``None`` is any status.

    If that item is headers, the status is ``otherwise``.
    """
    kind = unwrap(annotation).type
    if is_union(kind):
        return [status for each in get_args(kind) for status in _statuses(each, otherwise)]
    if get_origin(kind) is Literal:
        return [each if isinstance(each, int) else int(each[:3]) for each in get_args(kind)]
    is_status = kind is Any or (isinstance(kind, type) and issubclass(kind, int | str))
    return [None if is_status else otherwise]


def _phrase(status: int) -> str:
    """The name that Werkzeug gives the status."""
    probe = HTTPException()
    probe.code = status
    return "Other" if probe.name == HTTPException().name else probe.name


def _response(status: int | None, content: Json, description: str = "") -> Json:
    if status is None:
        return {"default": {"description": "The view's response.", "content": content}}
    response: Json = {"description": description or _phrase(status)}
    if status in _REDIRECTS:
        response["headers"] = {"Location": {"schema": {"type": "string"}}}
    if content and status not in (204, 304):
        response["content"] = content
    return {str(int(status)): response}


def _problem() -> Json:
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
    description = "Why a request could not be bound, as RFC 9457 has it."
    return {**object_of(properties, list(properties)), "description": description}
