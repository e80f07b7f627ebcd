"""The constraints of annotated-types, pydantic and msgspec, as marshmallow validators.

The objects are known by the names of their classes, so none of those libraries is imported.
"""

from __future__ import annotations

import dataclasses
import inspect
import re
from collections.abc import Iterator, Sized
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from marshmallow import validate

from ..errors import DeclarationError
from ..scalars.fields import Field
from ..wording.values import NOT_ASCII, UUID_VERSION
from .callables import name_of, require_plain
from .fields import Union
from .validators import Digits, Holds, MultipleOf, Offset, Pattern

#: Libraries whose annotations say how a value is read or checked.
_LIBRARIES = {"annotated_types", "pydantic", "pydantic_core", "msgspec", "fastapi", "wtforms"}
_OPTION_MODULES = {
    *("annotated_types", "pydantic.fields", "pydantic.functional_validators", "fastapi.params"),
    *("wtforms.fields.core", "wtforms.validators"),
}
#: Their classes that only describe a value, or say how it is written.
_INERT = {
    *("Unit", "Doc", "DocInfo", "WithJsonSchema", "SkipJsonSchema", "Examples", "FailFast"),
    *("PlainSerializer", "WrapSerializer", "SerializeAsAny"),
}
#: Their classes whose attributes are keywords such as ``gt`` and ``max_length``.
_WITH_KEYWORDS = {
    *("Gt", "Ge", "Lt", "Le", "MultipleOf", "MinLen", "MaxLen"),
    *("Strict", "AllowInfNan", "UuidVersion", "_PydanticGeneralMetadata"),
}
_BOUNDS = {"gt": ("min", False), "ge": ("min", True), "lt": ("max", False), "le": ("max", True)}
_MSGSPEC_KEYWORDS = (*_BOUNDS, "multiple_of", "min_length", "max_length")
_NUMBERS = (int, float, Decimal)
#: Values within one of these groups can be compared. A datetime is a date, so it comes first.
_ORDERED = (_NUMBERS, (datetime,), (date,), (time,), (timedelta,), (str,), (bytes,), (UUID,))
_REGEX_TOKEN = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\$", re.DOTALL)


class NotApplied(DeclarationError):
    """Raised for a declaration that no marshmallow validator can stand for."""


def foreign_name(item: Any) -> str | None:
    """The name of the item's class, or nearest base, in one of ``_LIBRARIES``; else ``None``."""
    for cls in (item if isinstance(item, type) else type(item)).__mro__:
        if cls.__module__.partition(".")[0] in _LIBRARIES:
            return cls.__name__
    return None


def is_foreign_check(item: Any) -> bool:
    """Whether it is another library's constraint, which must be applied or refused."""
    name = foreign_name(item)
    if inspect.isfunction(item):  # such as Field or conint, without its parentheses
        return item.__module__ in ("pydantic.fields", "pydantic.types", "fastapi.param_functions")
    if name is None:
        return hasattr(type(item), "__get_pydantic_core_schema__") or is_group(item)
    return name not in _INERT


def is_pydantics_own(item: Any) -> bool:
    """Whether it is a check that was written for pydantic, and so can be left to pydantic."""
    modules = {base.__module__.partition(".")[0] for base in type(item).__mro__}
    has_schema = hasattr(item, "__get_pydantic_core_schema__") and not isinstance(item, type)
    is_own = has_schema or ("pydantic" in modules and "fastapi" not in modules)
    return is_own and is_foreign_check(item)


def is_foreign_option(cls: type) -> bool:
    """Whether its instances declare something, as opposed to values such as a model or a URL."""
    modules = {base.__module__ for base in cls.__mro__}
    is_msgspec = foreign_name(cls) in ("Meta", "Field") and cls.__module__.startswith("msgspec")
    return is_msgspec or not modules.isdisjoint(_OPTION_MODULES)


def is_foreign_hook(member: Any) -> bool:
    """Whether a class's member is one of pydantic's decorated validators."""
    is_proxy = foreign_name(member) == "PydanticDescriptorProxy"
    return is_proxy and "Validator" in type(member.decorator_info).__name__


def is_group(item: Any) -> bool:
    """Whether iterating it gives its constraints, as with ``Interval``."""
    return getattr(type(item), "__is_annotated_types_grouped_metadata__", None) is not None


def is_pydantic_field(item: Any) -> bool:
    """Whether it is pydantic's ``Field(...)``.

    FastAPI's ``Query`` and its like derive from that, but do not count: they name a source.
    """
    return not isinstance(item, type) and foreign_name(item) == "FieldInfo"


class Translator:
    """Turns other libraries' constraints into validators for one field.

    ``cls`` is the class that the field loads, if known. A constraint that cannot fit it is refused.
    """

    def __init__(self, field: Field, cls: type | None) -> None:
        self._field = field
        self._cls = cls

    def validators(self, item: Any) -> Iterator[validate.Validator]:
        """The validators for ``item``. Its alias, default and description go on the field."""
        name = None if isinstance(item, type) else foreign_name(item)
        if name == "FieldInfo":
            self._apply_pydantic_field(item)
        elif name == "Meta":
            yield from self._msgspec_meta(item)
        elif name in ("Predicate", "Not"):
            require_plain(item.func, "predicate")
            yield Holds(item.func if name == "Predicate" else item)
        elif name == "Timezone":
            yield self._timezone(item.tz)
        elif name in _WITH_KEYWORDS:
            is_dataclass = dataclasses.is_dataclass(item)
            names = [each.name for each in dataclasses.fields(item)] if is_dataclass else vars(item)
            yield from self._keywords({key: getattr(item, key) for key in names})
        elif inspect.isfunction(item):
            raise DeclarationError(f"{item.__name__} is not called. Write {item.__name__}(...).")
        elif isinstance(item, type):
            raise DeclarationError(
                f"The class {item.__name__} in Annotated checks nothing. Call it if it is a"
                " constraint; if it is a model, make it the type."
            )
        else:
            raise _not_applied(f"{type(item).__module__.partition('.')[0]}'s {name_of(item)}")

    def _apply_pydantic_field(self, info: Any) -> None:
        if info.discriminator is not None:
            if not (isinstance(info.discriminator, str) and isinstance(self._field, Union)):
                raise _not_applied("Field(discriminator=...), but for a name on a union,")
            self._field.metadata = {**self._field.metadata, "discriminator": info.discriminator}
        if info.validate_default:
            raise _not_applied("Field(validate_default=...)")
        if (alias := info.validation_alias or info.alias) is not None:
            if not isinstance(alias, str):
                raise _not_applied(f"pydantic's {name_of(alias)}")
            self._field.data_key = alias
        if getattr(info, "default_factory_takes_validated_data", False):
            raise _not_applied("A default_factory that takes the other values")
        if not info.is_required():
            self._field.load_default = _default_of(info)
            self._field.allow_none = self._field.allow_none or info.default is None
        self._describe(info, deprecated=True if getattr(info, "deprecated", None) else None)

    def _msgspec_meta(self, meta: Any) -> Iterator[validate.Validator]:
        yield from self._keywords({key: getattr(meta, key) for key in _MSGSPEC_KEYWORDS})
        if meta.pattern is not None:
            yield self._pattern(re.compile(meta.pattern))
        if meta.tz is not None:
            yield self._timezone(... if meta.tz else None)
        self._describe(meta)

    def _describe(self, item: Any, **stated: Any) -> None:
        stated |= {key: getattr(item, key) for key in ("title", "description", "examples")}
        given = {key: value for key, value in stated.items() if value is not None}
        self._field.metadata = {**self._field.metadata, **given}

    def _keywords(self, keywords: dict[str, Any]) -> Iterator[validate.Validator]:
        digits = keywords.pop("max_digits", None), keywords.pop("decimal_places", None)
        if digits != (None, None):
            self._require(_NUMBERS, "A limit on digits")
            yield Digits(*digits)
        for key, value in keywords.items():
            # Switching an option off asks for what binding does anyway, unless a field differs.
            differs = key == "allow_inf_nan" and getattr(self._field, "allow_nan", False)
            if value is not None and (value is not False or differs):
                yield self._keyword(key, value)

    def _keyword(self, key: str, value: Any) -> validate.Validator:
        written = f"{key}={value!r}"
        if key in _BOUNDS:
            end, inclusive = _BOUNDS[key]
            options = {end: self._bound(value, written), f"{end}_inclusive": inclusive}
            return validate.Range(**options)
        if key in ("min_length", "max_length"):
            self._require((Sized,), written)
            return validate.Length(**{key[:3]: value})
        if key == "multiple_of" and value and isinstance(value, (*_NUMBERS, timedelta)):
            self._require((timedelta,) if isinstance(value, timedelta) else _NUMBERS, written)
            return MultipleOf(value)
        if key == "pattern":
            return self._pattern(_as_pydantic_reads(value) if isinstance(value, str) else value)
        if key == "ascii_only":
            self._require((str,), written)
            return Holds(str.isascii, NOT_ASCII)
        if key == "uuid_version":
            self._require((UUID,), written)
            message = UUID_VERSION.filled(version=value)
            return Holds(lambda sent: getattr(sent, "version", None) == value, message)
        raise _not_applied(f"The constraint {written}")

    def _bound(self, bound: Any, written: str) -> Any:
        """The limit of a range, in a type that compares exactly with the field's values."""
        if self._cls is not None:
            group = _group_of(self._cls)
            if group != _group_of(type(bound)) and (group or issubclass(self._cls, Sized)):
                raise self._misfit(written)
        # Decimal("0.1") is less than the float 0.1.
        if self._cls is Decimal and isinstance(bound, float):
            return Decimal(repr(bound))
        return float(bound) if self._cls is float and isinstance(bound, Decimal) else bound

    def _pattern(self, regex: re.Pattern[Any]) -> validate.Validator:
        self._require((type(regex.pattern),), "A pattern")
        return Pattern(regex)

    def _timezone(self, zone: Any) -> validate.Validator:
        self._require((datetime, time), "A time zone")
        if zone is None or zone is ...:
            return Offset(aware=zone is ...)
        try:
            return Offset(aware=True, zone=ZoneInfo(zone) if isinstance(zone, str) else zone)
        except (ZoneInfoNotFoundError, ValueError):
            raise DeclarationError(
                f"The time zone {zone!r} is not known. Correct its name, or install tzdata."
            ) from None

    def _require(self, classes: tuple[type, ...], written: str) -> None:
        if self._cls is not None and not issubclass(self._cls, classes):
            raise self._misfit(written)

    def _misfit(self, written: str) -> DeclarationError:
        return DeclarationError(
            f"{written} cannot be checked on a value of type {name_of(self._cls)}. Change or remove"
            " it. To check each item of a list, write list[Annotated[T, ...]]."
        )


def _group_of(cls: type) -> tuple[type, ...] | None:
    return next((group for group in _ORDERED if issubclass(cls, group)), None)


def _default_of(info: Any) -> Any:
    if info.default is None or isinstance(info.default, (str, *_NUMBERS)):
        return info.default
    # pydantic copies a default, so that one request cannot change the next one's.
    return info.default_factory or info.get_default


def _as_pydantic_reads(pattern: str) -> re.Pattern[str]:
    """Compile a pattern written for Rust's engine, whose ``$`` lets no final line break pass."""
    is_multiline = re.search(r"\(\?[a-zA-Z]*m", pattern)
    ends = {r"\z"} if is_multiline else {r"\z", "$"}
    problem = "it nests or combines character classes"
    classes = (token for token in _REGEX_TOKEN.findall(pattern) if token.startswith("["))
    if not any(re.search(r"\[|&&|--|~~", re.sub(r"\\.", "_", each[1:])) for each in classes):
        try:
            return re.compile(_REGEX_TOKEN.sub(lambda m: r"\Z" if m[0] in ends else m[0], pattern))
        except re.error as error:
            problem = str(error)
    raise NotApplied(
        f"Python's re cannot read the pattern {pattern!r} as pydantic does: {problem}."
        " Write it for re, and give it as pattern=re.compile(...)."
    )


def _not_applied(what: str) -> DeclarationError:
    """The error for a declaration that binding has no way to apply."""
    return NotApplied(
        f"{what} is not something that binding can apply, so it would have no effect. Remove it,"
        " and say the same with a marker, a validator function or a marshmallow field."
    )
