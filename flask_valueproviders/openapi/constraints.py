"""Turns a target's validators and default into JSON Schema keywords."""

from __future__ import annotations

import math
import re
from datetime import datetime
from decimal import Decimal
from typing import Any

from marshmallow import ValidationError, missing, validate

from ..binding.standalone import shape_of
from ..encoding.documents import Documenter
from ..shapes.checks import checks_of
from ..shapes.kinds import CustomShape, FileShape, ListShape, ModelShape, Shape
from ..shapes.sentinels import is_sentinel
from ..shapes.validators import Constraint, Digits, Holds, MultipleOf, Offset, Pattern
from .components import Json
from .field_schemas import as_json, json_type, python_type_of
from .prose import with_note

_MEASURES = {"string": "Length", "array": "Items", "object": "Properties"}
_PYTHON_ONLY = re.compile(r"\(\?(?:[aiLmsux#>(-]|P=)|[*+?}]\+|\\[AZ]")
_EMPTY_MAKERS = (list, dict, set, frozenset, tuple)


def constrained(schema: Json, shape: Shape) -> Json:
    """``schema``, with the keywords for the validators of ``shape``.

    What JSON Schema cannot say, such as a function's verdict, is left out.
    """
    if isinstance(shape, CustomShape | ModelShape):  # their validators see the loaded object
        return schema
    for validator in checks_of(shape):
        for keyword, value in _keywords(validator, schema, shape).items():
            schema = _tightened(schema, keyword, value)
    return schema


def _tightened(schema: Json, keyword: str, value: Any) -> Json:
    """``schema`` with ``keyword`` added. If it has that keyword already, both values must hold."""
    known = schema.get(keyword, value)
    if keyword == "description":
        return with_note(schema, value)
    if keyword == "enum":
        value = [each for each in value if each in known]
    elif keyword.startswith(("min", "exclusiveMin")):
        value = max(known, value)
    elif keyword.startswith(("max", "exclusiveMax")):
        value = min(known, value)
    elif keyword == "items":
        value = {**known, **value}
    elif known != value:
        return {**schema, "allOf": [*schema.get("allOf", ()), {keyword: value}]}
    return {**schema, keyword: value}


def _keywords(validator: Any, schema: Json, shape: Shape) -> Json:
    kind = str(schema.get("type"))
    if isinstance(validator, validate.Range):
        return _range(validator, shape, is_number=kind in ("integer", "number"))
    if isinstance(validator, validate.Length):
        if kind not in _MEASURES or "contentEncoding" in schema:
            return {}
        ends = {"min": validator.min, "max": validator.max}
        if validator.equal is not None:
            ends = dict.fromkeys(ends, validator.equal)
        return {end + _MEASURES[kind]: size for end, size in ends.items() if size is not None}
    if isinstance(validator, validate.ContainsOnly | validate.ContainsNoneOf):
        return {"items": _membership(validator, shape.item)} if isinstance(shape, ListShape) else {}
    if isinstance(validator, validate.OneOf | validate.NoneOf):
        return _membership(validator, shape)
    if isinstance(validator, validate.Equal):
        return {"enum": [_spelled(shape, validator.comparable)]}
    if isinstance(validator, validate.Regexp):
        return _pattern(validator.regex)
    if isinstance(validator, Constraint):
        return _constraint(validator, is_number=kind in ("integer", "number"))
    if isinstance(validator, validate.Email):
        return {"format": "email"}
    return {"format": "uri"} if isinstance(validator, validate.URL) else {}


def _constraint(validator: Constraint, *, is_number: bool) -> Json:
    if isinstance(validator, Pattern):
        return _pattern(validator.regex, "^(?:{})$" if validator.whole else "{}")
    if isinstance(validator, MultipleOf):
        if is_number:
            return {"multipleOf": as_json(abs(validator.step))}
        return {"description": f"A multiple of {validator.step}."}
    if isinstance(validator, Digits):
        limits = {"digits": validator.total, "decimal places": validator.places}
        stated = [f"{size} {unit}" for unit, size in limits.items() if size is not None]
        return {"description": f"At most {' and '.join(stated)}."}
    if isinstance(validator, Offset):
        offset = f"the UTC offset of {validator.zone}" if validator.zone else "a UTC offset"
        return {"description": f"{'With' if validator.aware else 'Without'} {offset}."}
    return {}


def _membership(validator: Any, shape: Shape) -> Json:
    is_allowed = isinstance(validator, validate.OneOf)
    values = validator.choices if is_allowed else validator.iterable
    spelled = [_spelled(shape, each) for each in values if each is not None]
    if isinstance(values, set | frozenset):  # the document must not change from run to run
        spelled.sort(key=repr)
    return {"enum": spelled} if is_allowed else {"not": {"enum": spelled}}


def _range(validator: validate.Range, shape: Shape, *, is_number: bool) -> Json:
    low = ("minimum", "At least") if validator.min_inclusive else ("exclusiveMinimum", "Above")
    high = ("maximum", "At most") if validator.max_inclusive else ("exclusiveMaximum", "Below")
    keywords: Json = {}
    for (keyword, words), bound in ((low, validator.min), (high, validator.max)):
        if isinstance(bound, int | float | Decimal) and is_number:
            keywords |= {keyword: as_json(bound)} if math.isfinite(bound) else {}
        elif bound is not None:  # JSON Schema orders only numbers
            keywords = with_note(keywords, f"{words} {_spelled(shape, bound)}.")
    return keywords


def _pattern(regex: re.Pattern[Any], template: str | None = None) -> Json:
    """The regex in JavaScript's dialect, anchored by ``template``, or else at its start.

    marshmallow matches at the start, and JSON Schema anywhere.
    """
    text = re.sub(r"\(\?P<\w+>", "(", str(regex.pattern))
    text = re.sub(r"(?<!\\)\\Z$", "$", re.sub(r"^\\A", "^", text))
    if regex.flags & ~(re.UNICODE | re.ASCII) or _PYTHON_ONLY.search(text):
        return {"description": f"Matches the Python pattern `{regex.pattern}`."}
    if template is not None:
        return {"pattern": template.format(text)}
    return {"pattern": text if text.startswith("^") and "|" not in text else f"^(?:{text})"}


def _spelled(shape: Shape, value: Any) -> Any:
    """``value`` as a client would send it in JSON."""
    if isinstance(shape, ListShape) and isinstance(value, list | tuple | set | frozenset):
        items = [_spelled(shape.item_at(at), item) for at, item in enumerate(value)]
        return sorted(items, key=repr) if isinstance(value, set | frozenset) else items
    if isinstance(value, Decimal) or python_type_of(shape.field) is bool:
        return as_json(value)
    return as_json(Documenter(shape_of).document(shape, value))


def default_of(schema: Json, shape: Shape) -> Json:
    """The keywords that show the default of ``shape``, if it has one that can be shown.

    Tools fill a ``default`` in, so it must be one that a client could send. One that does not fit
    ``schema`` is mentioned in the description instead.
    """
    default = shape.field.load_default
    if callable(default):  # anything else may differ from call to call
        default = default() if default in _EMPTY_MAKERS else missing
    is_opaque = shape.reaches(CustomShape, FileShape, ModelShape)
    is_secret = any(part.field.metadata.get("writeOnly") for part in shape.reachable())
    if is_secret or is_sentinel(default) or default is None or is_opaque or shape.skippable:
        return {}
    try:
        for validator in checks_of(shape):
            is_own = isinstance(validator, Constraint) and not isinstance(validator, Holds)
            if is_own or type(validator).__module__ == validate.__name__:
                validator(default)
        spelled = _spelled(shape, default)
    except (ValidationError, TypeError, ValueError, AttributeError):  # it is not of its own type
        return {}
    is_naive = isinstance(default, datetime) and default.tzinfo is None
    if (is_naive and schema.get("format") == "date-time") or not _fits(spelled, schema):
        return {"description": with_note(schema, f"The default is `{spelled}`.")["description"]}
    return {"default": spelled}


def _fits(value: Any, schema: Json) -> bool:
    """Whether ``schema`` allows ``value``, going by its types and its ``enum``."""
    if isinstance(value, float) and not math.isfinite(value):
        return False
    if "anyOf" in schema:
        return any(_fits(value, option) for option in schema["anyOf"])
    if isinstance(value, list | dict):
        inner = schema.get("items" if isinstance(value, list) else "additionalProperties", {})
        items = value if isinstance(value, list) else value.values()
        if not all(_fits(item, inner) for item in items):
            return False
    kind = json_type(value)
    allowed = schema.get("type", kind)
    is_of_type = kind in allowed or (kind == "integer" and "number" in allowed)
    is_blank = value == "" and "format" in schema
    return is_of_type and not is_blank and value in schema.get("enum", [value])
