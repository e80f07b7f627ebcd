"""Marks: what a decorator leaves on a function, class, blueprint or app for discovery to read."""

from __future__ import annotations

import inspect
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType, MethodType
from typing import Any, TypeVar

from flask.sansio.scaffold import Scaffold

from ..binding.views import layers
from ..errors import DeclarationError
from .frozen import TooLate

T = TypeVar("T")

_MARKS = "_valueproviders_marks"
# functools.wraps replaces a wrapper's marks with the view's, so each also has a name of its own.
_SPARE = "_valueproviders_mark_"
# A decorator above @route is given a wrapper that Flask never calls. So a mark is also left, as a
# stray, on what its target wraps; it counts there unless the target turns out to be in use.
_STRAYS = "_valueproviders_strays"
#: The attribute of a wrapper that one app's model made. No mark spreads to what is beneath it.
PER_APP = "_valueproviders_per_app"

_read: weakref.WeakSet[Any] = weakref.WeakSet()


@dataclass(eq=False)
class Mark:
    """One use of a decorator."""

    item: Any
    target: Any
    #: It opens access, so it counts only on a function that certainly is, or wraps, its target.
    opens: bool = False
    is_in_use: bool = False


def is_container(target: object) -> bool:
    """Whether ``target`` holds views, as a class, a blueprint or an app does."""
    return isinstance(target, type | Scaffold)


def add_mark(target: Any, item: Any, *, opens: bool = False) -> Mark:
    """Leave ``item`` on ``target``. Raises ``TooLate`` if a built model has read that target."""
    target = target.__func__ if inspect.ismethod(target) else target
    if not hasattr(target, "__dict__") or not (is_container(target) or callable(target)):
        raise DeclarationError(
            f"{item!r} cannot decorate {target!r}. Put it on a view, a class or a blueprint."
        )
    if target in _read:
        # An app factory that runs again repeats itself, which changes nothing.
        for mark in _own(target):
            if type(mark.item) is type(item) and _state(mark.item) == _state(item):
                return mark
        raise TooLate(
            f"{item!r} was put on {getattr(target, '__qualname__', target)!r}",
            "Decorate it where it is defined, or add a convention to one app's own list.",
        )
    mark = Mark(item, target, opens)
    attach(target, mark)
    if inspect.isfunction(target) and not opens:
        setattr(target, f"{_SPARE}{id(mark)}", mark)
    if not (is_container(target) or is_per_app(target)):
        beneath = list(wrapped_chain(target))[1:]
        # Anywhere but at the top of a definition, the wrapper may be meant for a route of its own
        # that this app does not have.
        if not opens or 0 in map(decorator_line, beneath):
            add_strays(beneath, mark)
    return mark


def marked(target: T, item: Any) -> T:
    """Leave ``item`` on ``target`` and return ``target``, as a decorator does."""
    add_mark(target, item)
    return target


def decorator_line(function: Any) -> int | None:
    """While the decorators above ``function`` are being applied, the line reached; the top is 0."""
    if type(function) is not FunctionType:
        return None
    code, frame = function.__code__, inspect.currentframe()
    while frame is not None:
        if any(code is constant for constant in frame.f_code.co_consts):
            last = max(line or 0 for _, _, line in code.co_lines())
            if code.co_firstlineno <= frame.f_lineno <= last:
                return frame.f_lineno - code.co_firstlineno
        frame = frame.f_back
    return None


def is_per_app(function: Any) -> bool:
    """Whether ``function`` is, or wraps, a wrapper that one app's model made."""
    return any(PER_APP in getattr(layer, "__dict__", ()) for layer in closure_of(function))


def attach(target: Any, mark: Mark) -> None:
    """Put ``mark`` ahead of the marks that ``target`` has."""
    # A new tuple, since functools.wraps shares the old one between layers.
    with suppress(AttributeError):  # a bound method takes no attributes
        setattr(target, _MARKS, (mark, *_own(target)))


def add_strays(functions: Iterable[Any], mark: Mark) -> None:
    """Leave ``mark`` on ``functions``, to count there unless its own target is in use."""
    for function in filter(inspect.isfunction, functions):
        setattr(function, _STRAYS, ((function, mark), *vars(function).get(_STRAYS, ())))


def note_in_use(view: Any) -> None:
    """Note that Flask calls ``view``, so that the strays of its marks do not count."""
    for layer in closure_of(view):
        for mark in _own(layer):
            mark.is_in_use = mark.is_in_use or mark.target is layer


def marks_on(target: Any) -> list[Mark]:
    """The marks on a container, or on all the layers of a function, outermost first."""
    if is_container(target):
        return list(_own(target))
    certain = set(map(id, wrapped_chain(target)))
    found: list[Mark] = []
    for layer in layers(target):
        # functools.wraps copies the strays too, to functions that they were not meant for.
        strays = getattr(layer, "__dict__", {}).get(_STRAYS, ())
        marks = [mark for meant, mark in strays if meant is layer and not mark.is_in_use]
        found += [mark for mark in (*marks, *_own(layer)) if not mark.opens or id(layer) in certain]
    return list(dict.fromkeys(found))


def marks_by_class(cls: type) -> list[list[Mark]]:
    """The marks on a class and on its bases, the most distant first."""
    return [marks_on(base) for base in reversed(cls.__mro__)]


def owners_of(view: Any) -> list[type]:
    """The classes whose methods, or whose callable instances, ``view`` runs."""
    owners: list[Any] = [x.__self__ if type(x) is MethodType else x for x in closure_of(view)]
    return [each if issubclass(type(each), type) else type(each) for each in owners]


def items_of(groups: Iterable[Iterable[Mark]], kind: Any) -> list[Any]:
    """The items of these marks that are instances of ``kind``."""
    return [mark.item for group in groups for mark in group if isinstance(mark.item, kind)]


def note_read(targets: Iterable[Any]) -> None:
    """Note that a built model has read ``targets``, so that a later mark on one is refused."""
    for target in targets:
        with suppress(TypeError):  # it cannot be hashed or weakly referenced
            _read.add(target)


def wrapped_chain(function: Any) -> Iterator[Any]:
    """``function`` and what it says that it wraps."""
    seen = set()
    while function is not None and id(function) not in seen:
        seen.add(id(function))
        function = function.__func__ if inspect.ismethod(function) else function
        yield function
        function = getattr(function, "__wrapped__", None)


def closure_of(function: Any) -> Iterator[Any]:
    """``function`` and everything that it could be wrapping, however it was written."""
    seen, waiting = set(), [function]
    while waiting:
        for layer in layers(waiting.pop(0)):
            if id(layer) not in seen:
                seen.add(id(layer))
                yield layer
                # Not by isinstance, which would wake a proxy such as Flask-Login's current_user.
                waiting += [x for x in _held_by(layer) if type(x) in (FunctionType, MethodType)]


def _held_by(layer: Any) -> Iterator[Any]:
    if not inspect.isfunction(layer):
        yield from getattr(layer, "__dict__", {}).values()
        return
    for cell in layer.__closure__ or ():
        with suppress(ValueError):  # an empty cell
            yield cell.cell_contents


def _own(target: Any) -> tuple[Mark, ...]:
    held = getattr(target, "__dict__", {})
    marks: tuple[Mark, ...] = held.get(_MARKS, ())
    spares = [held[name] for name in held if name.startswith(_SPARE)] if marks else []
    return (*(each for each in reversed(spares) if each not in marks), *marks)


def _state(item: Any) -> Any:
    return getattr(item, "__dict__", item)
