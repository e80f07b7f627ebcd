"""Reads what a view is declared to return: each body, with the statuses that it goes with."""

from __future__ import annotations

import re
from collections import abc
from dataclasses import dataclass
from enum import Enum
from types import NoneType
from typing import Annotated, Any, Literal, Never, NoReturn, Union, get_args, get_origin

from flask.typing import ResponseReturnValue
from werkzeug.wrappers import Response

from ..shapes.hints import UNANNOTATED, Namespace, is_union, resolve, unwrap

#: The names that are often imported only for type checkers, and stand for a finished response.
_RESPONSE_NAMES = ("Response", "BaseResponse")
_STREAMS = (abc.Iterator, abc.Generator, abc.Iterable)


@dataclass(frozen=True)
class Reply:
    """One alternative of a return annotation."""

    #: The annotation of its body; ``NoneType`` if it has none.
    body: Any
    #: The status that its tuple states. It is ``None`` for any, and ``USUAL`` if it states none.
    status: int | None


USUAL = 0


def resolve_returned(annotation: Any, global_names: dict[str, Any], local: Namespace) -> Any:
    """A return annotation with its names looked up. Raises ``DeclarationError`` if one is not."""
    anything = get_args(ResponseReturnValue)
    if isinstance(annotation, str):
        annotation = re.sub(r"[\w.]*\bResponseReturnValue\b", "BaseResponse", annotation)
    elif is_union(annotation) and all(each in get_args(annotation) for each in anything):
        annotation = union_of([*(x for x in get_args(annotation) if x not in anything), Response])
    lacking = {name: Response for name in _RESPONSE_NAMES if name not in global_names}
    return resolve(annotation, global_names, {**lacking, **local})


def replies_of(annotation: Any) -> list[Reply]:
    """The alternatives of a return annotation, whose tuples are read as Flask reads them."""
    if annotation is UNANNOTATED or annotation in (NoReturn, Never):
        return []
    replies = []
    for each in alternatives(annotation):
        kind = unwrap(each).type
        arguments = get_args(kind)
        if kind in (tuple, tuple[Any, ...]):  # a body and a status, of which it says no more
            replies.append(Reply(Any, None))
            continue
        if get_origin(kind) is tuple and len(arguments) in (2, 3) and ... not in arguments:
            if _is_status_or_headers(arguments[1]):
                statuses = statuses_of(arguments[1], USUAL)
                replies += [Reply(b, s) for b in alternatives(arguments[0]) for s in statuses]
                continue
        replies.append(Reply(each, USUAL))
    return replies


def alternatives(annotation: Any) -> list[Any]:
    """A union's members, ``NoneType`` included, each with the extras that annotate the whole."""
    hint = unwrap(NoneType if annotation is None else annotation)
    if hint.type is NoneType:
        return [NoneType]
    if hint.named and not (hint.optional or any(map(is_response, get_args(hint.type)))):
        if not any(get_origin(each) is tuple for each in get_args(hint.type)):
            return [annotation]  # kept whole, since it may be recursive
    members = get_args(hint.type) if is_union(hint.type) else [hint.type]
    if len(members) == 1 and not hint.optional:
        return [annotation]
    found = [Annotated[each, *hint.extras] if hint.extras else each for each in members]
    return [*found, NoneType] if hint.optional else found


def statuses_of(annotation: Any, otherwise: int | None) -> list[int | None]:
    """The statuses that the second item of a view's tuple allows; ``None`` is any status.

    If that item is headers, the status is ``otherwise``.
    """
    kind = unwrap(annotation).type
    if is_union(kind):
        return [status for each in get_args(kind) for status in statuses_of(each, otherwise)]
    if get_origin(kind) is Literal:
        return [int(each) if isinstance(each, int) else int(each[:3]) for each in get_args(kind)]
    is_status = kind is Any or (isinstance(kind, type) and issubclass(kind, int | str))
    return [None if is_status else otherwise]


def _is_status_or_headers(annotation: Any) -> bool:
    kind = unwrap(annotation).type
    if is_union(kind) or kind is Any or get_origin(kind) is Literal:
        return True
    cls = get_origin(kind) or kind
    if isinstance(cls, type) and (cls.__name__ == "Headers" or issubclass(cls, int | str)):
        return True
    return cls in (dict, abc.Mapping, list)


def is_response(annotation: Any) -> bool:
    """Whether it declares a finished response."""
    kind = unwrap(annotation).type
    return isinstance(kind, type) and issubclass(kind, Response)


def is_stream(annotation: Any) -> bool:
    """Whether it declares an iterator."""
    return get_origin(unwrap(annotation).type) in _STREAMS


def is_page_text(annotation: Any) -> bool:
    """Whether Flask sends it as it is: text, bytes, or a stream of either."""
    kind = unwrap(annotation).type
    if is_stream(kind):
        kind = next(iter(get_args(kind)), Any)
    elif get_origin(kind) is Literal:
        kind = type(get_args(kind)[0])
    return isinstance(kind, type) and issubclass(kind, str | bytes) and not issubclass(kind, Enum)


def union_of(annotations: list[Any]) -> Any:
    """One annotation for any of these."""
    if len(annotations) == 1:
        return annotations[0]
    # A schema's instance is not a type, but it may annotate one.
    types = [
        each if callable(each) or get_origin(each) else Annotated[Any, each] for each in annotations
    ]
    return Union[tuple(types)]  # noqa: UP007
