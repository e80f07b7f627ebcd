"""Decodes a request's JSON body for all its parameters, in the place of parsing it.

The shortcuts still decide where each parameter is read. They are shown a stand-in for the body's
top level, in which each list or model is an envelope around its decoded value.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

from marshmallow import ValidationError, missing

from ....providers.document import JsonTree
from ....providers.traits import HAS_JSON
from ....shapes.kinds import ListShape, ModelShape, ScalarShape, Shape
from ....wire.limits import Limits
from ....wire.names import NameTable
from ....wording.stock import INVALID
from ...messages import Located, locate
from ...readings import Reading, RequestPlan
from ..code import Loader
from .decoders import Decoder
from .library import usable_msgspec
from .recipes import Recipe, Recipes, is_struct_key, only

_CONTENT = object()

# A body with more keys than this at its top is slow to learn from, and is no real client's.
_WIDEST_LESSON = 1024


@dataclass(slots=True)
class Decoded:
    """A parameter's decoded data. ``parse`` gives the body as it was sent, to name errors by."""

    value: Any
    finish: Loader | None
    parse: Callable[[], Any]

    def load(self, shape: Shape, key: str, report: Callable[[Located], None]) -> Any:
        """Finish the value. If it is invalid, ``report`` its errors and give ``missing``."""
        try:
            return self.value if self.finish is None else self.finish(self.value)
        except ValidationError as error:
            located = locate(error.messages, shape, self.parse()[key] if key else self.parse(), key)
            report(chain([next(located, (key, INVALID))], located))
            return missing


def unwrapped(data: Any) -> Any:
    """The ``Decoded`` in an envelope; any other data as it is."""
    if type(data) is dict:
        return data.get(_CONTENT, data)
    return data[0] if type(data) is list and data and type(data[0]) is Decoded else data


def _envelope(shape: Shape, recipes: Recipes, value: Any, parse: Callable[[], Any]) -> Any:
    decoded = Decoded(value, recipes.of(shape).load, parse)
    return [decoded] if type(shape) is ListShape else {_CONTENT: decoded}


class TypedBody:
    """Decodes the bodies of one request plan, which hold either one parameter or all by name."""

    def __init__(
        self, msgspec: Any, readings: list[Reading], names: NameTable, exact: bool
    ) -> None:
        self._names, self._exact = names, exact
        self._shapes = {each.parameter.wire_name: each.parameter.shape for each in readings}
        first, *others = (each.parameter for each in readings if each.parameter.shape.is_container)
        self._first, self._opening = first, f'"{first.wire_name}"'
        self._whole = self._by_name = None
        scalars = (name for name, shape in self._shapes.items() if not shape.is_container)
        if type(first.shape) is ListShape:
            is_alone = len(readings) == 1
        else:
            is_alone = not any(map(first.shape.model.names.knows, scalars))  # type: ignore[attr-defined]
        if is_alone and not (others or first.is_named):
            self._whole = Decoder(msgspec, self._arrange_whole, exact=exact)
        if not first.whole_body:
            self._by_name = Decoder(msgspec, self._arrange_by_name, exact=exact)

    def top(self, tree: JsonTree, limits: Limits) -> Any:
        """The stand-in for the top level, or ``None`` if the body has to be parsed."""
        text = tree.text
        if type(self._first.shape) is ListShape:
            is_whole = text[:16].lstrip().startswith("[")
        else:  # only a guess, since each decoder refuses the other's bodies
            is_whole = self._opening not in text[: len(self._opening) + 8]
        decoder = (self._whole if is_whole else self._by_name) or self._whole or self._by_name
        if decoder is None or tree.is_parsed:
            return None
        version, parse = decoder.version(limits), partial(tree.top, self._exact)
        if version.recipe.annotation is Any:
            return None
        if (decoded := version.decode(text, limits)) is None:
            if type(body := parse()) is not dict or len(body) <= _WIDEST_LESSON:
                decoder.missed(version, body)
            return None
        if decoder is self._whole:
            return _envelope(self._first.shape, version.recipes, decoded, parse)
        top = {}
        for name, attribute in zip(self._shapes, decoded.__struct_fields__, strict=True):
            if (value := getattr(decoded, attribute)) is not missing:
                shape = self._shapes[name]
                is_wrapped = shape.is_container and value is not None
                top[name] = _envelope(shape, version.recipes, value, parse) if is_wrapped else value
        return top

    def _arrange_whole(self, recipes: Recipes) -> Recipe:
        shape = self._first.shape
        recipe = recipes.of(shape)
        if not isinstance(shape, ModelShape):
            return recipe

        def learn(bodies: list[Any]) -> None:
            own = shape.model.names
            recipe.learn([_without_others(body, own, self._names) for body in only(dict, bodies)])

        return replace(recipe, learn=learn)

    def _arrange_by_name(self, recipes: Recipes) -> Recipe:
        fields, parts = {}, {}
        for name, shape in self._shapes.items():
            if shape.is_container:  # with one absent, the stand-in itself would be read for it
                part = parts[name] = recipes.of(shape)
                fields[name] = part.annotation, recipes.msgspec.NODEFAULT
            else:
                scalars = str | int | bool | None
                fields[name] = scalars if self._exact else scalars | float, missing
        if any(part.annotation is Any for part in parts.values()):
            return Recipe(Any)

        def learn(bodies: list[Any]) -> None:
            for name, part in parts.items():
                part.learn([body[name] for body in only(dict, bodies) if name in body])

        depth = max(part.depth for part in parts.values()) + 1
        return Recipe(recipes.struct(fields), None, depth, learn)


def _without_others(body: dict[str, Any], own: NameTable, names: NameTable) -> dict[str, Any]:
    """The entries of a body that only its model can be concerned with."""
    return {
        key: value
        for key, value in body.items()
        if key and (own.knows(key) or not (names.knows(key) or names.meant_by(key)))
    }


def typed_body(request_plan: RequestPlan, names: NameTable, traits: int) -> TypedBody | None:
    """The decoder of a request plan's bodies, if msgspec is there and the plan has a use for it.

    ``names`` are all the names that its parameters may be sent under at the top.
    """
    feeds = [feed for feed in request_plan.reachable if feed.needs == HAS_JSON]
    if not traits & HAS_JSON or len(feeds) != 1 or request_plan.plan.strict:
        return None
    readings = [
        each
        for each in request_plan.readings
        if feeds[0] in each.reachable and not each.parameter.is_injected
    ]
    sent_as = [each.parameter.wire_name for each in readings]
    if not (all(map(_fits, readings)) and _are_keys(sent_as)):
        return None
    if not any(each.parameter.shape.is_container for each in readings):
        return None
    msgspec = usable_msgspec()
    return TypedBody(msgspec, readings, names, request_plan.plan.exact) if msgspec else None


def _are_keys(names: Collection[str]) -> bool:
    return len(set(names)) == len(names) and all(map(is_struct_key, names))


def _fits(reading: Reading) -> bool:
    """Whether the parameter's shortcut can work from the stand-in."""
    parameter = reading.parameter
    shape = parameter.shape
    if reading.pinned or parameter.is_unprefixed or not shape.loads_documents:
        return False
    if type(shape) is ModelShape:
        is_plain = not shape.model.takes_extras
        return is_plain and (parameter.whole_body or parameter.namesake is None)
    if type(shape) is ScalarShape:
        return not (parameter.whole_body or shape.tells_text)
    return type(shape) is ListShape
