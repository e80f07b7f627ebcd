"""pydantic 2's models and dataclasses."""

from __future__ import annotations

import dataclasses
import sys
from collections.abc import Iterable
from functools import partial
from typing import Annotated, Any, Union, get_args

from marshmallow import EXCLUDE, missing

from ...errors import DeclarationError
from ..hints import is_union
from .base import Attribute, Family, read_attribute
from .library import Library, Location
from .pydantic_library import UNKNOWN, Pydantic, config_of, locations_in

_RAW_MODES = ("before", "wrap", "plain")


class PydanticModels(Family):
    """Lists a model's fields, so that their data can be gathered. pydantic validates it."""

    def owns(self, cls: type) -> bool:
        if dataclasses.is_dataclass(cls):
            return "__pydantic_validator__" in vars(cls)
        return any(_is_base_model(base) for base in cls.__mro__[1:])

    def library(self, cls: Any) -> Library:
        if not hasattr(cls, "__pydantic_validator__"):
            raise DeclarationError(
                f"{cls.__name__} is a pydantic 1 model, and only pydantic 2's bind. Derive it from"
                " pydantic.BaseModel of version 2, or give it a binder."
            )
        if config_of(cls).get("table"):
            raise DeclarationError(
                f"{cls.__name__} is a table model, which validates nothing. Bind a model without"
                " table=True, and make the row from that."
            )
        # To a client, a dataclass is a dataclass, whoever checks it.
        return Pydantic(reads_json_as_text=dataclasses.is_dataclass(cls))

    def attributes(self, cls: Any) -> Iterable[Attribute]:
        fields = _fields_of(cls).items()
        return [_attribute(cls, name, info) for name, info in fields if info.init is not False]

    def held(self, cls: Any) -> Iterable[Attribute]:
        """What ``model_dump`` gives; for a dataclass, what Flask's JSON writes."""
        fields = _fields_of(cls)
        if dataclasses.is_dataclass(cls):
            return [_attribute(cls, f.name, fields[f.name]) for f in dataclasses.fields(cls)]
        held = [(_attribute(cls, name, info), info) for name, info in fields.items()]
        for name, info in cls.model_computed_fields.items():
            kind = info.return_type
            is_stated = type(kind).__name__ != "PydanticUndefinedType"
            getter = getattr(info.wrapped_property, "fget", None) or info.wrapped_property.func
            kind = kind if is_stated else getter.__annotations__.get("return", Any)
            held.append((Attribute(name, annotation=kind), info))
        by_alias = config_of(cls).get("serialize_by_alias")
        return [
            dataclasses.replace(each, name=_written_name(info) or each.name) if by_alias else each
            for each, info in held
            if getattr(info, "exclude", None) is not True
        ]

    def root(self, cls: Any) -> Attribute | None:
        is_root = getattr(cls, "__pydantic_root_model__", False)
        return next(iter(self.attributes(cls))) if is_root else None

    def unknown(self, cls: Any) -> str:
        return UNKNOWN.get(config_of(cls).get("extra"), EXCLUDE)

    def sees_raw(self, cls: Any) -> bool:
        declared = cls.__pydantic_decorators__
        validators = [*declared.model_validators.values(), *declared.root_validators.values()]
        has_own_init = getattr(cls, "__pydantic_custom_init__", False)
        return has_own_init or any(each.info.mode in _RAW_MODES for each in validators)

    def read(self, instance: Any, name: str, default: Any) -> Any:
        value = read_attribute(instance, name, default)
        return default if value is _sentinel() else value

    def extras(self, instance: Any) -> dict[str, Any]:
        return getattr(instance, "model_extra", None) or {}


def _is_base_model(cls: type) -> bool:
    return cls.__name__ == "BaseModel" and cls.__module__ in ("pydantic.main", "pydantic.v1.main")


def _sentinel() -> Any:
    """pydantic's ``MISSING``, in the versions that have it."""
    return getattr(sys.modules["pydantic_core"], "MISSING", missing)


def _written_name(info: Any) -> str | None:
    return getattr(info, "serialization_alias", None) or info.alias  # type: ignore[no-any-return]


def _fields_of(cls: Any) -> dict[str, Any]:
    """The class's fields, once the names that it refers to have been looked up."""
    if not cls.__pydantic_complete__:
        from pydantic.dataclasses import rebuild_dataclass

        try:
            getattr(cls, "model_rebuild", partial(rebuild_dataclass, cls))()
        except NameError as error:
            cause = str(error).partition("\n")[0]
            raise DeclarationError(
                f"{cls.__name__} is not fully defined: {cause}. Define that, and then rebuild it."
            ) from None
    return dict(cls.__pydantic_fields__)


def _attribute(cls: Any, name: str, info: Any) -> Attribute:
    from pydantic import Field

    stated = {key: getattr(info, key) for key in ("title", "description", "examples")}
    stated["deprecated"] = True if info.deprecated else None
    metadata = {key: value for key, value in stated.items() if value is not None}
    if isinstance(info.json_schema_extra, dict):
        metadata |= info.json_schema_extra
    if dataclasses.is_dataclass(cls):
        metadata |= cls.__dataclass_fields__[name].metadata
    extras = list(info.metadata)
    if info.discriminator is not None:
        extras.append(Field(discriminator=info.discriminator))
    annotation = info.annotation
    if is_union(annotation):
        members = tuple(each for each in get_args(annotation) if each is not _sentinel())
        annotation = Union[members]  # noqa: UP007
    has_default = not (info.is_required() or info.default_factory or info.default is _sentinel())
    takes_data = getattr(info, "default_factory_takes_validated_data", False)
    declared = cls.__pydantic_decorators__
    validators = [*declared.field_validators.values(), *declared.validators.values()]
    return Attribute(
        name,
        info.default if has_default else missing,
        None if takes_data else info.default_factory,
        required=info.is_required(),
        metadata=metadata,
        annotation=Annotated[(annotation, *extras)] if extras else annotation,
        locations=_locations(config_of(cls), name, info),
        sees_raw=any(
            each.info.mode in _RAW_MODES and {name, "*"} & {*each.info.fields}
            for each in validators
        ),
    )


def _locations(config: Any, name: str, info: Any) -> tuple[Location, ...]:
    alias = info.validation_alias or info.alias
    if alias is None or config.get("validate_by_alias") is False:
        return ((name,),)
    by_name = config.get("validate_by_name") or config.get("populate_by_name")
    return tuple(dict.fromkeys([*locations_in(alias), *([(name,)] if by_name else [])]))
