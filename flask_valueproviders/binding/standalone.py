"""Loading one value by its annotation, outside any view."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from marshmallow import ValidationError

from ..engine.annotations import FieldMaker
from ..engine.builder import ShapeBuilder
from ..engine.loading import Loading
from ..providers.base import ValueProvider
from ..providers.composite import CompositeValueProvider
from ..providers.feeds import Feed
from ..providers.nodes import Matches
from ..providers.sources import BindingSource
from ..providers.tree import origin_of
from ..shapes.binders import NO_BINDERS, Binders, types_being_bound
from ..shapes.kinds import ModelShape, Shape
from ..shapes.markers import marks_of
from ..wire.limits import DEFAULT_LIMITS, MAX_ERRORS, Limits
from ..wire.names import NameTable
from .gather import binders as _binders  # noqa: F401 - it registers itself
from .gather.gatherer import Gatherer
from .gather.objects import AsParameter
from .gather.scope import Scope
from .messages import Located, load
from .single_plans import single_plan

_FEED = Feed(lambda request: None)


def shape_of(annotation: Any, binders: Binders = NO_BINDERS) -> Shape:
    """Build the shape that an annotation declares."""
    field = FieldMaker({}).target(annotation)
    return ShapeBuilder(binders).shape(field, marks_of(field))


@lru_cache(maxsize=256)
def _cached_shape(annotation: Any, spelling: str, binders: Binders) -> Shape:
    return shape_of(annotation, binders)


def cached_shape(annotation: Any, binders: Binders = NO_BINDERS) -> Shape:
    """Like ``shape_of``, but remembers the shapes of annotations that can be hashed."""
    try:
        hash((annotation, binders))
    except TypeError:
        return shape_of(annotation, binders)
    # Unions are equal whatever their order, which matters here.
    return _cached_shape(annotation, repr(annotation), binders)


class _LoneValues(CompositeValueProvider):
    """One provider as a binder's ``context.values``. It stands in for every source."""

    def __init__(self, provider: ValueProvider, limits: Limits, asked: set[str] | None) -> None:
        self._asked = asked
        self._provider, self._limits = provider, limits

    def _providers(self) -> Iterator[ValueProvider]:
        yield self._provider

    def filter(self, *sources: BindingSource) -> CompositeValueProvider:
        return self

    def bind(self, annotation: Any, name: str = "") -> Any:
        (parameter,) = single_plan(annotation, built_in=types_being_bound.get()).parameters
        return load_from(parameter.shape, self._provider, name, self._limits)


def load_from(
    shape: Shape,
    provider: ValueProvider,
    key: str = "",
    limits: Limits = DEFAULT_LIMITS,
    asked: set[str] | None = None,
) -> Any:
    """Load what ``provider`` has at ``key``, or at its top. ``asked`` collects what binders read.

    Raises a ``ValidationError`` whose messages are a dict of lists, by error key.
    """
    loading = Loading(limits[MAX_ERRORS], exact=True)
    run = Gatherer(loading, limits)
    run.values_for = lambda feeds, source: _LoneValues(provider, limits, asked)
    origins = [origin_of(_FEED, provider, limits)]
    scope = Scope(origins, origins, None)
    nodes = [origins[0].root(exact=True)]
    if key:
        found: Matches = {}
        nodes[0].match(NameTable([key]), found, [])
        nodes = found.get(key, [])
    errors: dict[str, list[str]] = {}

    def report(located: Located) -> None:
        for where, message in located:
            errors.setdefault(where, []).append(message)

    as_model = {"exists": True, "parameter": AsParameter()} if isinstance(shape, ModelShape) else {}
    with loading:
        value = load(shape, run.gather(shape, nodes, key, scope, **as_model), key, (), report)
    if errors:
        raise ValidationError(errors)
    return value
