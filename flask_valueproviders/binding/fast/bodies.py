"""Finds a model parameter's object in a JSON body, whose keys its loader can then match."""

from __future__ import annotations

from typing import Any

from ...providers.feeds import Feed
from ...providers.sources import QUERY
from ...shapes.kinds import ModelShape
from ...wire.names import fold
from ..plan import Plan
from ..readings import Reading
from .spellings import Spellings
from .trees import Unusual
from .typed.body import Decoded, unwrapped


def left_to_the_model(plan: Plan) -> frozenset[str]:
    """The folded names at the top of a document that only the plan's one model can mean."""
    shapes = [each.shape for each in plan.parameters if not each.is_named]
    models = [shape.model for shape in shapes if isinstance(shape, ModelShape)]
    names = models[0].names.loose if len(models) == 1 else ()
    return frozenset(names) - {fold(each.wire_name) for each in plan.parameters}


def is_all_that_is_sent(reading: Reading, feeds: list[Feed]) -> bool:
    """Whether a body for this model leaves strict mode nothing to look at in ``feeds``."""
    looked_at = [feed for feed in feeds if feed.is_submitted or feed.source == QUERY]
    is_body = len(looked_at) == 1 and looked_at[0].is_body and looked_at[0] in reading.feeds
    return is_body and reading.is_alone and isinstance(reading.parameter.shape, ModelShape)


class ModelInDocument:
    """Finds the object of one model, or of one tagged union, in a document."""

    def __init__(self, reading: Reading, shape: ModelShape, *, strict: bool) -> None:
        self._parameter, self._strict = reading.parameter, strict
        self._members = frozenset(shape.model.by_key)
        self._siblings = frozenset(reading.siblings.exact) - self._members
        self._spellings = Spellings(shape.model)
        is_plain = not (shape.is_union or shape.model.is_validated)
        self._plain_names = shape.model.names if is_plain else None
        self._is_required = shape.field.required
        self._owns_body = reading.is_alone or reading.parameter.whole_body
        variants = [part.model for part in shape.parts() if isinstance(part, ModelShape)]
        # Gathering decides which of the keys around a variant it is shown.
        self._needs_gathering = shape.is_union and (
            any(model.shows_unknown or model.takes_extras for model in variants)
            or any(map(reading.siblings.knows, self._members))
        )

    def find(self, feed: Feed, data: dict[str, Any]) -> tuple[Any, str]:
        """The object, and the key of its errors. Raises ``Unusual``."""
        parameter = self._parameter
        name = parameter.wire_name
        key = name if parameter.is_named else ""
        if self._needs_gathering:
            raise Unusual
        if not parameter.whole_body and (parameter.is_named or name in data):
            if self._strict and len(data) > 1:
                raise Unusual
            data, key = data.get(name), name  # type: ignore[assignment]
            if parameter.namesake is not None or type(data) is not dict:
                raise Unusual
        elif not (self._is_required or (self._owns_body and feed.in_body)):
            raise Unusual  # whether it exists depends on what is filled in
        elif not self._siblings.isdisjoint(data):
            if self._strict:
                raise Unusual
            data = {each: value for each, value in data.items() if each not in self._siblings}
        if type(decoded := unwrapped(data)) is Decoded:
            return decoded, key
        if not self._members.issuperset(data):
            keys = self._spellings[tuple(data)]
            if keys is None and not self._leaves_the_rest_to_loading(data):
                raise Unusual
            if self._strict and not data.keys() <= set(keys or ()):
                raise Unusual
        return data, key

    def _leaves_the_rest_to_loading(self, data: dict[str, Any]) -> bool:
        """Whether its other keys are plainly unknown. Gathering thousands of them is slow."""
        names = self._plain_names
        if names is None:
            return False
        return not any(
            names.knows(key) or names.meant_by(key) for key in data.keys() - self._members
        )
