"""The lines that load a usual value in line, with no call and none of the user's code."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from typing import Any

from marshmallow import fields, validate

from ...engine.adapters import in_order_for
from ...engine.loading import current_loading
from ...scalars.binary import Base64
from ...scalars.entries import SCALARS
from ...scalars.usual import NOT_BLANK, Usual
from ...shapes.kinds import ScalarShape, Shape, UntypedShape
from ...shapes.validators import Digits, MultipleOf, Pattern
from ...wire.json_text import ExactFloat, plain_numbers
from .code import Branch, FunctionCode
from .scalar_loaders import has_field_hooks, is_stock

_NUMBERS = (int, float, Decimal)
_SIZED = (str, bytes, list, dict)


def untyped(value: Any) -> Any:
    """JSON data with ordinary floats, as an untyped target gets it."""
    return plain_numbers(value) if current_loading.get().exact else value


_TEXT = (Usual(str),)
_TRIMMED = (Usual(str, NOT_BLANK, "{0}.strip()"),)
_UNTYPED = (
    *map(Usual, (str, int, bool, float)),
    *(Usual(sent, read=untyped) for sent in (dict, list, ExactFloat)),
)
_AWARENESS = {fields.AwareDateTime: True, fields.NaiveDateTime: False}


def usual_forms(shape: Shape) -> Sequence[Usual]:
    """The forms that the shape converts in line. Its validators have yet to run on those."""
    if shape.field.declared in _AWARENESS and isinstance(shape, ScalarShape):
        is_aware = _AWARENESS[shape.field.declared]
        forms = () if has_field_hooks(shape) else _converted(shape)
        return [_with_offset(form, is_aware=is_aware) for form in forms]
    if not is_stock(shape):
        return ()
    if type(shape) is UntypedShape:
        return _UNTYPED if shape.field.declared is fields.Raw else ()
    if type(shape) is not ScalarShape:
        return ()
    if shape.alternatives:
        return list(_of_union(shape))
    if shape.is_string:
        return _TEXT if shape.keeps_blank else _TRIMMED
    if shape.field.declared is Base64:  # it converts by itself
        return SCALARS[bytes].usual
    return _converted(shape)


def _converted(shape: ScalarShape) -> Sequence[Usual]:
    if shape.conversion is None or getattr(shape.field, "places", None) is not None:
        return ()
    forms = [form for form in shape.conversion.usual if not (shape.tells_text and form.sent is str)]
    if shape.after_hook and shape.conversion.notation:
        return [_unless_localised(form) if form.sent is str else form for form in forms]
    return forms


def _unless_localised(form: Usual) -> Usual:
    """The form for a hook's text, which may stand for text that was sent in a locale."""
    read_any = form.read or (lambda value: value)
    return replace(form, read=lambda sent: None if current_loading.get().texts else read_any(sent))


def _with_offset(form: Usual, *, is_aware: bool) -> Usual:
    read_any: Any = form.read

    def read(text: str) -> Any:
        moment = read_any(text)
        return moment if moment and (moment.tzinfo is not None) is is_aware else None

    return replace(form, read=read)


def _of_union(shape: ScalarShape) -> Iterator[Usual]:
    """For each JSON type, the forms of the member that is tried first; for text, of more."""
    for sent in (str, int, float, bool, ExactFloat):
        first = in_order_for(shape, sent)[0]
        if not (first.field.validators or (sent is str and shape.after_hook)):
            yield from (form for form in usual_forms(first) if form.sent is sent)
    readers: list[Callable[[str], Any]] = []
    for member in () if shape.after_hook else in_order_for(shape, str):
        if readers and not member.field.validators:
            forms = (each for each in usual_forms(member) if each.sent is str and not each.when)
            yield from (_once_refused(each, tuple(readers)) for each in forms)
        conversion = member.conversion
        if not (conversion and conversion.is_plain and is_stock(member)) or member.tells_text:
            break
        if conversion.choices and any(isinstance(one, Enum) for one in conversion.choices.options):
            break  # reading may call the enum's own _missing_
        readers.append(conversion.read)


def _once_refused(form: Usual, readers: Sequence[Callable[[str], Any]]) -> Usual:
    """The form of a union's later member, for text that the earlier ones' readers all refuse."""
    read_own = form.read

    def read(text: str) -> Any:
        for read_earlier in readers:
            try:
                read_earlier(text)
            except (ValueError, OverflowError):
                continue
            return None
        return text if read_own is None else read_own(text)

    return Usual(str, NOT_BLANK, read=read)


def form_test(code: FunctionCode, form: Usual, value: str) -> str:
    """An expression that is true if the variable ``value`` may be in this form."""
    test = f"type({value}) is {code.constant(form.sent)}"
    return f"{test} and {form.when.format(value)}" if form.when else test


def usual_branches(code: FunctionCode, shape: Shape, value: str, unsure: str) -> list[Branch]:
    """Branches that load the variable ``value`` in place, if it is usual or an allowed ``None``.

    The statement ``unsure`` runs on a converted value that the validators may not accept.
    """
    check = inline_check(code, shape, value)
    checking = [unsure] if check is None else [f"if not ({check}):", f"    {unsure}"]
    branches = []
    for form in usual_forms(shape):
        test, result = form_test(code, form, value), form.gives.format(value)
        if form.read is not None:
            test += f" and (read := {code.constant(form.read)}({result})) is not None"
            result = "read"
        lines = [] if result == value else [f"{value} = {result}"]
        branches.append((test, lines + checking if shape.field.validators else lines))
    if is_stock(shape) and shape.field.allow_none:
        branches.append((f"{value} is None", []))
    return branches


def loads_in_line(shape: Shape) -> bool:
    """Whether its usual values are both converted and validated in line."""
    return bool(usual_forms(shape)) and inline_check(FunctionCode(""), shape, "value") is not None


def inline_check(
    code: FunctionCode, shape: Shape, value: str, loaded: type | None = None
) -> str | None:
    """An expression that is true only if the validators accept ``value``, or else ``None``.

    ``loaded`` is the type of that value, if the shape is no scalar.
    """
    if isinstance(shape, ScalarShape) and not shape.alternatives:
        loaded = (
            shape.conversion.python_type if shape.conversion else str if shape.is_string else bytes
        )
    terms = []
    for validator in shape.field.validators:
        parts = _terms(validator, loaded)
        if parts is None:
            return None
        terms += [each.format(value, code.constant(by)) for each, by in parts if by is not None]
    return " and ".join(terms) or "True"


def _terms(validator: Any, loaded: type | None) -> list[tuple[str, Any]] | None:
    """A validator as pairs like ``("{0} >= {1}", 1)``, or ``None`` if it cannot run in line."""
    kind = type(validator)
    if kind is validate.Range:
        return _range_terms(validator, loaded)
    if kind is validate.Length and loaded in _SIZED:
        if validator.equal is not None:
            return [("len({0}) == {1}", validator.equal)]
        least = ("{0}" if validator.min == 1 else "len({0}) >= {1}", validator.min)
        return [least, ("len({0}) <= {1}", validator.max)]
    elif kind is validate.OneOf and loaded in (str, int, float, bool):
        if type(validator.choices) in (list, tuple, set, frozenset):
            return [("{0} in {1}", validator.choices)]
    elif kind is validate.Equal and type(validator.comparable) is loaded in (str, int, bool):
        return [("{0} == {1}", validator.comparable)]
    elif kind is validate.Regexp and loaded is str:
        return [("{1}({0})", validator.regex.match)]
    elif kind is MultipleOf and loaded is int and type(validator.step) is int and validator.step:
        return [("not {0} % {1}", validator.step)]
    elif kind is Digits and loaded is Decimal and None not in (validator.total, validator.places):
        room = validator.total - validator.places
        if room >= 0:
            return [("{0}.adjusted() < {1}", room), ("{0}.as_tuple()[2] >= -{1}", validator.places)]
    elif kind is Pattern and loaded is str:
        regex = validator.regex
        return [("{1}({0})", regex.fullmatch if validator.whole else regex.search)]
    return None


def _range_terms(span: Any, loaded: type | None) -> list[tuple[str, Any]] | None:
    """The comparisons of a ``Range``, if its bounds are sure to compare with the value."""
    bounds = [each for each in (span.min, span.max) if each is not None]
    alike = _NUMBERS if loaded in _NUMBERS else (loaded,) if loaded in (date, datetime) else ()
    if not all(type(each) in alike for each in bounds):
        return None
    moments = bounds if loaded is datetime else ()
    return [
        *(("({0}.tzinfo is None) is {1}", each.utcoffset() is None) for each in moments),
        ("{0} >= {1}" if span.min_inclusive else "{0} > {1}", span.min),
        ("{0} <= {1}" if span.max_inclusive else "{0} < {1}", span.max),
    ]
