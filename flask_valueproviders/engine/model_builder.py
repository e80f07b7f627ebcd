"""Turns a schema into a model: a private copy whose fields have shapes."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from marshmallow import RAISE, Schema, fields
from marshmallow.exceptions import RegistryError

from ..errors import DeclarationError
from ..scalars.fields import Field
from ..shapes.filters import Filters, narrow
from ..shapes.hints import is_typed_dict
from ..shapes.kinds import Member, Model, Shape, UntypedShape, names_of
from ..shapes.markers import Marks, marks_of
from ..wire.names import fold
from .adapters import Withheld, adapt
from .annotations import ClassField, ClassSchema, SchemaField, blamed_on
from .audit import audit_class, audit_schema
from .internals import overrides
from .library_fields import note_library, other_names_of
from .own_code import converts_itself, named_keys, named_parts, share_context
from .schemas import SchemaAdapter


@dataclass(frozen=True)
class Inherited:
    """What a field inherits from the models and containers around it."""

    partial: Any = None
    filters: Filters = ()
    after_hook: bool = False
    #: The private schema that the field belongs to.
    root: Any = None


class ModelBuilder:
    """Builds the models of one view, each once. ``shape_of`` gives a field's shape."""

    def __init__(
        self, shape_of: Callable[[Field, Marks, Inherited], Shape], *, strict: bool
    ) -> None:
        self._shape_of = shape_of
        self._strict = strict
        self._built: dict[Hashable, tuple[Model, object]] = {}
        self._unfinished: list[tuple[Hashable, Model]] = []

    def model(self, field: fields.Nested, inherited: Inherited) -> Model:
        """The model of a nested field; a recursive schema leads back to the same one."""
        schema = copy.copy(schema_of(field))
        schema.many = bool(schema.many or field.many)
        schema.unknown = RAISE if self._strict else field.unknown or schema.unknown
        schema.partial = _frozen(schema.partial if inherited.partial is None else inherited.partial)
        share_context(schema, inherited.root)
        signature = (
            _signature(schema),
            # Box[int] and Box[str] are one class, but have a schema each.
            field.class_schema if isinstance(field, ClassField) else getattr(field, "cls", None),
            inherited.filters,
            inherited.after_hook,
        )
        key = (signature, id(field.nested))
        if key in self._built:
            return self._built[key][0]
        # A schema that makes a new lambda for each of its instances never repeats a key.
        alike = [model for other, model in self._unfinished if other == signature]
        if len(alike) > 1:
            return alike[-1]
        model = Model()
        model.schema, model.strict = schema, self._strict
        model.declared = type(schema)
        if isinstance(schema, ClassSchema):
            model.declared, model.family = schema.cls, schema.family
        model.python_type = _loaded_class(field)
        self._built[key] = model, field.nested
        self._unfinished.append((signature, model))
        try:
            self._fill(model, inherited)
            model.adapter = SchemaAdapter(model, is_given=isinstance(field, SchemaField))
            if isinstance(schema, ClassSchema) and schema.library:
                note_library(model)
        except BaseException:
            self._built.clear()
            raise
        finally:
            self._unfinished.pop()
        return model

    def _fill(self, model: Model, inherited: Inherited) -> None:
        """Give the model its members, and note what its schema's hooks need."""
        schema = model.schema
        audit_schema(schema)
        if isinstance(schema, ClassSchema):
            audit_class(schema.cls, is_validated=schema.library is not None)
        model.preprocesses = bool(schema._hooks["pre_load"]) or overrides(schema, Schema, "load")
        model.preprocesses_list = any(is_whole for _, is_whole, _ in schema._hooks["pre_load"])
        hooks = [*schema._hooks["post_load"], *schema._hooks["validates_schema"]]
        model.sees_original = any(options.get("pass_original") for _, _, options in hooks)
        model.has_own_fields = any(map(converts_itself, schema.load_fields.values()))
        has_hooks = model.preprocesses or model.sees_original
        model.shows_unknown = (
            has_hooks or model.has_own_fields or overrides(schema, Schema, "handle_error")
        )
        model.named_keys = named_keys(schema) if model.shows_unknown else frozenset()
        declared = {**schema.declared_fields, **schema.fields}
        marks: dict[str, Marks] = {}
        for name, field in declared.items():
            with blamed_on(f"field {model.declared.__name__}.{name}"):
                marks[name] = marks_of(field) if field else Marks()
        wire_names = {
            name: marks[name].name or getattr(field, "data_key", None) or name
            for name, field in declared.items()
        }
        all_names = list(dict.fromkeys([*wire_names, *wire_names.values()]))
        for each in inherited.filters:
            each.check(all_names, model.declared.__name__)
        withheld: set[str] = set()
        for name, field in schema.load_fields.items():
            aliases = (name, wire_names[name], *other_names_of(field, wire_names[name]))
            filters = None if marks[name].never else narrow(inherited.filters, aliases, all_names)
            with blamed_on(f"field {model.declared.__name__}.{name}"):
                if filters is None:
                    model.loaded[name] = _withheld_shape(field, schema)
                    withheld.update(aliases)
                else:
                    after_hook = inherited.after_hook or model.preprocesses
                    partial = _partial_within(schema.partial, name)
                    inner = Inherited(partial, filters, after_hook, schema)
                    self._add_member(model, name, wire_names[name], marks[name], inner)
            shape = model.loaded[name]
            shape.field.parent = schema
            shape.skippable = schema.partial is True or name in (schema.partial or ())
        attributes = [getattr(field, "attribute", None) or "" for field in declared.values()]
        model.reserved = frozenset(fold(name.split(".")[0]) for name in all_names + attributes)
        model.reserved |= {fold(name) for name in (*all_names, *schema.exclude)}
        model.withheld = frozenset(map(fold, withheld))
        _finish(model)
        if model.shows_unknown:
            model.named_parts = named_parts(schema, model.by_key)

    def _add_member(
        self, model: Model, name: str, wire: str, marks: Marks, inherited: Inherited
    ) -> None:
        if marks.whole_body:
            raise DeclarationError(
                "FromBody is for parameters only. Use From(BindingSource.BODY) on a field."
            )
        shape = self._shape_of(model.schema.load_fields[name], marks, inherited)
        model.loaded[name] = shape
        for other in model.members:
            if (other.wire_name, other.source) == (wire, marks.source):
                raise DeclarationError(f"{other.name!r} is also sent as {wire!r}. Rename one.")
        others = () if marks.name else other_names_of(shape.field, wire)
        model.members.append(Member(name, wire, wire, marks.source, shape, others))


def schema_of(field: fields.Nested) -> Schema:
    try:
        return field.schema
    except RegistryError as error:
        raise DeclarationError(str(error)) from None


def _loaded_class(field: fields.Nested) -> type | None:
    """The class that the field loads, if ``isinstance`` can tell its objects from sent data."""
    cls: type | None = getattr(field, "cls", None)
    if cls in (Any, object) or is_typed_dict(cls) or getattr(cls, "_is_protocol", False):
        return None
    return cls


def _finish(model: Model) -> None:
    """Index the model's members, and make its schema load with their adapted fields."""
    wire_names = [member.wire_name for member in model.members]
    for member in model.members:
        if member.source and wire_names.count(member.wire_name) > 1:
            member.key = f"{member.source.name}:{member.wire_name}"
        if member.key != member.name or member.shape.field.data_key:
            member.shape.field.data_key = member.key
    model.by_key = {member.key: member for member in model.members}
    model.names = names_of(model.members)
    schema = model.schema
    schema.load_fields = {name: shape.field for name, shape in model.loaded.items()}
    schema.fields = {**schema.fields, **schema.load_fields}
    unloaded = (each for each in schema.declared_fields.items() if each[0] not in model.loaded)
    model.unloaded = frozenset(getattr(field, "data_key", None) or name for name, field in unloaded)
    model.unloaded -= set(wire_names)


def _withheld_shape(field: Field, schema: Schema) -> Shape:
    """The shape of a field that never binds, and only gives its default."""
    if isinstance(schema, ClassSchema) and not schema.family.makes_dicts:
        if field.required:
            raise DeclarationError("It is never bound, so it needs a default. Give it one.")
    shape = UntypedShape()
    adapted = adapt(field, shape, above=Withheld)
    # Under another key, its own name is unknown to a strict schema.
    adapted.required, adapted.data_key = False, f"(withheld) {field.name}"
    return shape


def _frozen(partial: Any) -> Any:
    return partial if partial is None or isinstance(partial, bool) else tuple(partial)


def _partial_within(partial: Any, name: str) -> Any:
    """The part of ``partial`` that applies inside a field: ``("a.b",)`` is ``("b",)`` in ``a``."""
    if not isinstance(partial, tuple):
        return partial
    return tuple(path.removeprefix(f"{name}.") for path in partial if path.startswith(f"{name}."))


def _signature(schema: Schema) -> Hashable:
    """What tells apart two instances of one schema class that load differently."""
    selections = tuple(
        (
            name,
            frozenset(getattr(field, "only", None) or ()),
            frozenset(getattr(field, "exclude", ())),
        )
        for name, field in schema.load_fields.items()
    )
    dotted = frozenset(schema.dump_only)
    return type(schema), selections, dotted, schema.many, schema.unknown, schema.partial
