"""Holds a model's private schema to the binding rules, around marshmallow's own loading."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from marshmallow import INCLUDE, RAISE, Schema, ValidationError
from marshmallow.error_store import ErrorStore
from marshmallow.exceptions import SCHEMA
from marshmallow.utils import is_collection

from ..shapes.kinds import CustomShape, Model
from ..wire.json_text import is_object
from ..wording.language import translated
from ..wording.message import followed_by
from ..wording.stock import WRONG_INPUT_TYPE
from ..wording.values import NOT_AN_OBJECT as NOT_AN_OBJECT
from .internals import overrides
from .keys import TOLERATED as TOLERATED
from .keys import for_own_code, with_declared_names
from .keys import misspelt_message as misspelt_message
from .loading import Refused, current_loading
from .stock_messages import schema_messages

# An app's own exceptions are raised on purpose, whatever they derive from.
_STANDARD = ("builtins", "decimal", "json", "binascii")


def is_surprise(error: Exception) -> bool:
    """Whether ``error`` is how code fails on a kind of value that it was not written for."""
    kinds = TypeError, AttributeError, LookupError, ValueError, ArithmeticError, AssertionError
    return isinstance(error, kinds) and type(error).__module__.startswith(_STANDARD)


class SchemaAdapter:
    """Wraps the loading methods of a model's private schema, to apply the binding rules.

    The schema's own code is shown the data as it was sent, less the withheld keys. After the
    ``pre_load`` hooks, keys get their declared names and withheld ones are dropped again.
    ``is_given`` says that the schema stands in an annotation, and not in a ``Nested``.
    """

    def __init__(self, model: Model, *, is_given: bool) -> None:
        self._model, self._is_given = model, is_given
        schema: Any = model.schema
        self._schema = schema
        schema.error_messages = schema_messages(schema)
        if overrides(schema, Schema, "handle_error"):
            schema.handle_error = partial(_handle_error, schema.handle_error)
        self._deserialize, schema._deserialize = schema._deserialize, self.deserialize
        if model.preprocesses or model.sees_original or overrides(schema, Schema, "handle_error"):
            self._load, schema.load = schema.load, self.load
        if model.preprocesses:
            self._run_hooks, schema._invoke_processors = schema._invoke_processors, self.run_hooks
        #: The fast path's loader of one object's fields; it may answer ``NotImplemented``.
        self.load_fields: Callable[[Any], Any] | None = None

    def load(self, data: Any, **options: Any) -> Any:
        """Call the schema's ``load``. If its code trips over a non-object, that is invalid data."""
        loading = current_loading.get()
        if self._is_given:  # called as its author would call it, so that its own defaults hold
            options = {name: value for name, value in options.items() if value is not None}
            if options.get("partial") == self._schema.partial:
                options.pop("partial", None)
        many = options.get("many", self._schema.many)
        strays = self._strays(data, many=many)
        if is_object(data) and not many:
            data = for_own_code(self._model, data)
        elif many and isinstance(data, list):
            data = self._rows_for_hooks(data)
        if self._model.preprocesses:
            if loading.refusals and (refusals := _refusals(data)):
                raise ValidationError(refusals)
            if strays and self._has_guarded_members:
                raise ValidationError(strays)
        loading.accepted = None
        try:
            return self._load(data, **options)
        except Exception as error:
            is_envelope = many and is_object(data) and self._model.preprocesses_list
            is_accepted = loading.accepted is self._model
            if strays and is_surprise(error) and not (is_accepted or is_envelope):
                raise ValidationError(strays) from error
            raise

    def run_hooks(self, tag: str, *, data: Any, many: bool, **options: Any) -> Any:
        """Run one kind of hook. Those on each row may get rows that a hook on the list made."""
        is_whole = options.get("pass_collection") or options.get("pass_many")  # marshmallow 4, 3
        if tag != "pre_load" or (many and is_whole):
            return self._run_hooks(tag, data=data, many=many, **options)
        if many and self._model.preprocesses_list:
            if not is_collection(data):
                raise ValidationError(self._schema.error_messages["type"])
            data = self._rows_for_hooks(list(data))
        try:
            return self._run_hooks(tag, data=data, many=many, **options)
        except Exception as error:
            if is_surprise(error) and (strays := self._strays(data, many=many)):
                raise ValidationError(strays) from error
            raise

    @cached_property
    def _has_guarded_members(self) -> bool:
        """Whether an object that a hook made of a value could fill what is not the client's."""
        return any(
            member.source or member.shape.inner_sources or member.shape.reaches(CustomShape)
            for member in self._model.members
        )

    def _rows_for_hooks(self, rows: list[Any]) -> list[Any]:
        return [for_own_code(self._model, row) if is_object(row) else row for row in rows]

    def _strays(self, data: Any, *, many: bool) -> dict[Any, Any]:
        """The errors for whatever in ``data`` should be an object, or a list, and is not."""
        if not many:
            return {} if is_object(data) else {SCHEMA: self._not_an_object()}
        if not isinstance(data, list | tuple):
            return {SCHEMA: [self._schema.error_messages["type"]]}
        strays = [position for position, row in enumerate(data) if not is_object(row)]
        shown = strays[: current_loading.get().max_errors + 1]
        return {position: {SCHEMA: self._not_an_object()} for position in shown}

    def deserialize(
        self, data: Any, *, error_store: Any, many: bool = False, **options: Any
    ) -> Any:
        """Load the fields, as ``Schema._deserialize`` does, after the ``pre_load`` hooks."""
        if not self._model.shows_unknown:
            return self._deserialize_any(data, error_store, many, options)
        try:
            return self._deserialize_any(data, error_store, many, options)
        finally:
            current_loading.get().accepted = None if self._strays(data, many=many) else self._model

    def _deserialize_any(
        self, data: Any, error_store: Any, many: bool, options: dict[str, Any]
    ) -> Any:
        if many and isinstance(data, list | tuple):
            return self._deserialize_rows(data, error_store, options)
        if many:
            return self._deserialize(data, error_store=error_store, many=True, **options)
        index = options.get("index") if self._schema.opts.index_errors else None
        if not is_object(data):
            messages = data.messages if type(data) is Refused else self._not_an_object()
            error_store.store_error(messages, index=index)
            return {}
        if self._model.strict:
            options["unknown"] = RAISE
        data = with_declared_names(self._model, data, options.get("unknown"))
        if options.get("unknown") == INCLUDE:
            for key, value in data.items():
                if type(value) is Refused and key not in self._model.by_key:
                    error_store.store_error(value.messages, key, index=index)
        try:
            loaded = self._quick_loader(options)(data)
        except ValidationError as error:
            return self._stored(error, error_store, index)
        if loaded is not NotImplemented:
            return loaded
        loaded = self._deserialize(data, error_store=error_store, **options)
        if options.get("unknown") == INCLUDE and type(loaded) is dict:
            # marshmallow adds the unknown keys in the order of their hashes, and not as sent.
            kept = [key for key in data if key not in self._model.by_key and key in loaded]
            loaded.update([(key, loaded.pop(key)) for key in kept])
        return loaded

    def _quick_loader(self, options: dict[str, Any]) -> Callable[[Any], Any]:
        """``load_fields``, unless these are not the options that it was made for."""
        schema = self._schema
        is_usual = (
            options.get("partial") == schema.partial and options.get("unknown") == schema.unknown
        )
        return self.load_fields if self.load_fields and is_usual else _not_implemented

    def _stored(self, error: ValidationError, error_store: Any, index: int | None) -> Any:
        """Store the errors that ``load_fields`` raised, and give the fields that were valid."""
        index = index if self._schema.opts.index_errors else None
        for key, messages in error.messages_dict.items():
            error_store.store_error(messages, key, index=index)
        return error.valid_data

    def load_rows(self, rows: list[Any]) -> list[Any]:
        """Load the fields of each row, as ``load`` does before the hooks."""
        error_store = ErrorStore()  # type: ignore[no-untyped-call]
        options = {"partial": self._schema.partial, "unknown": self._schema.unknown}
        loaded = self._deserialize_rows(rows, error_store, options)
        if error_store.errors:
            raise ValidationError(error_store.errors, valid_data=loaded)
        return loaded

    def load_object(self, data: Any) -> tuple[Any, Any]:
        """Load the fields of what the ``pre_load`` hooks gave. Gives those and the errors."""
        error_store = ErrorStore()  # type: ignore[no-untyped-call]
        options = {"partial": self._schema.partial, "unknown": self._schema.unknown}
        return self.deserialize(data, error_store=error_store, **options), error_store.errors

    def _deserialize_rows(self, rows: Any, error_store: Any, options: dict[str, Any]) -> list[Any]:
        loading = current_loading.get()
        failures = loading.failures
        load_quickly, row_store = self._quick_loader(options), type(error_store)()
        loaded: list[Any] = []
        for row in rows:
            try:
                fields = load_quickly(row)
            except ValidationError as error:
                fields = self._stored(error, row_store, len(loaded))
            if fields is NotImplemented:
                options["index"] = len(loaded)
                fields = self._deserialize_any(row, row_store, False, options)
            loaded.append(fields)
            if row_store.errors:
                error_store.store_error(row_store.errors)
                failures, row_store = loading.count(failures, row_store.errors), type(error_store)()
                if loading.exhausted:
                    raise ValidationError(error_store.errors)
        return loaded

    def _not_an_object(self) -> list[str]:
        message = self._schema.error_messages["type"]
        is_stock = message is WRONG_INPUT_TYPE
        return [followed_by(message, NOT_AN_OBJECT) if is_stock else message]


def _handle_error(handle: Callable[..., Any], error: Any, *args: Any, **options: Any) -> None:
    """Show a schema's ``handle_error`` the messages as a client would get them."""
    raised = error.messages
    error.messages = translated(raised)
    try:
        handle(error, *args, **options)
    finally:
        # If it raises an error of its own, that one has the text already.
        if error.messages == translated(raised):
            error.messages = raised


def _not_implemented(data: Any) -> Any:
    return NotImplemented


def _refusals(data: Any) -> Any:
    """The messages of every ``Refused`` in ``data``, nested as marshmallow nests errors."""
    if type(data) is Refused:
        return data.messages
    if not isinstance(data, dict | list):
        return None
    items = data.items() if isinstance(data, dict) else enumerate(data)
    return {key: found for key, item in items if (found := _refusals(key) or _refusals(item))}
