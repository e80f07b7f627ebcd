"""Markers say where a target's value comes from and how it is read."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ..errors import DeclarationError
from ..providers.sources import BODY, COOKIE, FORM, HEADER, QUERY, ROUTE, BindingSource
from .raw_body import RAW_BODY, read_raw_body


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
    """The base of the markers. One shows as it was written, so that an error can quote it."""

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

    # By value, so that an annotation that is written anew for each call finds its plan again.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((type(self), self._written))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._written})"


def _shown(argument: Any) -> str:
    return getattr(argument, "__name__", None) or repr(argument)


class From(Marker):
    """Read a parameter or a field only from the providers of one source.

    A model's fields inherit the source unless they name their own::

        page: Annotated[int, From(BindingSource.QUERY, "p")] = 1

    :param source: A built-in ``BindingSource``, or that of a factory of your own.
    :param name: The name that it is sent under, if that is not its own.
    :raises DeclarationError: If ``source`` is not a ``BindingSource``, or ``name`` is not text.
    """

    def __init__(self, source: BindingSource, name: str | None = None) -> None:
        if not isinstance(source, BindingSource):
            raise DeclarationError(f"From needs a source: write From(BindingSource({source!r})).")
        self._set(source=source, name=name)


class _FromBuiltIn(From):
    _source: ClassVar[BindingSource]

    def __init__(self, name: str | None = None) -> None:
        super().__init__(self._source, name)


class FromQuery(_FromBuiltIn):
    """Read a parameter or a field only from the query string.

    Use it in ``Annotated``::

        search: Annotated[str, FromQuery("q")] = ""

    :param name: The name that it is sent under, if that is not its own.
    :raises DeclarationError: If ``name`` is not text.
    """

    _source = QUERY


class FromForm(_FromBuiltIn):
    """Read a parameter or a field only from the form, uploads included.

    Use it in ``Annotated``::

        password: Annotated[str, FromForm()]

    :param name: The name that it is sent under, if that is not its own.
    :raises DeclarationError: If ``name`` is not text.
    """

    _source = FORM


class FromRoute(_FromBuiltIn):
    """Read a parameter or a field only from the URL's variables and the rule's defaults.

    Use it in ``Annotated``::

        order_id: Annotated[int, FromRoute("id")]

    :param name: The name that it is sent under, if that is not its own.
    :raises DeclarationError: If ``name`` is not text.
    """

    _source = ROUTE


class FromHeader(_FromBuiltIn):
    """Read a parameter or a field only from the headers.

    Use it in ``Annotated``::

        token: Annotated[str, FromHeader("X-Api-Key")]

    :param name: The name that it is sent under, if that is not its own.
    :raises DeclarationError: If ``name`` is not text.
    """

    _source = HEADER


class FromCookie(_FromBuiltIn):
    """Read a parameter or a field only from the cookies.

    Use it in ``Annotated``::

        theme: Annotated[str, FromCookie()] = "light"

    :param name: The name that it is sent under, if that is not its own.
    :raises DeclarationError: If ``name`` is not text.
    """

    _source = COOKIE


class FromBody(Marker):
    """Give the whole JSON body to this parameter, and to no other target.

    A body of another content type is a 415::

        order: Annotated[Order, FromBody()]

    It is for parameters only. On a model's field, use ``From(BindingSource.BODY)``.
    """

    def __init__(self) -> None:
        self._set(source=BODY, whole_body=True)


class RawBody(Marker):
    """Give this ``bytes`` parameter the body exactly as it was sent, whatever its content type.

    Other parameters may bind from the same body. It is held to ``MAX_BODY_SIZE``::

        def webhook(payload: Annotated[bytes, RawBody()], event: Event): ...

    On any other type, or on a model's field, it is a ``DeclarationError``.
    """

    def __init__(self) -> None:
        self._set(source=RAW_BODY, binder=read_raw_body)


class BindAs(Marker):
    """Set the name that a target is sent under, or limit which of its fields bind.

    A field that is left out keeps its default. Dotted paths reach into models and lists::

        order: Annotated[Order, BindAs("o", exclude=["lines.price"])]

    :param name: The name of a value, or the prefix of a model's keys.
    :param include: The only fields that bind, as a list or as one text with commas.
    :param exclude: The fields that never bind, written in the same way.
    :raises DeclarationError: If ``name`` is not text; or, when the view is planned, if a path names
        no field.
    """

    def __init__(
        self,
        name: str | None = None,
        include: Iterable[str] | None = None,
        exclude: Iterable[str] | None = None,
    ) -> None:
        self._set(name=name, include=_paths(include), exclude=_paths(exclude))


class BindNever(Marker):
    """Never take this parameter or field from the request; its default stays.

    Any type may be so marked::

        is_admin: Annotated[bool, BindNever()] = False
    """

    def __init__(self) -> None:
        self._set(never=True)


class BindWith(Marker):
    """Make a target's value with a function of your own.

    For example::

        def shouted(context):
            return context.value and context.value.attempted_value.upper()

        code: Annotated[str, BindWith(shouted)]

    :param binder: Takes a ``BindingContext`` and returns the value. It raises marshmallow's
        ``ValidationError`` to refuse what was sent.
    :raises DeclarationError: If ``binder`` cannot be called.
    """

    def __init__(self, binder: Callable[[Any], Any]) -> None:
        if not callable(binder):
            raise DeclarationError(f"BindWith needs a function of the context, not {binder!r}.")
        self._set(binder=binder)


class Delimited(Marker):
    """Split one text into the items of a list.

    This reads ``?ids=1,2,3`` as ``[1, 2, 3]``::

        ids: Annotated[list[int], Delimited(",")]

    :param delimiter: The text between the items.
    :raises DeclarationError: If ``delimiter`` is empty; or, when the view is planned, if the target
        is not a list.
    """

    def __init__(self, delimiter: str = ",") -> None:
        if not delimiter:
            raise DeclarationError('Delimited needs a delimiter: write Delimited(",").')
        self._set(delimiter=delimiter)


def _paths(paths: Iterable[str] | None) -> tuple[str, ...] | None:
    if isinstance(paths, str):
        return tuple(path.strip() for path in paths.split(","))
    return None if paths is None else tuple(paths)


def is_marker(item: object) -> bool:
    """Whether it is a marker, or a marker's class written without its parentheses."""
    return isinstance(item, Marker) or (isinstance(item, type) and issubclass(item, Marker))


def markers_in(metadata: Any) -> list[Any]:
    """The markers under ``"bind"`` in a field's metadata."""
    markers = metadata.get("bind", [])
    return list(markers) if isinstance(markers, list | tuple) else [markers]


def marks_of(field: Any) -> Marks:
    """What the markers in a marshmallow field's metadata add up to."""
    return combine(markers_in(field.metadata))


def combine(markers: Iterable[Any]) -> Marks:
    """Add up the markers of one target. Raises ``DeclarationError`` if two disagree."""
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
