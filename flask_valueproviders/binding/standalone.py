"""Loading one value by its annotation, outside any view."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from marshmallow import ValidationError, missing

from ..engine.annotations import FieldMaker
from ..engine.builder import ShapeBuilder
from ..engine.loading import Loading, current_loading
from ..providers.base import ValueProvider
from ..providers.feeds import Feed, Origin
from ..providers.nodes import Matches
from ..shapes.binders import NO_BINDERS, Binders
from ..shapes.kinds import ModelShape, Shape
from ..shapes.markers import combine, markers_in
from ..wire.limits import DEFAULT_LIMITS, MAX_ERRORS, Limits
from ..wire.names import NameTable
from .gather.gatherer import Gatherer
from .gather.objects import Top, gather_model
from .gather.scope import Scope
from .gather.steps import STEPS
from .messages import locate

_FEED = Feed(lambda request: None)


def shape_of(annotation: Any, binders: Binders = NO_BINDERS) -> Shape:
    field = FieldMaker({}).target(annotation)
    return ShapeBuilder(binders).shape(field, combine(markers_in(field.metadata)))


@lru_cache(maxsize=256)
def _cached_shape(annotation: Any, spelling: str, binders: Binders) -> Shape:
    return shape_of(annotation, binders)


def cached_shape(annotation: Any, binders: Binders = NO_BINDERS) -> Shape:
    try:
        hash((annotation, binders))
    except TypeError:
        return shape_of(annotation, binders)
    # Unions are equal whatever their order, which matters here.
    return _cached_shape(annotation, repr(annotation), binders)


def load_from(
    shape: Shape, provider: ValueProvider, key: str = "", limits: Limits = DEFAULT_LIMITS
) -> Any:
    """Load what ``provider`` has at ``key``, or at its top.

    Raises a ``ValidationError`` whose messages are a dict of lists, by error key.
    """
    loading = Loading(limits[MAX_ERRORS], exact=True)
    run = Gatherer(STEPS, loading, limits)
    run.values_for = lambda feeds, source: provider
    origins = [Origin(_FEED, provider, limits)]
    scope = Scope(origins, origins, None)
    nodes = [origins[0].root(exact=True)]
    if key:
        found: Matches = {}
        nodes[0].match(NameTable([key]), found, [])
        nodes = found.get(key, [])
    token = current_loading.set(loading)
    data: Any = missing
    try:
        if isinstance(shape, ModelShape):
            data = gather_model(run, shape, nodes, key, scope, exists=True, top=Top())
        else:
            data = run.gather(shape, nodes, key, scope)
        return shape.load(data)
    except ValidationError as error:
        errors: dict[str, list[str]] = {}
        for where, message in locate(error.messages, shape, data, key):
            errors.setdefault(where, []).append(message)
        raise ValidationError(errors) from None
    finally:
        current_loading.reset(token)
