"""Tells from a schema's code that running it cannot change the schema's fields."""

from __future__ import annotations

import dis
import inspect
from itertools import pairwise
from types import FunctionType

from marshmallow import Schema

from .internals import overrides

# With these, code gets at ``self`` without naming it.
_INDIRECT = frozenset(("super", "locals", "vars", "eval", "exec", "currentframe", "_getframe"))
_CONSTANTS = (str, int, float, bool, type(None), tuple, list, dict, set, frozenset)


def may_change_fields(schema: Schema) -> bool:
    """Whether the code that runs before the schema's fields could alter them."""
    if overrides(schema, Schema, "load", "_invoke_load_processors", "_invoke_processors"):
        return True
    seen: set[str] = set()
    return not all(_is_harmless(schema, name, seen) for name, _, _ in schema._hooks["pre_load"])


def dump_may_change_fields(schema: Schema) -> bool:
    """Whether the schema's dump hooks could alter its fields."""
    seen: set[str] = set()
    hooks = (*schema._hooks["pre_dump"], *schema._hooks["post_dump"])
    return not all(_is_harmless(schema, name, seen) for name, _, _ in hooks)


def _is_harmless(schema: Schema, name: str, seen: set[str]) -> bool:
    """Whether an attribute is its class's constant, or a method that only reads harmless ones."""
    if name in seen:
        return True
    seen.add(name)
    if name in vars(schema) or name.startswith("__") or hasattr(Schema, name):
        return False
    attribute = inspect.getattr_static(schema, name, NotImplemented)
    if type(attribute) is not FunctionType:
        return type(attribute) in (*_CONSTANTS, staticmethod, classmethod)
    code = attribute.__code__
    if not code.co_argcount or not _INDIRECT.isdisjoint(code.co_names):
        return False
    own = code.co_varnames[0]
    for step, following in pairwise(dis.get_instructions(code)):
        # Newer Pythons load two variables in one step.
        names = step.argval if type(step.argval) is tuple else (step.argval,)
        if step.opcode in (*dis.haslocal, *dis.hasfree) and own in names:
            is_read = following.opname in ("LOAD_ATTR", "LOAD_METHOD") and own not in names[:-1]
            if not (is_read and _is_harmless(schema, following.argval, seen)):
                return False
    return True
