"""A schema's hooks as plain functions, so that the fast path can run them without ``load``."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from marshmallow import Schema, ValidationError, missing
from marshmallow.error_store import ErrorStore
from marshmallow.exceptions import SCHEMA

from .internals import overrides

_ON_OBJECTS = ("pre_load", "validates_schema", "post_load")


@cache
def _tells_more() -> bool:
    """Whether hooks get ``unknown`` and ``data_key``, as they do from marshmallow 4."""
    return "unknown" in inspect.signature(Schema._invoke_load_processors).parameters


class Hooks:
    """What a schema runs around the loading of its fields.

    ``unknown`` is that of the field around it, which hooks are told even in strict mode.
    """

    def __init__(self, schema: Schema, unknown: str | None = None) -> None:
        self._schema = schema
        hooks = schema._hooks
        #: The keyword arguments that hooks on the whole object get.
        self.told: dict[str, Any] = {"many": schema.many, "partial": schema.partial}
        if _tells_more():
            self.told["unknown"] = unknown or schema.unknown
        self.pre_load = [getattr(schema, name) for name, _, _ in hooks["pre_load"]]
        self.post_load = [getattr(schema, name) for name, _, _ in hooks["post_load"]]
        #: By kind, whether each of its hooks also gets the object that was sent.
        self.sees_original = {
            kind: [bool(options.get("pass_original")) for _, _, options in hooks[kind]]
            for kind in _ON_OBJECTS
        }
        self._on_fields: list[tuple[Any, Any]] = [
            (getattr(schema, name), field_name)
            for name, _, options in hooks["validates"]
            for field_name in options.get("field_names") or (options.get("field_name"),)
        ]
        self._on_object = [
            (
                partial(getattr(schema, name), **self.told),
                options["skip_on_field_errors"],
                options.get("pass_original"),
            )
            for name, _, options in hooks["validates_schema"]
        ]
        #: Whether it has ``validates`` or ``validates_schema`` hooks.
        self.validate = bool(self._on_fields or self._on_object)
        #: Whether running these is all that ``load`` would do besides the fields.
        self.are_plain = not (
            overrides(schema, Schema, "handle_error")
            or any(name not in schema.fields for _, name in self._on_fields)
            or any(is_whole for kind in _ON_OBJECTS for _, is_whole, _ in hooks[kind])
        )

    def checker(self) -> Callable[..., Any]:
        """A function that runs the validating hooks on one object, as marshmallow would.

        It takes what was loaded, the errors so far and what was sent, and gives all the errors.
        """
        on_fields, on_object = [self._on_field(*each) for each in self._on_fields], self._on_object

        def check(loaded: dict[str, Any], errors: Any, original: Any = None) -> Any:
            for hook, name, attribute, key in on_fields:
                if attribute in loaded:
                    try:
                        result = hook(loaded[attribute])
                    except ValidationError as error:
                        errors = _added(errors, error.messages, key)
                        result = error.valid_data or missing
                    if result is missing:
                        loaded.pop(name, None)
            field_errors = errors
            for hook, skips, sees_original in on_object:
                if not (field_errors and skips):
                    try:
                        if sees_original:
                            hook(loaded, original)
                        else:
                            hook(loaded)
                    except ValidationError as error:
                        errors = _added(errors, error.messages, self._key_of(error.field_name))
            return errors

        return check

    def _on_field(self, hook: Any, name: str) -> tuple[Any, str, str, str]:
        key = self._key_of(name)
        hook = partial(hook, data_key=key) if _tells_more() else hook
        return hook, name, self._schema.fields[name].attribute or name, key

    def _key_of(self, name: str) -> str:
        field = self._schema.fields.get(name) or self._schema.declared_fields.get(name)
        return name if name == SCHEMA or not field or field.data_key is None else field.data_key


def _added(errors: Any, messages: Any, key: str) -> Any:
    store = ErrorStore()  # type: ignore[no-untyped-call]
    store.errors = errors or {}
    store.store_error(messages, key)  # type: ignore[no-untyped-call]
    return store.errors
