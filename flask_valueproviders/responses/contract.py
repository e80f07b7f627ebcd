"""What one view sends with each status, and how its return value becomes that response."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import NoneType
from typing import Any, get_origin

from flask import current_app, request
from marshmallow import missing
from werkzeug.datastructures import Headers
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response

from ..errors import DeclarationError
from ..shapes.binders import Binders
from ..shapes.hints import UNANNOTATED, Namespace, unwrap
from . import outlines
from .field_names import names_in, reshapes_source
from .links import link_header
from .outliner import Outliner
from .outlines import Outline
from .paging import Page
from .replies import (
    USUAL,
    Reply,
    alternatives,
    is_page_text,
    is_response,
    is_stream,
    replies_of,
    union_of,
)
from .tuples import split
from .wrappers import ADVICE, name_of, only_passes_on, refuse_response_makers
from .writing.misfits import Misfit, Writer, expected, within
from .writing.notations import Notation, notation_for
from .writing.writers import Writers

_BODILESS = (204, 205, 304)
_OPEN = (outlines.Entries, outlines.Untyped, outlines.Either, outlines.Alias)


@dataclass(frozen=True)
class Body:
    """What is sent with one status."""

    outline: Outline
    #: It may be a ``Page``, and so have a ``Link`` header.
    is_paged: bool
    #: The fields of the models in it.
    names: frozenset[str]


class Contract:
    """The responses of one view, made from its return annotation and ``@serialize``'s arguments.

    With ``keeps_text``, a ``str`` that the annotation allows stays the page that Flask makes of it.
    ``wrappers`` are the decorators that get the view's value first.
    """

    def __init__(
        self,
        label: str,
        returns: Any,
        namespace: Namespace,
        binders: Binders,
        *,
        model: Any = missing,
        status: int | None = None,
        keeps_text: bool = False,
        wrappers: Sequence[Any] = (),
    ) -> None:
        self._label = label
        replies = replies_of(returns)
        if model is not missing:
            replies = _with_model(replies, model)
        elif returns is UNANNOTATED:
            raise DeclarationError(
                "@serialize has nothing to write it by. Give the view a return annotation, or"
                " name a model, as in @serialize(Order)."
            )
        #: The alternatives that Flask is given as they are.
        self.passed = [
            each
            for each in replies
            if is_response(each.body) or (keeps_text and is_page_text(each.body))
        ]
        texts = [each.body for each in self.passed if not is_response(each.body)]
        self._passed_types: tuple[type, ...] = (Response, HTTPException)
        self._passed_types += (str, bytes) if texts else ()
        self._passed_types += (Iterator,) if any(map(is_stream, texts)) else ()
        empty = [each.status for each in replies if each.body is NoneType]
        written = [each for each in replies if each.body is not NoneType]
        written = [each for each in written if each not in self.passed]
        self._status = status or 200
        self._empty_status = 204 if written or status is None else status
        #: The statuses that go with no body. ``None`` stands for any.
        self.empty = [self._empty_status if each == USUAL else each for each in empty]
        self._allows_none = bool(empty) or returns is UNANNOTATED or returns is Any
        self._outline_of = lambda cls: Outliner(namespace, binders).outline(cls)
        self._writers: dict[tuple[Body, Notation], Writer] = {}
        #: By status, or under ``None`` for any.
        self.bodies = self._bodies(written, namespace, binders)
        self._outlines = [body.outline for body in self.bodies.values()]
        if self.bodies:
            refuse_response_makers(wrappers)
        may_respond = any(is_response(each.body) for each in self.passed)
        #: The decorators that a response with the declared body could have come from.
        self._suspects = [name_of(x) for x in wrappers if not (may_respond or only_passes_on(x))]

    def _bodies(
        self, replies: list[Reply], namespace: Namespace, binders: Binders
    ) -> dict[int | None, Body]:
        by_status: dict[int | None, list[Any]] = {}
        for each in replies:
            if (status := self._status if each.status == USUAL else each.status) in _BODILESS:
                raise DeclarationError(
                    f"A {status} response has no body. Return None, or choose another status."
                )
            by_status.setdefault(status, []).append(each.body)
        for status, declared in by_status.items():
            declared += by_status.get(None, []) if status else []
        outliner = Outliner(namespace, binders)
        bodies = {}
        for status, declared in by_status.items():
            outline = outliner.outline(union_of(declared))
            bodies[status] = Body(outline, any(map(_is_page, declared)), names_in(outline))
        return bodies

    def respond(self, returned: Any) -> Any:
        """What to give Flask for the view's return value."""
        value, status, headers = split(returned, self._outlines)
        code = None if status is None else int(status[:3] if isinstance(status, str) else status)
        if isinstance(value, self._passed_types):
            if self._suspects and isinstance(value, Response):
                self._check_origin(value, code or value.status_code)
            return returned
        if code and code >= 400 and code not in self.bodies and self._is_message(value):
            return returned
        if isinstance(value, Iterator):  # what a generator raises is the view's own error
            value = list(value)
        try:
            response = self._response(value, code)
        except HTTPException:
            raise
        except Exception as error:
            misfit: Any = within(error)
            where = f" at {misfit.place!r}" if misfit.path else ""
            raise RuntimeError(
                f"{self._name()} returned a value that does not fit its declaration{where}:"
                f" {misfit.problem}"
            ) from misfit.__cause__
        if status is not None:
            response.status = status
        links = response.headers.getlist("Link")
        if headers:
            response.headers.update(headers)
        for link in links if headers and "Link" in Headers(headers) else ():
            response.headers.add("Link", link)
        return response

    def _name(self) -> str:
        return f"{self._label} (endpoint {request.endpoint!r})"

    def _check_origin(self, response: Response, code: int) -> None:
        """Raise if a decorator may have made this response of a value that was to be written."""
        if self.bodies and response.is_json and (code < 300 or code in self.bodies):
            raise RuntimeError(
                f"{self._name()} gave a JSON response that its decorator {self._suspects[-1]!r} may"
                f" have made, with undeclared fields. {ADVICE} If the view makes the response"
                " itself, add '| Response' to its annotation."
            )

    def _is_message(self, value: Any) -> bool:
        """Whether an error's body is plainly not the declared one, as ``{"error": "No."}`` is."""
        if isinstance(value, str):
            return True
        if not isinstance(value, dict) or any(map(reshapes_source, self._outlines)):
            return False
        names = frozenset().union(*(body.names for body in self.bodies.values()))
        # A declared dict has no fields to tell it by.
        is_told_apart = names or not any(isinstance(each, _OPEN) for each in self._outlines)
        return bool(is_told_apart) and _is_data_without(value, names)

    def _response(self, value: Any, code: int | None) -> Any:
        is_blank = code in _BODILESS and isinstance(value, str | bytes) and not value
        if is_blank or (value is None and (self._allows_none or code in _BODILESS)):
            empty = current_app.response_class(status=self._empty_status)
            empty.headers.pop("Content-Type", None)
            return empty
        if value is None:
            raise Misfit(
                "It is None. To answer with a 204, add '| None' to the return annotation."
                " For a row that was not found, call abort(404)."
            )
        if not self.bodies or code in _BODILESS:
            raise expected("no body", value)
        body = self.bodies.get(code or self._status) or self.bodies.get(None)
        body = body or self.bodies.get(self._status) or next(iter(self.bodies.values()))
        if isinstance(value, Page) and body.names and "items" not in body.names:
            if not reshapes_source(body.outline):
                raise Misfit("It is a Page. Declare it as Page[...], around its items' model.")
        notation = notation_for(current_app)
        response = notation.response(current_app, self._writer(body, notation)(value))
        response.status_code = self._status
        if isinstance(value, Page) and value.paging is not None:
            response.headers["Link"] = link_header(value.paging, value.total)
        return response

    def _writer(self, body: Body, notation: Notation) -> Writer:
        if (body, notation) not in self._writers:
            self._writers[body, notation] = Writers(self._outline_of, notation).writer(body.outline)
        return self._writers[body, notation]


def _with_model(replies: list[Reply], model: Any) -> list[Reply]:
    """The replies with ``model`` as their body. The annotation still tells the statuses."""
    if isinstance(model, list | tuple | set):
        raise DeclarationError("@serialize takes a type. Write list[Model] for a list of models.")
    kept = [each for each in replies if each.body is NoneType or is_response(each.body)]
    others = [each for each in replies if each not in kept] or [Reply(model, USUAL)]
    statuses = dict.fromkeys(each.status for each in others)
    return kept + [Reply(body, status) for status in statuses for body in alternatives(model)]


def _is_page(annotation: Any) -> bool:
    cls = get_origin(kind := unwrap(annotation).type) or kind
    return isinstance(cls, type) and issubclass(cls, Page)


def _is_data_without(value: Any, names: frozenset[str]) -> bool:
    """Whether it is plain JSON data that has none of these keys, at any depth."""
    if isinstance(value, Mapping):
        return names.isdisjoint(value) and _is_data_without(list(value.values()), names)
    if isinstance(value, list):
        return all(_is_data_without(each, names) for each in value)
    return value is None or isinstance(value, str | int | float)
