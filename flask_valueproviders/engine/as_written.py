"""Takes single steps of marshmallow's loading on a user's own schema, with nothing adapted.

The rest of the engine loads through private copies, which have our strict readers. The webargs
drop-in must give marshmallow's own results, so it works on the originals and changes none of them.
"""

from __future__ import annotations

import dis
from collections.abc import Callable
from functools import lru_cache
from inspect import isclass
from operator import attrgetter
from types import CodeType, FunctionType, MethodType
from typing import Any

from marshmallow import Schema, fields
from marshmallow.schema import SchemaMeta


def _stock(cls: type, method: str) -> Any:
    """marshmallow's function for that method, or ``None`` if an app has patched the class."""
    function = getattr(cls, method, None)
    module = getattr(function, "__globals__", {}).get("__name__", "")
    return function if module.startswith("marshmallow.") else None


_SCHEMA_STEPS = ("load", "_do_load", "_deserialize")
_steps_of = attrgetter(*_SCHEMA_STEPS)
_STOCK_STEPS = tuple(_stock(Schema, name) for name in _SCHEMA_STEPS)
_HANDLE_ERROR = _stock(Schema, "handle_error")
_LATER_HOOKS = ("validates", "validates_schema", "post_load")
_DESERIALIZE = _stock(fields.Field, "deserialize")
_FIELDS = [each for each in vars(fields).values() if isclass(each)]
_CONVERTERS = {_stock(cls, "_deserialize") for cls in _FIELDS} - {None}
_INNER_STEPS = ("_validate", "_validate_missing", "_validated", "_format_num", "_load")
_STOCK_INNER_STEPS = {_stock(cls, name) for cls in _FIELDS for name in _INNER_STEPS} - {None}


def is_stock_schema(schema: Any) -> bool:
    """Whether it is a schema that marshmallow's own ``load`` and loop over the fields serve."""
    if not isinstance(cls := type(schema), SchemaMeta) or _steps_of(cls) != _STOCK_STEPS:
        return False
    held = vars(schema)
    return not ("load" in held or "_do_load" in held or "_deserialize" in held)


def has_hooks(schema: Schema) -> bool:
    """Whether loading runs any method of the user's schema: a hook or ``handle_error``."""
    hooks = schema._hooks
    if hooks["pre_load"] or hooks["post_load"] or hooks["validates"] or hooks["validates_schema"]:
        return True
    return type(schema).handle_error is not _HANDLE_ERROR or "handle_error" in vars(schema)


def hooks_can_wait(schema: Schema) -> bool:
    """Whether many rows may be converted before the first one's hooks run.

    They may not if a hook comes before the fields, or uses ``self``, and so could change them.
    """
    hooks = schema._hooks
    names = [each[0] for tag in _LATER_HOOKS for each in hooks[tag]]
    methods = [getattr(schema, name) for name in (*names, "handle_error")]
    return not hooks["pre_load"] and all(map(_ignores_self, methods))


def _ignores_self(method: Any) -> bool:
    is_plain = type(method) is MethodType and type(method.__func__) is FunctionType
    return is_plain and not _uses_first_argument(method.__func__.__code__)


@lru_cache(maxsize=256)  # classes that are made for each request share their methods' code
def _uses_first_argument(code: CodeType) -> bool:
    if not code.co_argcount or "__class__" in code.co_freevars:  # *args, or super()
        return True
    # One instruction may load two variables.
    used = (each.argval for each in dis.get_instructions(code) if each.opcode not in dis.hasconst)
    return any(code.co_varnames[0] in (x if type(x) is tuple else (x,)) for x in used)


def is_stock_field(field: Any) -> bool:
    """Whether marshmallow's own ``deserialize`` and conversion load it, and it has no hooks."""
    cls, held = type(field), field.__dict__
    return (
        cls.deserialize is _DESERIALIZE
        and cls._deserialize in _CONVERTERS
        and not ("deserialize" in held or "_deserialize" in held)
        and not (held.get("pre_load") or held.get("post_load"))
    )


def is_stock_throughout(field: Any) -> bool:
    """Like ``is_stock_field``, but also of the methods that those two call."""
    cls: type = type(field)
    return (
        is_stock_field(field)
        and vars(field).keys().isdisjoint(_INNER_STEPS)
        and _STOCK_INNER_STEPS.issuperset(_inner_steps_getter(cls)(cls))
    )


@lru_cache(maxsize=64)
def _inner_steps_getter(cls: type) -> Callable[[type], tuple[Any, ...]]:
    return attrgetter(*(name for name in _INNER_STEPS if hasattr(cls, name)))


#: Gives a field's function of a value, its key and the data around it, which converts the value.
converter_of: Callable[[Any], Callable[..., Any]] = attrgetter("_deserialize")
#: Gives a field's function that runs all its validators on a converted value.
validator_of: Callable[[Any], Callable[[Any], Any]] = attrgetter("_validate")
#: Gives a schema's own loop over its fields.
field_loop_of: Callable[[Any], Callable[..., Any]] = attrgetter("_deserialize")


def _of_schema(name: str) -> property:
    return property(attrgetter(f"schema.{name}"))


class _StandIn:
    """Is ``self`` to marshmallow's ``_do_load``. All but the loop over the fields is the schema's.

    So hooks run on the schema itself, in marshmallow's order and with its arguments.
    """

    __slots__ = ("_deserialize", "schema")

    def __init__(self, schema: Schema, load_fields: Callable[..., Any]) -> None:
        self.schema, self._deserialize = schema, load_fields

    def __getattr__(self, name: str) -> Any:
        return getattr(self.schema, name)

    # These would work through __getattr__, at ten times the cost.
    many, partial, unknown = map(_of_schema, ("many", "partial", "unknown"))
    _hooks = _of_schema("_hooks")
    _invoke_load_processors = _of_schema("_invoke_load_processors")
    _invoke_field_validators = _of_schema("_invoke_field_validators")


def load_around(
    schema: Schema, load_fields: Callable[..., Any], data: Any, partial: Any, unknown: Any
) -> Any:
    """Do what ``schema.load`` does, with ``load_fields`` in place of its loop over the fields."""
    stand_in: Any = _StandIn(schema, load_fields)
    return Schema._do_load(stand_in, data, partial=partial, unknown=unknown)
