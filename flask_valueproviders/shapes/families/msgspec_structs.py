"""msgspec's Structs. msgspec is imported only once one has been met."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from marshmallow import EXCLUDE, RAISE, missing

from ...errors import DeclarationError
from ...wording.stock import REQUIRED, UNKNOWN_FIELD
from ...wording.values import INVALID_KEY
from ..constraints import foreign_name
from ..hints import type_name
from .base import Attribute, Family, read_attribute
from .library import ANY_ENTRY, Content, Fault, Library, Rejected, Validator
from .msgspec_messages import msgspec_message

_PLACE = re.compile(r"(.*) - at (`key` in )?`\$(.*)`", re.DOTALL)
_STEP = re.compile(r"\.([^.\[]+)|\[(\d+)\]|\[\.\.\.\]")
_NAMED_FIELD = re.compile(r"Object (missing required|contains unknown) field `(.*)`", re.DOTALL)
_OF_FIELD = {"missing required": REQUIRED, "contains unknown": UNKNOWN_FIELD}


class Structs(Family):
    """Lists a Struct's fields, and its tag, so that their data can be gathered."""

    def owns(self, cls: type) -> bool:
        return issubclass(cls, getattr(sys.modules.get("msgspec"), "Struct", ()))

    def library(self, cls: Any) -> Library:
        return Msgspec()

    def attributes(self, cls: Any) -> Iterator[Attribute]:
        import msgspec

        config = cls.__struct_config__
        if config.tag is not None:
            yield Attribute(config.tag_field, config.tag, annotation=Literal[config.tag])
        try:
            fields = msgspec.structs.fields(cls)
        except NameError as error:
            raise DeclarationError(f"msgspec cannot read {cls.__name__}: {error}.") from None
        for each in fields:
            has_default = not (each.default is msgspec.NODEFAULT or each.default is msgspec.UNSET)
            yield Attribute(
                each.name,
                each.default if has_default else missing,
                None if each.default_factory is msgspec.NODEFAULT else each.default_factory,
                required=each.required,
                annotation=each.type,
                locations=((each.encode_name,),),
            )

    def held(self, cls: Any) -> Iterable[Attribute]:
        """What msgspec writes, under the names that it writes."""
        omits = cls.__struct_config__.omit_defaults
        return [
            Attribute(
                each.locations[0][0] if each.locations else each.name,
                each.default,
                is_omitted=each.required is False and (omits or _is_unset(each)),
                annotation=each.annotation,
            )
            for each in self.attributes(cls)
        ]

    def unknown(self, cls: Any) -> str:
        return RAISE if cls.__struct_config__.forbid_unknown_fields else EXCLUDE

    def is_positional(self, cls: Any) -> bool:
        return bool(cls.__struct_config__.array_like)

    def read(self, instance: Any, name: str, default: Any) -> Any:
        config = getattr(instance, "__struct_config__", None)
        if config is not None and name == config.tag_field:
            return config.tag
        value = read_attribute(instance, name, default)
        return default if value is sys.modules["msgspec"].UNSET else value


def _is_unset(attribute: Attribute) -> bool:
    return attribute.default is missing and attribute.default_factory is None


@dataclass(frozen=True)
class Msgspec(Library):
    """msgspec's typed JSON decoder, and its ``convert`` for data that is not all JSON."""

    stops_at_first = keeps_digits = needs_arrays = needs_enum_values = True

    def validator(self, annotation: Any) -> Validator:
        try:
            return _Validator(self, annotation)
        except (TypeError, NameError) as error:
            raise DeclarationError(
                f"msgspec cannot decode {type_name(annotation)}: {error}."
            ) from None

    def knows(self, cls: type) -> bool:
        from msgspec import inspect

        try:
            return not isinstance(inspect.type_info(cls), inspect.CustomType)
        except (TypeError, NameError):
            return False

    def validates(self, cls: type) -> bool:
        # It would pass over an attrs class's aliases and converters.
        others = ("__pydantic_validator__", "__fields__", "__attrs_attrs__")
        return not any(hasattr(cls, name) for name in others)

    def applies(self, extra: Any) -> bool:
        return foreign_name(extra) == "Meta"


class _Validator(Validator):
    def __init__(self, library: Msgspec, annotation: Any) -> None:
        import msgspec

        self.library, self._msgspec, self._type = library, msgspec, annotation
        self._decoder = msgspec.json.Decoder(annotation)

    def validate(self, data: Any, content: Content, max_faults: int) -> Any:
        msgspec = self._msgspec
        try:
            if content is Content.JSON and (text := self._as_json(data)) is not None:
                return self._decoder.decode(text)
            strict = content is not Content.TEXT
            return msgspec.convert(data, self._type, strict=strict, str_keys=True)
        except msgspec.ValidationError as error:
            raise Rejected([_fault(error)]) from None

    def _as_json(self, data: Any) -> bytes | None:
        try:
            text: bytes = self._msgspec.json.encode(data)
            # A number too large for a float was parsed as infinity, which msgspec writes as null.
            is_faithful = b"null" not in text or self._msgspec.json.decode(text) == data
        except (TypeError, self._msgspec.ValidationError):  # a factory's objects; a huge integer
            return None
        return text if is_faithful else None

    def write(self, value: Any) -> Any:
        return self._msgspec.json.decode(self._msgspec.json.encode(value))

    def json_schema(self) -> dict[str, Any]:
        try:
            schema = self._msgspec.json.schema(self._type)
        except TypeError:
            return {}
        return {} if "$defs" in schema else schema


def _fault(error: Exception) -> Fault:
    """msgspec gives the place of a fault only in its message, as in "- at `$.lines[0]`"."""
    placed = _PLACE.fullmatch(text := str(error))
    message, path = (placed[1], placed[3]) if placed else (text, "")
    steps = [name or (int(index) if index else ANY_ENTRY) for name, index in _STEP.findall(path)]
    if named := _NAMED_FIELD.fullmatch(message):
        return Fault((*steps, named[2]), _OF_FIELD[named[1]])
    if error.__cause__ is None:  # else it passes on what a __post_init__ raised
        message = msgspec_message(message)
    is_key = placed and placed[2]
    return Fault(tuple(steps), INVALID_KEY.filled(message=message) if is_key else message)
