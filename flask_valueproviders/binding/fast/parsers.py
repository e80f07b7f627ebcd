"""Chooses a faster way to parse a plan's JSON, where one gives the same values."""

from __future__ import annotations

import sys
from datetime import date, datetime
from functools import partial
from uuid import UUID

from ...providers.traits import HAS_JSON
from ...shapes.families.pydantic_library import Pydantic
from ...shapes.handover import handover_of
from ...shapes.kinds import ModelShape, Shape
from ...wire.json_text import ExactFloat, QuickParser
from ..plan import Plan
from ..readings import RequestPlan
from . import switch
from .scalar_loaders import is_stock
from .typed.library import usable_msgspec

_PYDANTIC_DIGITS = 4300
_READ_NO_DIGITS = (bool, int, float, UUID, date, datetime)


def quick_parser(request_plan: RequestPlan, traits: int) -> QuickParser | None:
    """msgspec's parser if it is installed; else pydantic's, if the plan has pydantic's models."""
    if not any(feed.needs & traits & HAS_JSON for feed in request_plan.reachable):
        return None
    if msgspec := usable_msgspec():
        plain, exact = (msgspec.json.Decoder(float_hook=hook).decode for hook in (None, ExactFloat))
        return QuickParser(plain, exact, (ValueError, RecursionError, msgspec.DecodeError))
    from_json = getattr(sys.modules.get("pydantic_core"), "from_json", None)
    reads_as_many_digits = not 0 < sys.get_int_max_str_digits() < _PYDANTIC_DIGITS
    if switch.enabled and from_json and reads_as_many_digits and _has_pydantic(request_plan.plan):
        parse = partial(from_json, allow_inf_nan=False, cache_strings="keys")
        # The TypeError is that of a release which lacks these options.
        return QuickParser(parse, None, (ValueError, TypeError))
    return None


def _has_pydantic(plan: Plan) -> bool:
    shapes = (shape for each in plan.parameters for shape in each.shape.reachable())
    libraries = (handover.library for shape in shapes if (handover := handover_of(shape.field)))
    return any(isinstance(library, Pydantic) for library in libraries)


def arrays_need_no_digits(plan: Plan) -> bool:
    """Whether no number in an array can reach anything that would look at its digits."""
    return all(
        _keeps_to_objects(shape) for each in plan.parameters for shape in each.shape.reachable()
    )


def _keeps_to_objects(shape: Shape) -> bool:
    if not is_stock(shape):
        return False
    if type(shape) is not ModelShape:
        return not any(map(_may_read_digits, shape.parts()))
    model = shape.model
    is_positional = model.family is not None and model.family.is_positional(model.declared)
    return not (is_positional or model.shows_unknown or model.takes_extras or model.is_validated)


def _may_read_digits(shape: Shape) -> bool:
    conversion = getattr(shape, "conversion", None)
    if conversion is not None and conversion.choices is not None:
        return not all(type(each) in (str, int) for each in conversion.choices.spellings)
    return conversion is not None and conversion.python_type not in _READ_NO_DIGITS
