"""Turns one description of a model into the classes that each library's users would write."""

import dataclasses
import enum
import operator
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import reduce
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, get_args, get_origin

import attrs
import marshmallow
import msgspec
import pydantic
from marshmallow import fields
from marshmallow_oneofschema import OneOfSchema
from pydantic.alias_generators import to_camel

TAG = "kind"


@dataclass
class Model:
    """A model's required fields. ``[x]`` is a list of x, which may be a Model or a Tagged."""

    name: str
    fields: dict[str, Any]
    #: Its keys come in camelCase. pydantic and msgspec need telling; we match them by ourselves.
    camel_case: bool = False
    #: Undeclared keys come too. Only marshmallow needs telling.
    extra_keys: bool = False


@dataclass
class Tagged:
    """One of several models, each sent with its name under the key ``TAG``."""

    variants: list[Model]


class Family(ABC):
    name: str

    def declare(self, shape: Any) -> Any:
        """The annotation for a Model, a Tagged, a list of either, or a plain type."""
        if isinstance(shape, Model):
            return self.make_class(shape, self.annotations(shape))
        if isinstance(shape, Tagged):
            return self.make_union(shape)
        return list[self.declare(shape[0])] if isinstance(shape, list) else shape

    def annotations(self, model: Model) -> dict[str, Any]:
        return {name: self.declare(shape) for name, shape in model.fields.items()}

    @abstractmethod
    def make_class(self, model: Model, annotations: dict[str, Any]) -> Any: ...

    def make_variant(self, model: Model) -> Any:
        return self.make_class(model, {TAG: Literal[model.name], **self.annotations(model)})

    def make_union(self, union: Tagged) -> Any:
        return reduce(operator.or_, map(self.make_variant, union.variants))


class Dataclasses(Family):
    name = "dataclasses"

    def make_class(self, model: Model, annotations: dict[str, Any]) -> Any:
        return dataclasses.make_dataclass(model.name, annotations.items())


class Attrs(Family):
    name = "attrs"

    def make_class(self, model: Model, annotations: dict[str, Any]) -> Any:
        return attrs.define(type(model.name, (), {"__annotations__": annotations}))


class Pydantic(Family):
    name = "pydantic"

    def make_class(self, model: Model, annotations: dict[str, Any]) -> Any:
        config = pydantic.ConfigDict(alias_generator=to_camel if model.camel_case else None)
        required = {name: (annotation, ...) for name, annotation in annotations.items()}
        return pydantic.create_model(model.name, __config__=config, **required)

    def make_union(self, union: Tagged) -> Any:
        return Annotated[super().make_union(union), pydantic.Field(discriminator=TAG)]


class Structs(Family):
    name = "Structs"

    def make_class(self, model: Model, annotations: dict[str, Any], **options: Any) -> Any:
        rename = "camel" if model.camel_case else None
        return msgspec.defstruct(model.name, annotations.items(), rename=rename, **options)

    def make_variant(self, model: Model) -> Any:
        return self.make_class(model, self.annotations(model), tag_field=TAG, tag=model.name)


class Schemas(Family):
    name = "marshmallow"

    def make_class(self, model: Model, annotations: dict[str, Any]) -> Any:
        declared = {name: _field(each, required=True) for name, each in annotations.items()}
        unknown = marshmallow.EXCLUDE if model.extra_keys else marshmallow.RAISE
        meta = type("Meta", (), {"unknown": unknown, "register": False})
        return type(model.name, (marshmallow.Schema,), {**declared, "Meta": meta})

    def make_union(self, union: Tagged) -> Any:
        schemas = {model.name: self.make_variant(model) for model in union.variants}
        options = {"type_field": TAG, "type_field_remove": False, "type_schemas": schemas}
        return type("OneOf", (OneOfSchema,), options)


def _field(annotation: Any, **options: Any) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is UnionType:
        [inner] = set(arguments) - {NoneType}
        return _field(inner, allow_none=True, **options)
    if origin is list:
        return fields.List(_field(arguments[0]), **options)
    if origin is dict:
        return fields.Dict(*map(_field, arguments), **options)
    if origin is Literal:
        return fields.String(**options)  # a tag, which OneOfSchema has checked
    if issubclass(annotation, marshmallow.Schema):
        return fields.Nested(annotation, **options)
    if issubclass(annotation, enum.Enum):
        return fields.Enum(annotation, by_value=True, **options)
    return marshmallow.Schema.TYPE_MAPPING[annotation](**options)


DATACLASSES, SCHEMAS, PYDANTIC = Dataclasses(), Schemas(), Pydantic()
ATTRS, STRUCTS = Attrs(), Structs()
