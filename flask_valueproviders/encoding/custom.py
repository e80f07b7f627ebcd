"""Finds the form in which a binder's value binds back, by trying each on that binder."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from numbers import Number
from typing import Any

from marshmallow import missing

from ..binding.single_plans import current_binders, single_plan
from ..binding.standalone import load_from
from ..errors import DeclarationError
from ..providers.flat import KeyValueProvider
from ..scalars.entries import scalar_of_value
from ..shapes.families import family_of
from ..shapes.families.pydantic_library import is_secret, revealed
from ..shapes.jobs import DOCUMENT
from ..shapes.kinds import CustomShape, Shape
from .documents import Described, Documenter
from .pairs import flatten

_KEY = "value"


class CheckingDocumenter(Documenter):
    """Raises ``ValueError`` rather than give a repr, or a form that a binder would not take."""

    def document(self, shape: Shape | None, value: Any) -> Any:
        if shape is None and value is not None and current_binders().find([type(value)]):
            found = self.shape_of_class(type(value))
            data = super().document(found, value)
            return (
                data if data is missing or isinstance(data, Described) else Described(found, data)
            )
        return super().document(shape, value)

    def unknown(self, value: Any) -> Any:
        if is_secret(value):  # only here, since OpenAPI must not show a default's real value
            return revealed(value)
        if _shows_repr(value):
            raise _no_form(value)
        return str(value)


@DOCUMENT.of(CustomShape)
def _custom(documenter: Documenter, shape: CustomShape, value: Any) -> Any:
    if shape.stand_in:  # there may be no request to choose its schema by
        if not shape.field.names_schema:
            return documenter.document(None, value)
        return Described(shape.stand_in, documenter.document(shape.stand_in, value))
    lenient = Documenter(documenter.shape_of_class)
    is_checked = isinstance(documenter, CheckingDocumenter)
    if not (is_checked or family_of(type(value))):
        return lenient.undeclared(shape, value)
    for data in _forms(documenter, lenient, shape, value):
        if _binds_back(shape, data, value):
            return data.data if isinstance(data, Described) and not is_checked else data
    if is_checked:
        raise _no_form(value)
    return lenient.undeclared(shape, value)


def _forms(documenter: Documenter, lenient: Documenter, shape: Shape, value: Any) -> Iterator[Any]:
    """The value as plain data or its ``str()``, as a model's fields, and as JSON text."""
    plain = lenient.undeclared(shape, value)
    if plain is missing or not (_shows_repr(value) and _binds_back(shape, missing, value)):
        yield plain
    else:  # the binder makes it out of nothing that is sent
        yield missing
    if family_of(type(value)):
        with suppress(DeclarationError, ValueError):
            model = single_plan(type(value), built_in=[type(value)]).parameters[0].shape
            yield Described(model, documenter.document(model, value))
    if isinstance(plain, list | dict):
        compact = (",", ":")
        yield json.dumps(plain, ensure_ascii=False, separators=compact, default=lambda x: x.data)


def _binds_back(shape: Shape, data: Any, value: Any) -> bool:
    asked: set[str] = set()
    try:
        pairs = [] if data is missing else flatten(shape, data, _KEY, is_top=True)
        if _is_same(load_from(shape, KeyValueProvider(pairs), _KEY, asked=asked), value):
            return True
    except RuntimeError:  # it needs a request or an app, so the type's own text has to be trusted
        return data is not missing and not _shows_repr(value)
    except Exception:  # a binder may fail in any way on a form that it does not expect
        pass
    # One that reads other keys cannot be tried alone. A plain value has only one form anyway.
    return bool(asked - {_KEY}) and scalar_of_value(value) is not None


def _is_same(again: Any, value: Any) -> bool:
    if again == value:
        return True
    if isinstance(value, list | tuple) and isinstance(again, list | tuple):
        return len(again) == len(value) and all(map(_is_same, again, value))
    if type(again) is not type(value):
        return False
    if _defines(value, "__eq__"):  # it may hold something that cannot be compared
        return repr(again) == repr(value)
    if not _shows_repr(value):
        return str(again) == str(value)
    return bool(again.__getstate__() == value.__getstate__())


def _shows_repr(value: Any) -> bool:
    """Whether the only text that the value has is its repr."""
    is_data = isinstance(value, Number | Mapping | list | tuple | set | frozenset)
    return not (is_data or scalar_of_value(value)) and not _defines(value, "__str__")


def _defines(value: Any, method: str) -> bool:
    return getattr(type(value), method) is not getattr(object, method)


def _no_form(value: Any) -> ValueError:
    return ValueError(
        f"No keys and text are known to bind back to this {type(value).__name__}."
        " Give its class a __str__ whose text its binder reads."
    )
