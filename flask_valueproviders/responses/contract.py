"""What one view sends with each status, and how its return value becomes that response."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import NoneType
from typing import Any, get_origin

from flask import current_app, request
from marshmallow import fields, missing
from werkzeug.datastructures import Headers
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response

from ..errors import DeclarationError
from ..shapes.binders import Binders
from ..shapes.hints import UNANNOTATED, Namespace, unwrap
from . import outlines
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
from .writing.misfits import Misfit, Writer, expected, is_run, within
from .writing.notations import Notation, notation_for
from .writing.writers import Writers

_BODILESS = (204, 205, 304)
_STATUS_TEXT = re.compile(r"\d{3}\b")


@dataclass(frozen=True)
class Body:
    """What is sent with one status."""

    outline: Outline
    #: It may be a ``Page``, and so have a ``Link`` header.
    is_paged: bool


class Contract:
    """The responses of one view, made from its return annotation and ``@serialize``'s arguments.

    With ``keeps_text``, a ``str`` that the annotation allows stays the page that Flask makes of it.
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
        self._allows_none = bool(empty) or returns is UNANNOTATED
        self._outline_of = lambda cls: Outliner(namespace, binders).outline(cls)
        self._writers: dict[tuple[Body, Notation], Writer] = {}
        #: By status, or under ``None`` for any.
        self.bodies = self._bodies(written, namespace, binders)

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
            bodies[status] = Body(outline, any(map(_is_page, declared)))
        return bodies

    def respond(self, returned: Any) -> Any:
        """What to give Flask for the view's return value."""
        value, status, headers = self._split(returned)
        if isinstance(value, self._passed_types):
            return returned
        if isinstance(value, Iterator):  # what a generator raises is the view's own error
            value = list(value)
        code = None if status is None else int(status[:3] if isinstance(status, str) else status)
        try:
            response = self._response(value, code)
        except HTTPException:
            raise
        except Exception as error:
            misfit: Any = within(error)
            where = f" at {misfit.place!r}" if misfit.path else ""
            raise RuntimeError(
                f"{self._label} (endpoint {request.endpoint!r}) returned a value that does not"
                f" fit its declaration{where}: {misfit.problem}"
            ) from misfit.__cause__
        if status is not None:
            response.status = status
        links = response.headers.getlist("Link")
        if headers:
            response.headers.update(headers)
        for link in links if headers and "Link" in Headers(headers) else ():
            response.headers.add("Link", link)
        return response

    def _response(self, value: Any, code: int | None) -> Any:
        is_blank = code in _BODILESS and isinstance(value, str | bytes) and not value
        if is_blank or (value is None and (self._allows_none or code in _BODILESS)):
            empty = current_app.response_class(status=self._empty_status)
            empty.headers.pop("Content-Type", None)
            return empty
        if value is None:
            raise Misfit("It is None. To answer with a 204, add '| None' to the annotation.")
        if not self.bodies or code in _BODILESS:
            raise expected("no body", value)
        body = self.bodies.get(code or self._status) or self.bodies.get(None)
        body = body or self.bodies.get(self._status) or next(iter(self.bodies.values()))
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

    def _split(self, returned: Any) -> tuple[Any, Any, Any]:
        """The body, the status and the headers. A tuple may also be the body itself."""
        if type(returned) is tuple and len(returned) in (2, 3) and not self._is_rows(returned):
            value, second, *rest = returned
            if rest and (second is None or _is_status(second)) and _is_headers(rest[0] or {}):
                return value, second, rest[0]
            if not rest and _is_status(second):
                return value, second, None
            if not rest and _is_headers(second):
                return value, None, second
        return returned, None, None

    def _is_rows(self, returned: tuple[Any, ...]) -> bool:
        """Whether a tuple is the declared list itself, as ``(row, row)`` is."""
        first, second = returned[:2]
        kinds = [body.outline for body in self.bodies.values()]
        if not kinds or not all(map(_is_array, kinds)) or first is None or is_run(first):
            return False
        is_mixed = any(isinstance(each, outlines.Positions) for each in kinds)
        is_alike = not _is_status(second) or type(first) is type(second)
        return (is_mixed or is_alike) and not isinstance(first, Response)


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


def _is_array(outline: Outline) -> bool:
    if isinstance(outline, outlines.Dumped):
        return isinstance(outline.field, fields.List) or getattr(outline.field, "many", False)
    return isinstance(outline, outlines.Items | outlines.Positions)


def _is_status(item: Any) -> bool:
    if isinstance(item, str):
        return bool(_STATUS_TEXT.match(item))
    return isinstance(item, int) and 100 <= item <= 599


def _is_headers(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return all(type(x) in (tuple, list) and len(x) == 2 and type(x[0]) is str for x in item)
    return isinstance(item, Headers | Mapping)
