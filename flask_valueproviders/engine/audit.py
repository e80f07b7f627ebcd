"""Refuses fields, schemas and binders that declare something which binding would not run.

These checks are made only of what binds. A class may declare anything on a field that is never
bound, or that is only described as a response.
"""

from __future__ import annotations

import inspect
from collections import abc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import CoroutineType
from typing import Any, get_origin

from marshmallow import Schema, validate

from ..errors import DeclarationError
from ..scalars.fields import Field
from ..shapes.callables import is_regex_test, name_of, require_plain
from ..shapes.constraints import is_foreign_hook
from ..shapes.families import family_of
from ..shapes.handover import handover_of
from ..shapes.markers import is_marker

#: The metadata key of the reason why a field must not be bound.
_REFUSAL = "valueproviders.refusal"
#: The metadata key that is true if the field's type arguments declare something.
DECLARES_WITHIN = "valueproviders.declares_within"

_VALIDATOR_KEYS = ("validate", "validates", "validator", "validators")
_LAZY_TYPES = (abc.Iterable, abc.Iterator, abc.Generator)


@contextmanager
def refused_if_bound(field: Field) -> Iterator[None]:
    """Keep a declaration error raised within, for ``audit_field`` to raise."""
    try:
        yield
    except DeclarationError as error:
        field.metadata = {_REFUSAL: str(error), **field.metadata}


def audit_field(field: Field) -> None:
    """Raise if the field has a validator, a hook or a marker that would have no effect."""
    if _REFUSAL in field.metadata:
        raise DeclarationError(field.metadata[_REFUSAL])
    _audit_validators(field.validators)
    if getattr(field, "is_multiple", None) is False:  # it loads its items itself, with no shapes
        for item in getattr(field, "tuple_fields", None) or [getattr(field, "inner", None)]:
            _audit_validators(getattr(item, "validators", ()))
    for hook in (*getattr(field, "pre_load", ()), *getattr(field, "post_load", ())):
        require_plain(hook, "hook")
    for name in ("_deserialize", "deserialize_func", "_deserialize_method", "load_default"):
        require_plain(getattr(field, name, None), "function", may_yield=True)
    for key, value in field.metadata.items():
        _audit_metadata(key, value if isinstance(value, list | tuple) else [value])


def _audit_validators(validators: Iterable[Any]) -> None:
    for validator in validators:
        require_plain(validator, "validator")
        if isinstance(validator, validate.And):
            _audit_validators(validator.validators)
        elif isinstance(validator, type) and issubclass(validator, validate.Validator):
            name = validator.__name__
            raise DeclarationError(f"validate={name} gives a class. Write validate={name}(...).")
        elif is_regex_test(validator):
            raise DeclarationError(
                f"A regex's {name_of(validator)} says no by returning None, which marshmallow"
                " takes for yes. Use validate.Regexp."
            )


def _audit_metadata(key: Any, values: Iterable[Any]) -> None:
    for value in values:
        if key != "bind" and is_marker(value):
            raise DeclarationError(
                f"Its metadata has a marker under {key!r}, where it is not read."
                ' Put it under "bind".'
            )
        is_validator = callable(value) and key in _VALIDATOR_KEYS
        if is_validator or (key != "bind" and isinstance(value, validate.Validator)):
            raise DeclarationError(
                f"Its metadata has a validator under {key!r}, where it is not read. Give it as"
                " validate= to a marshmallow field, or in Annotated[T, ...]."
            )


def audit_binder(binder: Any, field: Field, types: Iterable[Any]) -> None:
    """Raise if the binder would not run, or would hide what the field's items declare."""
    if not callable(binder):
        if inspect.iscoroutine(binder):  # from an async provider
            binder.close()
        raise DeclarationError(
            f"Its binder is a {type(binder).__name__}, which cannot be called. A binder is a plain"
            " function of the context, and a provider is a plain function that returns one."
        )
    is_lazy = any((get_origin(each) or each) in _LAZY_TYPES for each in types)
    require_plain(binder, "binder", may_yield=is_lazy)
    if (handover := handover_of(field)) and handover.has_checks:
        raise DeclarationError(
            "Its binder makes the value, so pydantic's validators beside its type would have no"
            " effect. Make the check in the binder, or in a plain function."
        )
    if field.metadata.get(DECLARES_WITHIN):
        raise DeclarationError(
            "Its binder makes the whole value, so what is declared on its items would have no"
            " effect. Check the items in the binder, or move the binder to the items."
        )


def require_finished(value: Any) -> None:
    """Raise if a binder returned a coroutine. This is the first validator of its value."""
    if type(value) is CoroutineType:  # not by isinstance, which would wake a proxy
        value.close()
        raise DeclarationError(
            f"A binder returned the coroutine {name_of(value)}, and binding awaits nothing."
            " Return the value itself, or await it in the view."
        )


def audit_schema(schema: Schema) -> None:
    """Raise if a hook or a method of the schema is async or a generator, and would not run."""
    for tag in ("pre_load", "post_load", "validates", "validates_schema"):
        for name, is_whole, _ in schema._hooks[tag]:
            # A hook on a whole list may yield its rows.
            require_plain(getattr(schema, name), "hook", may_yield=is_whole and "load" in tag)
    for name in ("load", "handle_error"):
        require_plain(getattr(schema, name), "method")


def audit_class(cls: type, *, is_validated: bool) -> None:
    """Raise if a model class, bound with no schema, has a hook that would not run.

    ``is_validated`` says that its own library loads it, and so runs that library's hooks.
    """
    for name in ("__post_init__", "__attrs_post_init__"):
        require_plain(getattr(cls, name, None), "method")
    for base in cls.__mro__:
        for name, member in vars(base).items():
            hooks = getattr(member, "__marshmallow_hook__", ()) if callable(member) else ()
            is_foreign = is_foreign_hook(member) and not is_validated
            if is_foreign or any("dump" not in tag for tag in hooks):
                raise DeclarationError(
                    f"{cls.__name__}.{name} is a hook that only its own library would run. Give the"
                    " class's schema in Annotated, or make the check in __post_init__."
                )
    family = None if is_validated else family_of(cls)
    if family and (check := family.schema_only_check(cls)):
        raise DeclarationError(
            f"Its library can make no schema for {cls.__name__}, so {check} would not be applied."
            " Give markers, checks and uploads in field(metadata=...) and not as annotations, or"
            " make the check in __post_init__."
        )
