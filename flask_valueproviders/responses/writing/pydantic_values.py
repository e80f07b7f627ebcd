"""Writes with pydantic, as ``model_dump_json(by_alias=True)`` would."""

from __future__ import annotations

import inspect
import json
import re
import secrets
from collections.abc import Mapping
from typing import Any

from marshmallow import fields, missing

from ...engine.annotations import ClassField
from ...shapes.families.base import read_attribute
from ...shapes.sentinels import is_sentinel
from ..outlines import Pydantic
from .misfits import NOT_OBJECTS, Misfit, Writer, is_run, refuse_non_row
from .notations import Notation, Text

#: pydantic cannot leave out an ``UNSET``, so it writes this, which is then taken out.
_LEFT_OUT = secrets.token_hex(16)
_FIELD_NAME = re.compile(r"field_name='(\w+)'")
#: pydantic reads an object's attributes for a model, but not for a dataclass or a TypedDict.
_WANTS_DICT = ("dataclass_type", "dict_type")
#: Any object will do, under either name of a field, and its other keys stay behind.
_READING = {"from_attributes": True, "by_alias": True, "by_name": True, "extra": "ignore"}


def pydantic_writer(outline: Pydantic, write_unknown: Writer, notation: Notation) -> Writer:
    """The writer of a pydantic type. ``write_unknown`` gets what pydantic has no form for."""
    import pydantic_core

    def fallback(value: Any) -> Any:
        return _LEFT_OUT if is_sentinel(value) else write_unknown(value)

    adapter = outline.adapter
    is_model = isinstance(field := outline.field, ClassField) and not field.family.root(field.cls)
    reading = _known_to(adapter.validate_python, _READING)
    writing = {"by_alias": True, "warnings": "error", "fallback": fallback}
    writing = _known_to(adapter.dump_json, writing)

    def validated(value: Any) -> Any:
        if is_model:
            refuse_non_row(value)
        try:
            return adapter.validate_python(value, **reading)
        except pydantic_core.ValidationError as error:
            if not any(each["type"] in _WANTS_DICT for each in error.errors()):
                raise
        return adapter.validate_python(_as_dicts(outline.field, value), **reading)

    def write(value: Any) -> Any:
        try:
            if not isinstance(value, outline.cls):
                value = validated(value)
            text = adapter.dump_json(value, **writing).decode()
        except pydantic_core.ValidationError as error:
            first = error.errors(include_input=False)[0]
            raise _misfit(f"{first['msg']}.", first["loc"]) from None
        except pydantic_core.PydanticSerializationError as error:
            if not (names := _FIELD_NAME.findall(str(error))):
                raise
            raise _misfit("It holds a value of another type.", names[:1]) from None
        if _is_ready(text, notation):
            return text
        try:
            data = pydantic_core.from_json(text, allow_inf_nan=False)
        except ValueError:  # it holds NaN, or is too deep for this faster parser
            data = json.loads(text, parse_constant=_refuse_constant)
        return notation.of(_without_unset(data) if _LEFT_OUT in text else data)

    return write


def _is_ready(text: str, notation: Notation) -> bool:
    """Whether pydantic's text can be sent as it is."""
    if not isinstance(notation, Text) or notation.sort_keys:
        return False
    is_doubtful = _LEFT_OUT in text or "NaN" in text or "Infinity" in text
    return not is_doubtful and (text.isascii() or not notation.ensure_ascii)


def _as_dicts(field: Any, value: Any) -> Any:
    """``value``, with a dict for each object in it that stands for a model class."""
    if isinstance(field, ClassField) and not isinstance(value, NOT_OBJECTS):
        if field.cls in type(value).__mro__:
            return value
        found = {}
        for name, inner in field.class_schema.fields.items():
            held = read_attribute(
                value, name, read_attribute(value, inner.data_key or name, missing)
            )
            if held is not missing:
                found[name] = _as_dicts(inner, held)
        return found
    if isinstance(field, fields.List) and is_run(value):
        return [_as_dicts(field.inner, each) for each in value]
    if isinstance(field, fields.Dict) and isinstance(value, Mapping):
        return {key: _as_dicts(field.value_field, each) for key, each in value.items()}
    return value


def _known_to(method: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The options that this release of pydantic has."""
    known = inspect.signature(method).parameters
    return {name: value for name, value in options.items() if name in known}


def _misfit(problem: str, path: Any) -> Misfit:
    misfit = Misfit(problem)
    misfit.path += path
    return misfit


def _without_unset(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _without_unset(each) for key, each in data.items() if each != _LEFT_OUT}
    if isinstance(data, list):
        while data[-1:] == [_LEFT_OUT]:  # pydantic writes a named tuple as an array
            data.pop()
        return list(map(_without_unset, data))
    if data == _LEFT_OUT:
        raise Misfit("It holds UNSET within an array, which cannot leave out an item.")
    return data


def _refuse_constant(name: str) -> None:
    raise Misfit(f"It holds {name}, which JSON has no number for.")
