"""Reads what is declared beside a type: the extras of ``Annotated``, and a default.

Each is applied, or is known to be inert, or raises a ``DeclarationError``.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NewType, Unpack, get_args, get_origin

from marshmallow import validate

from ..errors import DeclarationError
from ..scalars.fields import Field
from . import constraints
from .callables import is_dict_of_fields, is_schema_or_field, name_of, validator_of
from .families import family_of
from .hints import UNANNOTATED, Hint, is_union, type_name, unwrap
from .markers import is_marker
from .schema_factories import is_schema_factory
from .validators import Constraint, OfAnyType

_PACKAGE = __name__.partition(".")[0]
#: Callable, but they describe: ``deprecated("...")``, and typing's own forms.
_INERT_MODULES = ("typing", "typing_extensions", "warnings", "_py_warnings")
_NEED_ARGUMENTS = (validate.Range, validate.Length, validate.And)
_FIELD_SPECIFIERS = ("dataclasses.Field", "attr._make._CountingAttr")


def is_loader(item: Any) -> bool:
    """Whether it converts the value in place of the type: a field, a schema or what makes one."""
    return is_schema_or_field(item) or is_dict_of_fields(item) or is_schema_factory(item)


def is_check(item: Any) -> bool:
    """Whether an extra is meant to check the value, even in a form that will be refused."""
    if is_marker(item) or is_loader(item):
        return False
    if constraints.foreign_name(item) or constraints.is_foreign_check(item):
        return constraints.is_foreign_check(item)
    if isinstance(item, Mapping):  # a function in someone else's dict may be for anything
        return "validate" in item or any(
            is_declaration(each) for each in item.values() if not inspect.isroutine(each)
        )
    if type(item) in (list, tuple, set, frozenset):
        return any(map(is_declaration, item))
    if isinstance(item, re.Pattern) or _is_constrained_type(item):
        return True
    cls = item if isinstance(item, type) else type(item)
    if issubclass(cls, validate.Validator):
        return True
    # The package's own callables are conventions, which the application model reads.
    is_own = any(base.__module__.partition(".")[0] == _PACKAGE for base in cls.__mro__)
    if is_own or cls.__module__ in _INERT_MODULES or get_origin(item) or isinstance(item, NewType):
        return False
    return any("__call__" in vars(base) for base in cls.__mro__)


def _is_constrained_type(item: Any) -> bool:
    """Whether it is a type with declarations of its own, as ``PositiveInt`` is."""
    if get_origin(item) is Unpack:
        return False
    hint = unwrap(item)
    return any(map(is_declaration, hint.extras)) or declared_within(hint.type)


def is_declaration(item: Any) -> bool:
    """Whether an extra means anything to binding: a marker, a loader or a check."""
    return is_marker(item) or is_loader(item) or is_check(item)


def declared_within(annotation: Any, seen: tuple[Any, ...] = ()) -> bool:
    """Whether a type argument has a check, a field or a marker, as in ``list[PositiveInt]``."""
    for argument in get_args(annotation):
        if argument not in seen:  # an alias may be recursive
            hint = unwrap(argument)
            is_declared = any(map(is_declaration, hint.extras))
            if is_declared or declared_within(hint.type, (*seen, argument)):
                return True
    return False


def flattened(extras: Iterable[Any]) -> Iterator[Any]:
    """The extras, with the constraints that any of them holds."""
    for extra in extras:
        if get_origin(extra) is Unpack:
            yield from flattened(get_args(extra))
        elif constraints.is_group(extra):
            yield from flattened(extra)
        else:
            yield extra
            yield from flattened(extra.metadata if constraints.is_pydantic_field(extra) else ())


def _class_of(hint: Hint) -> type | None:
    """The class of the hint's values, unless the client or a loader chooses that."""
    is_open = hint.type in (Any, object) or is_union(hint.type)
    cls = get_origin(hint.type) or hint.type
    is_known = isinstance(cls, type) and not (is_open or cls is UNANNOTATED or is_loader(cls))
    return cls if is_known else None


def translator_for(field: Field, hint: Hint) -> constraints.Translator:
    return constraints.Translator(field, _class_of(hint))


def apply_checks(field: Field, hint: Hint) -> None:
    """Add the checks among the hint's extras to ``field``."""
    cls, translator = _class_of(hint), translator_for(field, hint)
    validators = list(field.validators)
    for extra in flattened(hint.extras):
        if constraints.is_foreign_check(extra):
            validators += translator.validators(extra)
        elif is_check(extra):
            validators.append(_validator(extra))
        elif cls is dict and isinstance(extra, type) and _is_model(extra):
            raise DeclarationError(
                f"The model {extra.__name__} in Annotated checks nothing. Make it the type."
            )
    # Where all are marshmallow's own, the field reports their TypeError itself.
    if cls is None and any(type(each).__module__ != validate.__name__ for each in validators):
        validators = [OfAnyType(each) if _is_built_in(each) else each for each in validators]
    field.validators = validators


def _is_model(cls: type) -> bool:
    family = family_of(cls)
    return family is not None and (family.makes_dicts or any(family.held(cls)))


def _is_built_in(validator: Any) -> bool:
    return isinstance(validator, Constraint) or type(validator).__module__ == validate.__name__


def _validator(check: Any) -> Callable[[Any], Any]:
    """The marshmallow validator for a check. Raises if it is in a form that cannot run."""
    if _is_constrained_type(check):
        raise DeclarationError(
            f"{type_name(check)} is a type, and checks nothing after the first place in Annotated."
            " Make it the type, as in x: PositiveInt or x: LowerCase[str]."
        )
    if isinstance(check, type):
        check = _instance_of(check)
    if isinstance(check, validate.Validator):
        return check
    if isinstance(check, re.Pattern):
        raise DeclarationError(
            f"The pattern {check.pattern!r} does not say how much of the text must match."
            " Give its .fullmatch, .match or .search."
        )
    if not callable(check):
        raise DeclarationError(
            f"A {type(check).__name__} in Annotated holds checks, fields or markers, and they are"
            " not read from there. Write Annotated[T, first, second], or a dict of fields only."
        )
    return validator_of(check)


def _instance_of(cls: type) -> Any:
    """An instance of a validator class that was written without its parentheses."""
    if issubclass(cls, validate.Validator) and cls not in _NEED_ARGUMENTS:
        with suppress(TypeError):
            return cls()
    raise DeclarationError(
        f"{cls.__name__} is a class, and only an instance of it can check a value."
        f" Write {cls.__name__}(...)."
    )


def check_loaders(loaders: Sequence[Any], *, hides_items: bool) -> None:
    """Raise if a declaration would be ignored because a field or a schema loads the value.

    Only the last of ``loaders`` loads. ``hides_items`` says that the type's items declare
    something.
    """
    if not loaders:
        return
    used = loaders[-1]
    for other in loaders[:-1]:
        # In Annotated[LineSchema, LineSchema(partial=True)] the class adds nothing.
        if other is not used and not (isinstance(other, type) and isinstance(used, other)):
            raise DeclarationError(
                f"It has both {name_of(other)} and {name_of(used)}, and only one field or schema"
                " can load a value. Keep one of them."
            )
    if hides_items:
        raise DeclarationError(
            f"{name_of(used)} loads the whole value, so what is declared on its items would have no"
            " effect. Move it to the items, as in list[Annotated[T, ...]]."
        )
    if getattr(used, "dump_only", False) is True:
        raise DeclarationError("Its field is dump_only, which only a model reads. Use BindNever().")


def check_default(default: Any) -> None:
    """Raise if the default is a declaration, which the view would get in place of a value."""
    cls = default if isinstance(default, type) else type(default)
    name = f"{cls.__name__}(...)"
    if f"{cls.__module__}.{cls.__name__}" in _FIELD_SPECIFIERS:
        raise DeclarationError(
            "Its default is a field(), which only its own kind of class reads."
            " Give the value itself as the default, and any checks in Annotated[T, ...]."
        )
    is_marshmallows = issubclass(cls, validate.Validator) or is_schema_or_field(cls)
    if is_marshmallows or constraints.is_foreign_option(cls):
        raise DeclarationError(
            f"Its default is {name}, which is not a value and checks nothing there. Markers, fields"
            " and validators go in Annotated, as in Annotated[int, FromQuery(), Range(min=1)] = 1."
        )


def refuse_declarations(annotation: Any, reason: str) -> None:
    """Raise if a parameter that takes nothing from the request has a check, field or marker."""
    for extra in filter(is_declaration, unwrap(annotation).extras):
        raise DeclarationError(f"{reason}, so {name_of(extra)} would have no effect. Remove it.")
