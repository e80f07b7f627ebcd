"""The table that ``flask bindings`` prints: each endpoint's parameters."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, get_args, get_origin

from flask import Flask

from ...binding.readings import Reading, RequestPlan
from ...engine.annotations import TYPES
from ...providers.feeds import Feed
from ...shapes.hints import UNANNOTATED, is_union, type_name, unwrap
from ...shapes.kinds import DictShape, FileShape, ListShape, Model, ModelShape, Shape
from ..operations import operations


class Line(NamedTuple):
    """One line of the table: a parameter, or a field that is read from elsewhere."""

    name: str
    wire_name: str
    type: str
    sources: str


def listing(app: Flask) -> Iterator[str]:
    """The lines to print for ``app``."""
    bound = [(each, each.request_plan) for each in operations(app) if each.request_plan is not None]
    if not bound:
        yield "No view binds anything. Put @bind below a route decorator."
    tables: dict[tuple[str, str, tuple[Line, ...]], list[str]] = {}
    for operation, request_plan in sorted(bound, key=lambda pair: pair[0].rule.rule):
        rows = tuple(_rows(request_plan))
        key = operation.rule.rule, str(operation.action.endpoint), rows
        tables.setdefault(key, []).append(operation.method)
    for position, ((rule, endpoint, rows), methods) in enumerate(tables.items()):
        yield from [""] if position else []
        yield f"{', '.join(methods)} {rule}  {endpoint}"
        yield from _aligned(rows) if rows else ["  (no parameters)"]


def _aligned(rows: Sequence[Line]) -> Iterator[str]:
    rows = [Line("Parameter", "Wire name", "Type", "Sources"), *rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()


def _rows(request_plan: RequestPlan) -> Iterator[Line]:
    for reading in request_plan.readings:
        parameter = reading.parameter
        kind = _spelled(parameter.annotation)
        if parameter.is_injected:
            yield Line(
                parameter.name, "-", kind, "(raw body)" if parameter.is_raw_body else "(injected)"
            )
            continue
        wire_name = "-" if parameter.whole_body or parameter.is_unprefixed else parameter.wire_name
        yield Line(parameter.name, wire_name, kind, _sources(reading.feeds, parameter.shape))
        yield from _exceptions(reading, parameter.shape, parameter.name, set())


def _exceptions(reading: Reading, shape: Shape, path: str, seen: set[Model]) -> Iterator[Line]:
    """The fields that are not read from where their parameter is."""
    if isinstance(shape, ListShape | DictShape):
        for part in shape.parts():
            yield from _exceptions(reading, part, f"{path}[]", seen)
    if not isinstance(shape, ModelShape) or shape.model in seen:
        return
    seen.add(shape.model)
    pinned = [member for member, _ in reading.pinned]
    for member in shape.model.members:
        name, field = f"{path}.{member.name}", member.shape.field
        if member.source or member in pinned:
            feeds = [f for f in reading.reachable if f.serves(member.source, bodiless=False)]
            sources = _sources(feeds, member.shape) if member.source else "route"
            kind = _spelled(next(iter(field.metadata.get(TYPES, ())), field.declared))
            yield Line(name, member.wire_name, kind, sources)
        yield from _exceptions(reading, member.shape, name, seen)


def _sources(feeds: Iterable[Feed], shape: Shape) -> str:
    """The names of the feeds, without those that no request could fill for this shape."""
    if shape.is_upload:
        feeds = [
            feed for feed in feeds if feed.is_upload or not (feed.is_submitted or feed.is_route)
        ]
    elif not shape.reaches(FileShape):
        feeds = [feed for feed in feeds if not feed.is_upload]
    return ", ".join(dict.fromkeys(feed.name for feed in feeds if not feed.is_action)) or "(none)"


def _spelled(annotation: Any, within: tuple[Any, ...] = ()) -> str:
    """An annotation without its markers and its modules' names."""
    if annotation is UNANNOTATED:
        return "(untyped)"
    hint = unwrap(annotation)
    origin, arguments = get_origin(hint.type), get_args(hint.type)
    if repeated := [alias for alias in hint.named if alias in within]:
        return str(repeated[0].__name__)
    within += tuple(hint.named)
    if hint.aliases:
        name = type_name(hint.aliases[0])
    elif is_union(hint.type):
        name = " | ".join(_spelled(each, within) for each in arguments)
    elif origin is Literal:
        name = type_name(hint.type)
    elif arguments:
        inner = ("..." if each is ... else _spelled(each, within) for each in arguments)
        name = f"{type_name(origin)}[{', '.join(inner)}]"
    else:  # a class, or an instance of a schema or a field
        name = getattr(hint.type, "__name__", type(hint.type).__name__)
    return " | ".join([name, *["None"] * hint.optional, *["Unset"] * hint.may_be_unset])
