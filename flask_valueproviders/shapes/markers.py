"""Markers say where a target's value comes from and how it is read."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ..errors import DeclarationError
from ..providers.sources import BODY, COOKIE, FORM, HEADER, QUERY, ROUTE, BindingSource


@dataclass
class Marks:
    """What all the markers on one target add up to."""

    source: BindingSource | None = None
    name: str | None = None
    whole_body: bool = False
    include: tuple[str, ...] | None = None
    exclude: tuple[str, ...] | None = None
    never: bool = False
    binder: Callable[[Any], Any] | None = None
    delimiter: str | None = None


class Marker:
    _marks: dict[str, Any]
    _written = ""

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        marker = super().__new__(cls)
        named = (f"{name}={_shown(value)}" for name, value in kwargs.items())
        marker._written = ", ".join([*map(_shown, args), *named])
        return marker

    def _set(self, **marks: Any) -> None:
        self._marks = {key: value for key, value in marks.items() if value is not None}
        if not isinstance(self._marks.get("name", ""), str):
            raise DeclarationError(f"The name given to {type(self).__name__} must be text.")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._written})"


def _shown(argument: Any) -> str:
    return getattr(argument, "__name__", None) or repr(argument)


class From(Marker):
    """Read only the providers of ``source``, under ``name`` if one is given."""

    def __init__(self, source: BindingSource, name: str | None = None) -> None:
        if not isinstance(source, BindingSource):
            raise DeclarationError(f"From needs a source: write From(BindingSource({source!r})).")
        self._set(source=source, name=name)


class _FromBuiltIn(From):
    _source: ClassVar[BindingSource]

    def __init__(self, name: str | None = None) -> None:
        super().__init__(self._source, name)


class FromQuery(_FromBuiltIn):
    """Read only the query string."""

    _source = QUERY


class FromForm(_FromBuiltIn):
    """Read only the form, uploads included."""

    _source = FORM


class FromRoute(_FromBuiltIn):
    """Read only the URL's variables and the rule's defaults."""

    _source = ROUTE


class FromHeader(_FromBuiltIn):
    """Read only the headers."""

    _source = HEADER


class FromCookie(_FromBuiltIn):
    """Read only the cookies."""

    _source = COOKIE


class FromBody(Marker):
    """Give the whole body to this parameter, and to no other target."""

    def __init__(self) -> None:
        self._set(source=BODY, whole_body=True)


class BindAs(Marker):
    """Set the wire name or prefix, and limit the fields that bind, by dotted paths."""

    def __init__(
        self,
        name: str | None = None,
        include: Iterable[str] | None = None,
        exclude: Iterable[str] | None = None,
    ) -> None:
        self._set(name=name, include=_paths(include), exclude=_paths(exclude))


class BindNever(Marker):
    """Never take this target from the request."""

    def __init__(self) -> None:
        self._set(never=True)


class BindWith(Marker):
    """Bind with ``binder``, a function of a ``BindingContext``."""

    def __init__(self, binder: Callable[[Any], Any]) -> None:
        if not callable(binder):
            raise DeclarationError(f"BindWith needs a function of the context, not {binder!r}.")
        self._set(binder=binder)


class Delimited(Marker):
    """Split one text into the items of a list."""

    def __init__(self, delimiter: str = ",") -> None:
        if not delimiter:
            raise DeclarationError('Delimited needs a delimiter: write Delimited(",").')
        self._set(delimiter=delimiter)


def _paths(paths: Iterable[str] | None) -> tuple[str, ...] | None:
    if isinstance(paths, str):
        return tuple(path.strip() for path in paths.split(","))
    return None if paths is None else tuple(paths)


def is_marker(item: object) -> bool:
    return isinstance(item, Marker) or (isinstance(item, type) and issubclass(item, Marker))


def markers_in(metadata: Any) -> list[Any]:
    """The markers under ``"bind"`` in a field's metadata."""
    markers = metadata.get("bind", [])
    return list(markers) if isinstance(markers, list | tuple) else [markers]


def marks_of(field: Any) -> Marks:
    """What the markers in a marshmallow field's metadata add up to."""
    return combine(markers_in(field.metadata))


def combine(markers: Iterable[Any]) -> Marks:
    combined: dict[str, Any] = {}
    for marker in markers:
        if not is_marker(marker):
            raise DeclarationError(f"{marker!r} is not a marker. Use one such as FromQuery().")
        if marker in (From, BindWith):
            raise DeclarationError(f"{marker.__name__} needs an argument. Call it with one.")
        for key, value in (marker() if isinstance(marker, type) else marker)._marks.items():
            if combined.setdefault(key, value) != value:
                raise DeclarationError(f"Two of its markers set its {key}. Keep one of them.")
    return Marks(**combined)
