"""Tells from a class's bytecode what its methods do with an attribute of ``self``."""

from __future__ import annotations

import dis
import inspect
from collections.abc import Callable, Iterator
from itertools import pairwise
from types import CodeType

from ..marks import closure_of

_CONSTRUCTORS = ("__init__", "__post_init__", "__attrs_post_init__")


def reads_attribute(cls: type, name: str) -> bool:
    """Whether a method of the class uses its attribute ``name``, as in ``self.name``."""
    return any(_operations(cls, name, lambda method: True))


def methods_read(cls: type, name: str, *, or_constructor: bool = False) -> bool:
    """Whether a method other than the constructor takes the value of ``self.name``."""
    operations = _operations(cls, name, lambda each: or_constructor or each not in _CONSTRUCTORS)
    return any(each.startswith("LOAD") for each in operations)


def constructor_sets(cls: type, name: str) -> bool:
    """Whether the constructor of the class, or of a base, assigns to ``self.name``."""
    return "STORE_ATTR" in _operations(cls, name, _CONSTRUCTORS.__contains__)


def _operations(cls: type, name: str, is_wanted: Callable[[str], bool]) -> Iterator[str]:
    """The instructions that use the attribute, in the methods whose names are wanted."""
    holders = {"self", "cls", "__class__", *(base.__name__ for base in cls.__mro__)}
    for code in _code_of(cls, is_wanted):
        if name in code.co_names:
            for before, step in pairwise(dis.get_instructions(code)):
                # One instruction may load two variables; a call is type(self) or super().
                holder = before.argval[-1:] if type(before.argval) is tuple else (before.argval,)
                is_own = before.opname.startswith("CALL") or any(x in holders for x in holder)
                if is_own and step.opcode in dis.hasname and step.argval == name:
                    yield step.opname


def _code_of(cls: type, is_wanted: Callable[[str], bool]) -> Iterator[CodeType]:
    members = [x for base in cls.__mro__[:-1] for name, x in vars(base).items() if is_wanted(name)]
    members = [each.fget if type(each) is property else each for each in members]
    layers = (x for each in members if hasattr(type(each), "__get__") for x in closure_of(each))
    waiting = [layer.__code__ for layer in layers if inspect.isfunction(layer)]
    while waiting:
        yield (code := waiting.pop())
        waiting += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
