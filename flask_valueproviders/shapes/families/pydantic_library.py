"""Validates with pydantic 2, which is imported only once one of its types has been met."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, is_dataclass, replace
from functools import cached_property
from typing import Any

from marshmallow import EXCLUDE, INCLUDE, RAISE

from ...errors import DeclarationError
from ..constraints import foreign_name, is_foreign_check, is_pydantics_own
from ..hints import type_name
from .library import Content, Fault, Library, Location, Rejected, Validator
from .pydantic_messages import pydantic_message

UNKNOWN = {"forbid": RAISE, "allow": INCLUDE, "ignore": EXCLUDE}
_RAW_EXTRAS = ("BeforeValidator", "WrapValidator", "PlainValidator")
_RAW_STEPS = {"function-before", "function-wrap", "function-plain"}
#: With one of these, parsed JSON may not validate as its text would, or the user's code could
#: change data that other parameters read.
_TELLS_JSON = {*_RAW_STEPS, "with-info", "json-or-python", "union", "json", "bytes", "complex"}
_NOT_STEPS = ("serialization", "metadata", "default")


def config_of(cls: type) -> Any:
    return getattr(cls, "model_config", None) or getattr(cls, "__pydantic_config__", None) or {}


def is_pydantic_type(cls: type) -> bool:
    """Whether the class says how pydantic validates it, as ``HttpUrl`` and ``SecretStr`` do."""
    return hasattr(cls, "__get_pydantic_core_schema__")


def is_secret(value: Any) -> bool:
    return hasattr(value, "get_secret_value") and is_pydantic_type(type(value))


def revealed(secret: Any) -> Any:
    """A secret's real value as JSON data. pydantic would write stars."""
    import pydantic_core

    return pydantic_core.to_jsonable_python(secret.get_secret_value())


@dataclass(frozen=True)
class Pydantic(Library):
    """pydantic, with the settings that a model passes on to the plain dataclasses within it."""

    reads_json_as_text: bool = False
    alias_generator: Any = None
    extra: str | None = None

    labels_members = True

    @property
    def keeps_digits(self) -> bool:  # type: ignore[override]
        return self.reads_json_as_text

    def validator(self, annotation: Any) -> Validator:
        return _Validator(self, _adapter(annotation))

    def knows(self, cls: type) -> bool:
        if self.reads_json_as_text and cls is bytes:  # base64, as in any dataclass
            return False
        import pydantic

        try:
            return is_pydantic_type(cls) or bool(pydantic.TypeAdapter(cls))
        except pydantic.PydanticUserError:
            return False

    def validates(self, cls: type) -> bool:
        is_standard = is_dataclass(cls) or issubclass(cls, dict | tuple)
        return is_standard or hasattr(cls, "__pydantic_validator__")

    def decodes(self, extra: Any) -> bool:
        return foreign_name(extra) in ("Json", "EncodedStr", "EncodedBytes")

    def chooses(self, extra: Any) -> bool:
        if foreign_name(extra) not in ("Discriminator", "FieldInfo") or isinstance(extra, type):
            return False
        return callable(extra.discriminator) or self.chooses(extra.discriminator)

    def converts(self, extra: Any) -> bool:
        has_schema = hasattr(extra, "__get_pydantic_core_schema__")
        return has_schema and foreign_name(extra) in (None, "GetPydanticSchema", *_RAW_EXTRAS)

    def claims(self, cls: type) -> bool:
        return cls is bytes or is_pydantic_type(cls)

    def applies(self, extra: Any) -> bool:
        package = type(extra).__module__.partition(".")[0]
        if package in ("msgspec", "wtforms", "fastapi") or inspect.isfunction(extra):
            return False
        if isinstance(extra, type):  # such as a class that says how to validate another type
            return hasattr(extra, "__get_pydantic_core_schema__")
        return is_foreign_check(extra)

    def sees_raw(self, extra: Any) -> bool:
        return foreign_name(extra) in _RAW_EXTRAS

    def inside(self, cls: type) -> Library:
        if not (hasattr(cls, "model_config") or hasattr(cls, "__pydantic_config__")):
            return self
        config = config_of(cls)
        return replace(
            self, alias_generator=config.get("alias_generator"), extra=config.get("extra")
        )

    def location_of(self, name: str) -> Location:
        generate = self.alias_generator
        if hasattr(generate, "generate_aliases"):
            generate = generate.validation_alias or generate.alias
        return locations_in(generate(name))[0] if generate else (name,)

    def unknown(self) -> str | None:
        return UNKNOWN.get(self.extra or "")


class ValidateCall(Pydantic):
    """pydantic's ``@validate_call``, which gets a view's arguments once they are bound."""

    def applies(self, extra: Any) -> bool:
        """Only validators are left to it: they may change the value, and so must run once."""
        name = foreign_name(extra)
        return name in (None, "AfterValidator", *_RAW_EXTRAS) and is_pydantics_own(extra)


def is_validate_call(function: Any) -> bool:
    code = getattr(function, "__code__", None)
    return hasattr(function, "raw_function") and "pydantic" in getattr(code, "co_filename", "")


def locations_in(alias: Any) -> list[Location]:
    """The places that a name, an ``AliasPath`` or an ``AliasChoices`` stands for."""
    choices = getattr(alias, "choices", [alias])
    return [(each,) if isinstance(each, str) else tuple(each.path) for each in choices]


def _adapter(annotation: Any) -> Any:
    import pydantic

    try:
        try:
            adapter = pydantic.TypeAdapter(annotation)
        except pydantic.PydanticSchemaGenerationError:  # such as an upload, which comes finished
            adapter = pydantic.TypeAdapter(annotation, config={"arbitrary_types_allowed": True})
        adapter.rebuild()
    except (TypeError, NameError, ImportError, pydantic.PydanticUserError) as error:
        cause = str(error).partition("\n")[0]
        raise DeclarationError(
            f"pydantic cannot validate {type_name(annotation)}: {cause}"
        ) from None
    return adapter


def _steps(schema: Any, seen: set[int]) -> Iterator[dict[str, Any]]:
    """Every dict within one of pydantic's core schemas that bears on validation."""
    if isinstance(schema, dict | list | tuple) and id(schema) not in seen:
        seen.add(id(schema))
        if isinstance(schema, dict):
            yield schema
            is_step = isinstance(schema.get("type"), str)
            schema = [each for key, each in schema.items() if not (is_step and key in _NOT_STEPS)]
        for each in schema:
            yield from _steps(each, seen)


def _asks_for_sentinel(error: Any) -> bool:
    """Whether it comes from the ``Unset`` in a union, which no client could have sent."""
    is_ours = error["type"] == "is_instance_of" and error["msg"].endswith(" Unset")
    return is_ours or error["type"] in ("needs_python_object", "missing_sentinel_error")


class _Validator(Validator):
    def __init__(self, library: Pydantic, adapter: Any) -> None:
        import pydantic_core

        self._core, self._adapter = pydantic_core, adapter
        steps = list(_steps(adapter.core_schema, set()))
        types = {step["type"] for step in steps if isinstance(step.get("type"), str)}
        is_strict = any(step.get("strict") is True for step in steps)
        self.library = replace(library, reads_json_as_text=False) if is_strict else library
        self.sees_raw = not types.isdisjoint(_RAW_STEPS)
        self._tells_json = is_strict or not types.isdisjoint(_TELLS_JSON)

    def validate(self, data: Any, content: Content, max_faults: int) -> Any:
        try:
            if content is Content.JSON and not self._tells_json:
                return self._adapter.validator.validate_python(data)
            if content is Content.JSON and (text := self._as_json(data)) is not None:
                return self._adapter.validator.validate_json(text)
            return self._adapter.validator.validate_python(data, strict=False)
        except self._core.ValidationError as error:
            # Without the input, which may be a secret.
            found = error.errors(include_input=False)
            found = found[:max_faults]
            faults = [
                Fault(each["loc"], pydantic_message(each), each["type"].endswith("_type"))
                for each in [each for each in found if not _asks_for_sentinel(each)] or found
            ]
            raise Rejected(faults) from None

    def _as_json(self, data: Any) -> bytes | None:
        try:
            return self._core.to_json(data)
        except ValueError:  # a factory's own objects
            return None

    def write(self, value: Any) -> Any:
        if is_secret(value):
            return revealed(value)
        options = {"round_trip": True, "by_alias": True, "warnings": False}
        return self._adapter.dump_python(value, mode="json", **options)

    def json_schema(self) -> dict[str, Any]:
        return dict(self._json_schema)

    @cached_property
    def _json_schema(self) -> dict[str, Any]:
        import pydantic

        with suppress(pydantic.PydanticUserError):
            schema: dict[str, Any] = self._adapter.json_schema()
            return {} if "$defs" in schema else schema
        return {}
