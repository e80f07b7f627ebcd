"""Makes the fields of what a library validates. They say how its data is gathered and described."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from contextlib import suppress
from enum import Enum
from functools import cache, partial
from operator import attrgetter
from typing import Annotated, Any, get_args, get_origin

from marshmallow import fields
from werkzeug.datastructures import FileStorage

from ..errors import DeclarationError
from ..scalars.entries import SCALARS
from ..scalars.fields import Field
from ..shapes import constraints
from ..shapes.extras import flattened, is_check, is_declaration, is_loader, translator_for
from ..shapes.families import family_of
from ..shapes.families.base import Attribute, Family
from ..shapes.families.library import Library, Location, Validator
from ..shapes.families.pydantic_library import Pydantic, is_pydantic_type
from ..shapes.fields import Unsupported
from ..shapes.handover import Opaque, hand_over, handover_of
from ..shapes.hints import Hint, is_union, type_name, unwrap
from ..shapes.kinds import Model

_SCALAR_TYPES = ("string", "integer", "number", "boolean")
#: A library's types of these formats read text as binding's own do.
_FORMATS: dict[Any, Any] = {"date": fields.Date, "date-time": fields.DateTime}

#: Gives the annotations of a model class's attributes.
AnnotationsOf = Callable[[type, Family], Iterable[Any]]


def validator_of(library: Library, annotation: Any) -> Callable[[], Validator]:
    """Makes the validator when it is first needed: a type that is only described needs none."""
    return cache(partial(library.validator, annotation))


def needed_by(hint: Hint) -> Library | None:
    """pydantic, if the type or a check beside it is one that only pydantic can apply."""
    if any(map(is_loader, (hint.type, *hint.extras))):
        return None
    if _is_foreign(hint) and is_pydantic_type(get_origin(hint.type) or hint.type):
        return Pydantic()
    translator = translator_for(fields.Raw(), hint)
    for extra in filter(constraints.is_pydantics_own, flattened(hint.extras)):
        try:
            list(translator.validators(extra))
        except constraints.NotApplied:
            if not constraints.is_pydantic_field(extra):
                library = Pydantic()
                checks = list(filter(library.applies, hint.extras))
                return library if is_left_to(library, Hint(hint.type, checks)) else None
        except DeclarationError:
            return None
    return None


def _is_foreign(hint: Hint) -> bool:
    """Whether the type is a class that binding has no rules of its own for."""
    cls = get_origin(hint.type) or hint.type
    return isinstance(cls, type) and not (cls in SCALARS or issubclass(cls, Enum) or family_of(cls))


def claims(library: Library, hint: Hint) -> bool:
    """Whether only the library can read and write the type."""
    cls = get_origin(hint.type) or hint.type
    if _deciding(hint, library):
        return True
    return (cls is bytes or _is_foreign(hint)) and library.claims(cls)


def _deciding(hint: Hint, library: Library) -> list[Any]:
    """The extras that decide how the value is read, in a way that binding cannot follow."""
    return [each for each in hint.extras if library.decodes(each) or library.chooses(each)]


def is_left_to(library: Library, hint: Hint) -> bool:
    """Whether the library can make the value, and knows all that is declared beside its type."""
    others = [each for each in hint.extras if not library.applies(each)]
    if is_loader(hint.type) or any(is_loader(each) or is_check(each) for each in others):
        return False
    cls = get_origin(hint.type) or hint.type
    if not isinstance(cls, type) or is_union(hint.type) or cls in (Any, object):
        return True
    if family := family_of(cls):
        return library.validates(cls) and family.schema(cls) is None
    is_converted = any(map(library.converts, hint.extras))
    return cls is not FileStorage and (is_converted or library.knows(cls))


def validate_alone(field: Field, hint: Hint, library: Library) -> None:
    """Have the library validate a field that stands outside its models."""
    extras = (each for each in flattened(hint.extras) if not constraints.is_pydantic_field(each))
    if checks := list(filter(library.applies, extras)):
        make = validator_of(library, Annotated[(hint.type, *checks)])
        hand_over(field, library, validator=make, has_checks=True)


def left_over(hint: Hint, library: Library) -> list[Any]:
    """The extras that ``validate_alone`` does not apply, such as a ``Field``'s alias."""
    left = []
    for extra in flattened(hint.extras):
        if constraints.is_pydantic_field(extra):
            left.append(bare := copy.copy(extra))
            bare.metadata = []
        elif not library.applies(extra):
            left.append(extra)
    return left


def note_checks(field: Field, hint: Hint, library: Library, **notes: Any) -> None:
    """Note the checks that the library will apply: what they describe, and what they see."""
    translator, handover = translator_for(field, hint), handover_of(field)
    found = list(handover.constraints) if handover else []
    for extra in filter(library.applies, flattened(hint.extras)):
        if getattr(extra, "allow_inf_nan", False) and isinstance(
            field, fields.Float | fields.Decimal
        ):
            field.allow_nan = True
        with suppress(DeclarationError):  # not everything can be described
            found += translator.validators(extra)
    sees_raw = bool(handover and handover.sees_raw) or any(map(library.sees_raw, hint.extras))
    hand_over(field, library, constraints=found, sees_raw=sees_raw, **notes)


def wrap_root(field: Field, library: Library, root: Attribute, *, sees_raw: bool) -> None:
    """Make the field of a root model's one attribute stand for the model."""
    handover = handover_of(field)
    if handover and handover.is_loaded_here:
        raise DeclarationError("Its root has a type or a check that its own library does not know.")
    inner, read = handover and handover.unwrap, attrgetter(root.name)

    def unwrap(value: Any) -> Any:
        value = read(value) if hasattr(value, root.name) else value
        return inner(value) if inner else value

    sees_raw = sees_raw or root.sees_raw or bool(handover and handover.sees_raw)
    hand_over(field, library, unwrap=unwrap, sees_raw=sees_raw)


def place(field: Field, attribute: Attribute, library: Library | None) -> None:
    """Give an attribute's field the name under which its class looks for it."""
    locations = attribute.locations
    if library:
        stated = ((field.data_key,),) if field.data_key else ()
        locations = locations or stated or (library.location_of(attribute.name),)
        handover = handover_of(field)
        sees_raw = attribute.sees_raw or bool(handover and handover.sees_raw)
        hand_over(field, library, locations=locations, sees_raw=sees_raw)
    if any(type(step) is int and step < 0 for each in locations for step in each):
        raise DeclarationError("Its alias counts from the end of a list. Count from the start.")
    if locations and locations[0] != (attribute.name,):
        field.data_key = field.data_key or wire_name_of(locations[0])


def other_names_of(field: Field, wire_name: str) -> tuple[str, ...]:
    """The names that the field's library accepts besides ``wire_name``, if it accepts that."""
    handover = handover_of(field)
    names = list(map(wire_name_of, handover.locations)) if handover else []
    return tuple(names[1:]) if names[:1] == [wire_name] else ()


def note_library(model: Model) -> None:
    """Tell a model that a library validates which keys that reads, and what its code is shown."""
    family: Any = model.family
    handovers = filter(None, (handover_of(shape.field) for shape in model.loaded.values()))
    model.is_validated = True
    model.library_names = frozenset(place[0] for each in handovers for place in each.locations)
    model.preprocesses = model.shows_unknown = family.sees_raw(model.declared)


def wire_name_of(location: Location) -> str:
    """The key for a place in nested data: ``("a", 0, "b")`` is ``a[0].b``."""
    steps = (f"[{step}]" if type(step) is int else f".{step}" for step in location[1:])
    return str(location[0]) + "".join(steps)


def opaque_field(hint: Hint, library: Library, annotations_of: AnnotationsOf) -> Field:
    """The field of a type that binding cannot look into. It passes on what was sent."""
    deciding = _deciding(hint, library)
    annotation = Annotated[(hint.type, *deciding)] if deciding else hint.type
    if _declares_within(annotation, library, annotations_of, []):
        return Unsupported(
            f"The type {type_name(annotation)} is passed on as it was sent, so the markers or"
            " checks within it would have no effect. If it is a union of models, tag them"
            " with a Literal field."
        )
    make = validator_of(library, annotation)
    try:
        schema = make().json_schema()
    except DeclarationError as error:
        return Unsupported(f"{error}.")
    field: Field
    if schema.get("format") in _FORMATS:
        field, write = _FORMATS[schema["format"]](), None
    else:
        kinds = (each.get("type") for each in schema.get("anyOf", [schema]))
        is_scalar = all(kind in _SCALAR_TYPES for kind in kinds)
        field, write = Opaque() if is_scalar else fields.Raw(), make().write
    field.metadata = {key: value for key, value in schema.items() if key != "title"}
    hand_over(field, library, validator=make, unwrap=write)
    return field


def _declares_within(
    annotation: Any, library: Library, annotations_of: AnnotationsOf, seen: list[Any]
) -> bool:
    """Whether any part of the type has a marker or a check that only binding would apply."""
    cls = get_origin(annotation) or annotation
    parts = list(get_args(annotation))
    if isinstance(cls, type) and (family := family_of(cls)):
        parts += annotations_of(cls, family)
    for part in parts:
        if not any(part is each or part == each for each in seen):
            seen.append(part)
            hint = unwrap(part)
            if any(is_declaration(each) and not library.applies(each) for each in hint.extras):
                return True
            if _declares_within(hint.type, library, annotations_of, seen):
                return True
    return False
