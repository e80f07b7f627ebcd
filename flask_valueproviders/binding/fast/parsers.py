"""Parsers from libraries that are faster than the standard one, and give the same data."""

from __future__ import annotations

import sys
from functools import partial

from ...providers.traits import HAS_JSON
from ...shapes.families.pydantic_library import Pydantic
from ...shapes.handover import handover_of
from ...wire.json_text import ExactFloat, QuickParser
from ..plan import Plan
from ..readings import RequestPlan
from . import switch
from .typed.library import usable_msgspec

_PYDANTIC_DIGITS = 4300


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
