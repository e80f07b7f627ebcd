"""Holds a model's private schema to the binding rules, around marshmallow's own loading."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from marshmallow import EXCLUDE, INCLUDE, RAISE, Schema, ValidationError
from marshmallow.utils import is_collection

from ..shapes.kinds import Model
from ..wire.json_text import is_object, plain_numbers
from ..wire.names import fold
from .loading import Refused, current_loading

NOT_AN_OBJECT = "Expected an object: JSON, or keys beneath this one."
SEVERAL_VALUES = "Expected one value, but several were sent."
#: Keys that frameworks and browsers add to a form, which strict mode lets pass.
TOLERATED = ("csrf_token", "_charset_", "__Invariant")


def misspelt_message(key: str, name: str, *, in_document: bool) -> str:
    """What to tell a client that sent ``key`` for the target ``name``."""
    fix = f"Send {name!r}, or keys beneath it such as '{name}[0]' or '{name}.a'."
    if in_document:
        fix = f"In JSON, send {name!r}, with any list or object as its value."
    return f"The key {key[:80]!r} is in a spelling that is not read. {fix}"


def with_declared_names(model: Model, data: Any, *, for_hooks: bool = False) -> dict[str, Any]:
    """``data`` under the declared names, without the keys that must not get through."""
    keys = model.by_key
    if type(data) is dict and data.keys() <= keys.keys():
        return data
    loading = current_loading.get()
    unknown = model.schema.unknown
    if unknown == RAISE and model in loading.lenient:
        unknown = EXCLUDE
    known: dict[str, Any] = {}
    respelled: dict[str, list[Any]] = {}
    extras: dict[str, Any] = {}
    misspelt: dict[str, str] = {}
    for key, value in data.items():
        if key in keys:
            known[key] = value
            continue
        folded = fold(str(key))
        if folded in model.names.loose and folded not in model.withheld:
            name = model.names.loose[folded][0]
            if name in keys and keys[name].source is None:
                respelled.setdefault(name, []).append(value)
        elif key in TOLERATED if model.strict else folded in model.withheld:
            continue
        elif for_hooks or (unknown == INCLUDE and folded not in model.reserved):
            extras[key] = plain_numbers(value) if loading.exact else value
        elif unknown == RAISE and len(extras) <= loading.max_errors:
            extras[key] = value
        elif type(key) is str and not (key.isidentifier() or model.takes_extras):
            misspelt.update((name, key) for name in model.names.meant_by(key))
    for name, values in respelled.items():
        if model.strict and len(values) + (name in known) > 1:
            known[name] = Refused(SEVERAL_VALUES)
            loading.refusals += 1
        known.setdefault(name, values[0])
    for name, key in misspelt.items():
        member = keys.get(name)
        if member and name not in known and member.source is None and member.shape.reads_own_key:
            known[name] = Refused(misspelt_message(key, name, in_document=True))
            loading.refusals += 1
    return {**known, **extras}


class SchemaAdapter:
    """Wraps the loading methods of a model's private schema, to apply the binding rules.

    Keys get their declared names, and withheld ones are dropped: once before the ``pre_load``
    hooks, and again after them.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        schema: Any = model.schema
        self._schema = schema
        self._do_load, self._deserialize = schema._do_load, schema._deserialize
        schema._do_load, schema._deserialize = self.do_load, self.deserialize
        if schema.many and model.preprocesses_list:
            self._run_hooks, schema._invoke_processors = schema._invoke_processors, self.run_hooks
        #: The fast path's loader of one object's fields; it may answer ``NotImplemented``.
        self.load_fields: Callable[[Any], Any] | None = None

    def do_load(self, data: Any, **options: Any) -> Any:
        """Load as ``Schema._do_load`` does, but show the hooks only objects."""
        if self._model.preprocesses:
            # Hooks are written for objects; they must not meet anything else.
            if current_loading.get().refusals and (refusals := _refusals(data)):
                raise ValidationError(refusals)
            if not (self._schema.many if options.get("many") is None else options["many"]):
                data = self._for_hooks(data)
            elif isinstance(data, list):
                data = self._rows_for_hooks(data)
        return self._do_load(data, **options)

    def run_hooks(self, tag: str, *, data: Any, many: bool, **options: Any) -> Any:
        """Check the rows that a hook on the whole list has made, before the hooks on each row."""
        is_whole = options.get("pass_collection") or options.get("pass_many")  # marshmallow 4, 3
        if tag == "pre_load" and many and not is_whole:
            if not is_collection(data):
                raise ValidationError(self._schema.error_messages["type"])
            data = self._rows_for_hooks(list(data))
        return self._run_hooks(tag, data=data, many=many, **options)

    def _for_hooks(self, data: Any) -> dict[str, Any]:
        if not is_object(data):
            raise ValidationError(self._not_an_object())
        # A hook may change its input, which other parameters may be reading too.
        return dict(with_declared_names(self._model, data, for_hooks=True))

    def _rows_for_hooks(self, rows: list[Any]) -> list[Any]:
        strays = [position for position, row in enumerate(rows) if not is_object(row)]
        if strays:
            shown = strays[: current_loading.get().max_errors + 1]
            raise ValidationError({position: self._not_an_object() for position in shown})
        return [self._for_hooks(row) for row in rows]

    def deserialize(
        self, data: Any, *, error_store: Any, many: bool = False, **options: Any
    ) -> Any:
        """Load the fields, as ``Schema._deserialize`` does, after the ``pre_load`` hooks."""
        if many and isinstance(data, list | tuple):
            return self._deserialize_rows(data, error_store, options)
        if many:
            return self._deserialize(data, error_store=error_store, many=True, **options)
        index = options.get("index") if self._schema.opts.index_errors else None
        if not is_object(data):
            messages = data.messages if type(data) is Refused else self._not_an_object()
            error_store.store_error(messages, index=index)
            return {}
        data = with_declared_names(self._model, data)
        if self._schema.unknown == INCLUDE:
            for key, value in data.items():
                if type(value) is Refused and key not in self._model.by_key:
                    error_store.store_error(value.messages, key, index=index)
        if self.load_fields is not None and options.get("partial") == self._schema.partial:
            try:
                loaded = self.load_fields(data)
            except ValidationError as error:
                for key, messages in error.messages_dict.items():
                    error_store.store_error(messages, key, index=index)
                return error.valid_data
            if loaded is not NotImplemented:
                return loaded
        return self._deserialize(data, error_store=error_store, **options)

    def _deserialize_rows(self, rows: Any, error_store: Any, options: dict[str, Any]) -> list[Any]:
        loading = current_loading.get()
        failures = loading.failures
        loaded = []
        for index, row in enumerate(rows):
            row_store = type(error_store)()
            options["index"] = index
            loaded.append(self.deserialize(row, error_store=row_store, **options))
            if row_store.errors:
                error_store.store_error(row_store.errors)
                failures = loading.count(failures, row_store.errors)
                if loading.exhausted:
                    raise ValidationError(error_store.errors)
        return loaded

    def _not_an_object(self) -> list[str]:
        message = self._schema.error_messages["type"]
        stock = message == Schema._default_error_messages["type"]
        return [f"{message} {NOT_AN_OBJECT}" if stock else message]


def _refusals(data: Any) -> Any:
    """The messages of every ``Refused`` in ``data``, nested as marshmallow nests errors."""
    if type(data) is Refused:
        return data.messages
    if not isinstance(data, dict | list):
        return None
    items = data.items() if isinstance(data, dict) else enumerate(data)
    return {key: found for key, item in items if (found := _refusals(key) or _refusals(item))}
