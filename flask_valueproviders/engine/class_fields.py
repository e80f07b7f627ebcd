"""The field and the schema that stand for a model class of any family."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from marshmallow import EXCLUDE, Schema, ValidationError, fields, post_load

from ..scalars.fields import Field
from ..shapes.families.base import Family
from ..shapes.families.library import Library
from ..wording.values import MAX_POSITIONS
from .converted import RESULT, check_results


class ClassSchema(Schema):
    """The schema that is made for a model class, and that loads an instance of it.

    If a ``library`` validates the class, the schema only says how its data is gathered.
    """

    class Meta:
        register = False
        unknown = EXCLUDE

    def __init__(self, model: ClassField, declared: dict[str, Field]) -> None:
        self._declared_fields = declared
        #: The fields whose value the class converts, and whose checks apply to the result.
        self.converted = {name: each for name, each in declared.items() if RESULT in each.metadata}
        self.cls, self.family, self.library = model.cls, model.family, model.library
        unknown: Any = (self.library and self.library.unknown()) or self.family.unknown(self.cls)
        super().__init__(unknown=unknown)

    @post_load
    def construct(self, data: dict[str, Any], **_: Any) -> Any:
        try:
            instance = self.family.build(self.cls, data)
        except ValueError as error:  # how a __post_init__ says that a value is invalid
            raise ValidationError(str(error)) from error
        if self.converted:
            check_results(instance, data, self.converted)
        return instance


class ClassField(fields.Nested):
    """A model class. Its schema is made when needed, so that the class may be recursive."""

    def __init__(
        self,
        cls: type,
        arguments: tuple[Any, ...],
        family: Family,
        library: Library | None,
        schema_of: Callable[[ClassField], ClassSchema],
    ) -> None:
        super().__init__(ClassSchema)
        self.cls, self.arguments, self.family, self.library = cls, arguments, family, library
        self._schema_of = schema_of

    @property
    def schema(self) -> Schema:
        return self._schema or self.class_schema

    @property
    def class_schema(self) -> ClassSchema:
        return self._schema_of(self)

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        if not (isinstance(value, list | tuple) and self.family.is_positional(self.cls)):
            return super()._deserialize(value, *args, **kwargs)
        keys = positional_keys(self.schema, value)
        try:
            return super()._deserialize(dict(zip(keys, value, strict=False)), *args, **kwargs)
        except ValidationError as error:
            raise by_position(error, keys) from None


def by_position(error: ValidationError, keys: list[str]) -> ValidationError:
    """The errors of an object that was sent as an array, filed under the positions of ``keys``."""
    places = {key: position for position, key in enumerate(keys)}
    messages = error.messages_dict.items()
    return ValidationError({places.get(key, key): each for key, each in messages})


def positional_keys(schema: Any, items: Any) -> list[str]:
    """The key that each position of an array stands for. Raises if it has too many items."""
    if len(items) > len(schema.load_fields):
        raise ValidationError(MAX_POSITIONS.filled(max=len(schema.load_fields)))
    return [field.data_key or name for name, field in schema.load_fields.items()]
