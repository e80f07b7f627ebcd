"""The error for a value that does not fit its declaration, and how it learns its place."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from inspect import isroutine
from numbers import Number
from typing import Any

from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response

from ...shapes.families import family_of
from ..selects import is_entity_row, is_query, is_statement

Writer = Callable[[Any], Any]
#: The types that have no fields, though they do have attributes.
NOT_OBJECTS = (str, bytes, bytearray, Number, list, set, frozenset, type(None))


class Misfit(Exception):
    """A value cannot be written. ``problem`` names types and never values, which may be secret."""

    def __init__(self, problem: str) -> None:
        super().__init__(problem)
        self.problem = problem
        #: The names and positions that lead to the value, outermost first.
        self.path: list[Any] = []

    @property
    def place(self) -> str:
        """The path as a key, such as ``lines[2].qty``."""
        path = self.path if len(self.path) <= 20 else [*self.path[:10], "…", *self.path[-10:]]
        steps = (f"[{step}]" if type(step) is int else f".{step}" for step in path)
        return "".join(steps).removeprefix(".")


def expected(what: str, value: Any) -> Misfit:
    """The error for a value that is not ``what``."""
    return Misfit(f"Expected {what}, not {'None' if value is None else type(value).__name__}.")


def lacking(source: Any) -> Misfit:
    """The error for a required field that ``source`` does not have."""
    return Misfit(f"It is required, and this {type(source).__name__} lacks it.")


def within(error: Exception, *steps: Any) -> Exception:
    """What to raise for an error that came from the part at ``steps``. An ``abort`` stays one."""
    if isinstance(error, HTTPException):
        return error
    if not isinstance(error, Misfit):
        cause, error = error, Misfit(f"Writing it raised {type(error).__name__}.")
        error.__cause__ = cause
    error.path[:0] = steps
    return error


def is_run(value: Any) -> bool:
    """Whether the value is a run of items. Text, a mapping and a model can be iterated too."""
    if isinstance(value, str | bytes | bytearray | Mapping) or not isinstance(value, Iterable):
        return False
    return type(value) in (list, tuple) or family_of(type(value)) is None


def refuse_non_row(source: Any) -> None:
    """Raise if a source lacks a field only because it is no row, and so would be sent empty."""
    if type(source) is dict:
        return
    if is_entity_row(source):
        raise Misfit("This Row has the object within it. Call scalars() on the result.")
    is_unfinished = isinstance(source, Response | Awaitable | Iterator | type) or isroutine(source)
    if is_unfinished or is_query(source) or is_statement(source) or type(source) is list:
        raise expected("a dict or an object with fields", source)


def write_each(write: Writer, items: Iterable[Any]) -> list[Any]:
    """Write the items. An error is told its position."""
    written: list[Any] = []
    try:
        for item in items:
            written.append(write(item))
    except Exception as error:
        raise within(error, len(written))  # noqa: B904 - it has its cause
    return written
