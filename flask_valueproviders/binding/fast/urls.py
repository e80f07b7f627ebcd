"""Reads a view's scalars straight from the URL, without making a provider."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any
from uuid import UUID

from marshmallow import missing

from ...errors import BindingError
from ...providers.state import RequestState
from ...providers.traits import HAS_QUERY, HAS_URL_VALUES
from ...scalars.entries import SCALARS
from ...shapes.kinds import ScalarShape
from ...wire.limits import MAX_KEY_LENGTH
from ...wire.urlencoded import parse_pairs
from ..parameters import Parameter
from ..readings import RequestPlan
from .code import FunctionCode
from .inline import inline_check, usual_branches
from .scalar_loaders import plain_reader, static_default
from .trees import give_up

#: Gives the data of all parameters that were sent, by wire name, or ``None`` to hand over.
UrlReader = Callable[[RequestState], dict[str, Any] | None]


def url_reader(request_plan: RequestPlan, traits: int) -> UrlReader | None:
    """The reader for a view that takes only scalars from the route and the query, if it is one."""
    names: dict[int, set[str]] = {HAS_QUERY: set(), HAS_URL_VALUES: set()}
    converted = set()
    for reading in request_plan.readings:
        shape, name = reading.parameter.shape, reading.parameter.wire_name
        if type(shape) is not ScalarShape or shape.sees_blank:
            return None
        if reading.shortcut is give_up or reading.reads_body:
            return None
        for feed in reading.feeds:
            if feed.needs in names:
                names[feed.needs].add(name)
            elif feed.needs & traits == feed.needs:
                return None
        if shape.conversion:
            converted.add(name)
    in_query, in_route = names.values()

    def read_url(state: RequestState) -> dict[str, Any] | None:
        query, limits = state.request().query_string, state.limits
        if state.origins or len(query) > limits[MAX_KEY_LENGTH]:
            return None
        try:
            pairs = parse_pairs(query, "utf-8", limits, "query string")
        except BindingError:
            return None
        data: dict[str, Any] = dict(pairs)
        if type(pairs) is not list or len(data) != len(pairs) or not in_query.issuperset(data):
            return None
        if traits & HAS_URL_VALUES:
            for name, value in state.route_values().items():
                if name not in in_route or name in data:
                    return None
                if type(value) is not str and name not in converted:
                    return None
                data[name] = value
        for value in data.values():
            if type(value) is str and "null" in value:  # it may have to be marked as blank
                return None
        return data

    return read_url


def url_loader(request_plan: RequestPlan) -> UrlReader | None:
    """A reader that gives the view's arguments at once, if loading them runs no user's code."""
    plan, read_url = request_plan.plan, request_plan.read_url
    if read_url is None or plan.strict or plan.state_names or plan.unbindable:
        return None
    code = FunctionCode("load_url", read_url=read_url, missing=missing)
    code.add("if (data := read_url(data)) is None:", "    return None")
    entries = []
    with code.block("try:"):
        code.add("pass")
        for position, parameter in enumerate(plan.parameters):
            if not _add_loading(code, parameter, f"value_{position}"):
                return None
            entries.append(f"{code.constant(parameter.name)}: value_{position}")
    code.add("except (ValueError, TypeError, LookupError, ArithmeticError):", "    return None")
    code.add(f"return {{{', '.join(entries)}}}")
    return code.function()


def _add_loading(code: FunctionCode, parameter: Parameter, value: str) -> bool:
    """Add the lines that load a parameter into ``value``, or say that it needs its field."""
    shape: Any = parameter.shape
    read, check = plain_reader(shape), inline_check(code, shape, value)
    if read is None or check is None:
        return False
    give_up, default = "return None", static_default(shape)
    if_absent = give_up if default is missing else f"{value} = {code.constant(default)}"
    branches = [(f"{value} is missing", [if_absent]), *usual_branches(code, shape, value, give_up)]
    is_read = f"({value} := {code.constant(read)}({value})) is not missing and {check}"
    branches.append((f"type({value}) is str", [f"if not ({is_read}):", f"    {give_up}"]))
    if shape.conversion is SCALARS[UUID] and not shape.field.validators:  # from <uuid:id>
        branches.append((f"type({value}) is {code.constant(UUID)}", []))
    code.add(f"{value} = data.get({code.constant(parameter.wire_name)}, missing)")
    code.choose(branches, [give_up])
    return True
