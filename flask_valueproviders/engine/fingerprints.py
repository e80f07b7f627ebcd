"""Tells whether two schema instances load alike, so that what was built for one serves both."""

from __future__ import annotations

import dis
from collections.abc import Hashable
from types import FunctionType
from typing import Any
from weakref import WeakKeyDictionary

from marshmallow import Schema, fields, validate

_PLAIN = frozenset({str, int, bool, type(None), type})
_STOCK_ATTRIBUTES = frozenset(vars(Schema()))
_keeps_state: WeakKeyDictionary[type, bool] = WeakKeyDictionary()


class _Same:
    """Equal only for the very same object, which it keeps alive so that its id stays its own."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.value is self.value


def fingerprint(given: Any) -> Hashable:
    """A key for a schema, its class or a dict of fields. Any doubt makes it differ."""
    return _of(given, {})


def _of(value: Any, seen: dict[int, int]) -> Hashable:
    cls: Any = type(value)
    if cls in _PLAIN or cls is float:
        return cls, repr(value) if cls is float else value
    if id(value) in seen:
        return seen[id(value)]
    if cls in (list, tuple, set, frozenset) or cls.__name__ == "OrderedSet":
        return cls, *[each if type(each) is str else _of(each, seen) for each in value]
    seen[id(value)] = len(seen)
    if cls is dict:
        return cls, _entries(value, seen)
    if not issubclass(cls, Schema | fields.Field | validate.Validator) or _has_state(cls):
        return _Same(value)
    held = vars(value)
    if issubclass(cls, Schema):  # a list of its own may be there to be filled
        own = (name for name in held.keys() - _STOCK_ATTRIBUTES if type(held[name]) not in _PLAIN)
        held = {**held, **{name: _Same(held[name]) for name in own}}
    return cls, _entries(held, seen)


def _entries(entries: dict[Any, Any], seen: dict[int, int]) -> Hashable:
    keys = [key if type(key) is str else _of(key, seen) for key in entries]
    return *keys, *[
        each if each is None or type(each) in (str, _Same) else _of(each, seen)
        for each in entries.values()
    ]


def _has_state(cls: type) -> bool:
    """Whether the class's own methods may note something on an instance while it loads."""
    if cls not in _keeps_state:
        own = (base for base in cls.__mro__ if not base.__module__.startswith("marshmallow."))
        methods = (
            each
            for base in own
            for name, each in vars(base).items()
            if type(each) is FunctionType and name != "__init__"
        )
        _keeps_state[cls] = any(map(_may_store, methods))
    return _keeps_state[cls]


def _may_store(method: FunctionType) -> bool:
    if method.__closure__ and "__class__" not in method.__code__.co_freevars:
        return True  # it may be a decorator's wrapper, which hides the code
    if {"context", "setattr", "vars", "__dict__"} & {*method.__code__.co_names}:
        return True
    return any(each.opname == "STORE_ATTR" for each in dis.get_instructions(method))
