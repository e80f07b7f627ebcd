"""Calling a custom binder, and the built-in binding that it may ask for."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from marshmallow import ValidationError, missing
from marshmallow.exceptions import SCHEMA

from ...engine.annotations import TYPES
from ...engine.loading import Loading
from ...errors import DeclarationError, InvalidValues
from ...providers.result import ValueProviderResult
from ...shapes.binders import BindingContext, types_being_bound
from ...shapes.hints import UNANNOTATED
from ...shapes.jobs import GATHER
from ...shapes.kinds import CustomShape, ModelShape
from ...wire.keys import KeyTail, join_name
from ...wording.reports import ShownError, messages_of, raised_in, set_messages
from ...wording.stock import REQUIRED
from ..messages import ErrorList, load
from ..single_plans import single_plan
from .embedded import sent_values
from .gatherer import Gatherer, Nodes, through_brackets
from .objects import false_for, is_unticked
from .scope import Scope
from .values import is_filled

#: The default of what a binder asks for, where its own target can do without a value.
ABSENT = object()


class NotBound(InvalidValues, ShownError):  # type: ignore[misc]
    """Raised by ``context.bind``. A binder may catch it as either of its bases.

    ``errors`` has whole keys. ``messages`` has keys within the binder's own if it ``is_relative``,
    and else the same ones.
    """

    def __init__(self, errors: dict[str, list[str]], within: str | None = None) -> None:
        messages = errors
        self.is_relative = within is not None
        if within is not None:
            messages = {KeyTail(key) or SCHEMA: each for key, each in errors.items()}
            errors = {join_name(within, KeyTail(key)): each for key, each in errors.items()}
        ShownError.__init__(self, messages)
        set_messages(self, errors)
        self.response = None


class NothingSent(NotBound):
    """Nothing was sent at the key. Uncaught, it counts as the binder returning ``None``."""

    def __init__(self, key: str) -> None:
        super().__init__({"": [REQUIRED]}, key)


def declared_type(shape: CustomShape) -> Any:
    """The type that the binder's target is declared as, or ``Any`` if it has none."""
    types = shape.field.metadata.get(TYPES) or shape.types
    found = types[0] if types else getattr(shape.field, "cls", None)
    return Any if found is None or found is UNANNOTATED else found


def built_in_types(shape: CustomShape) -> tuple[Any, ...]:
    """The types for which ``context.bind`` must call no binder, lest it recurse."""
    return (*types_being_bound.get(), *shape.field.metadata.get(TYPES, ()))


@GATHER.of(CustomShape)
def gather_custom(
    run: Gatherer, shape: CustomShape, nodes: Nodes, key: str, scope: Scope, *, exists: bool = False
) -> Any:
    """Call the binder of a target within a parameter. ``exists`` is as for a model."""
    read = scope.select(nodes)
    is_chosen = shape.stand_in is not None  # then its schema says what is taken and filled
    if not is_chosen or run.values_for is None:
        run.took(key, read)
        leaves = (leaf for node in read for leaf in node.leaves())
        run.fill(any(is_filled(shape, value) for leaf in leaves for value in sent_values(leaf)))
    if run.values_for is None:
        return missing
    values = run.values_for([origin.feed for origin in scope.origins], scope.source)
    bind = partial(_bind_part, run, shape, nodes, key, scope, exists)
    with run.section(counts=is_chosen):  # a binder's complaint does not make a blank section exist
        return call_binder(
            run, shape, TargetContext(shape, key, values, partial(result_at, read), bind)
        )


class TargetContext(BindingContext):
    """The context that binding makes, which knows its target."""

    def __init__(
        self,
        shape: CustomShape,
        key: str,
        values: Any,
        find_value: Callable[[], ValueProviderResult | None],
        bind: Callable[[Any], Any],
    ) -> None:
        super().__init__(key, values, find_value)
        self.type = declared_type(shape)
        self._bind_at_key = bind

    def bind(self, annotation: Any) -> Any:
        if (value := self._bind_at_key(annotation)) is ABSENT:
            raise NothingSent(self.key)
        return value


def _bind_part(
    outer: Gatherer,
    target: CustomShape,
    nodes: Nodes,
    key: str,
    scope: Scope,
    exists: bool,
    annotation: Any,
) -> Any:
    """Gather and load ``annotation`` where the binder's target is."""
    built_in = built_in_types(target)
    plan = single_plan(annotation, default=ABSENT, built_in=built_in, strict=outer.strict)
    (parameter,) = plan.parameters
    shape = parameter.shape
    if parameter.is_named or parameter.whole_body or parameter.is_raw_body:
        raise DeclarationError(
            f"{plan.owner}: A field's binder binds at its own key, {key!r}."
            " For any other, use context.values.bind()."
        )
    if parameter.source or shape.reads_unprefixed:
        reachable = list(dict.fromkeys([*scope.reachable, *outer.unprefixed_origins()]))
        scope = Scope(scope.origins, reachable, scope.source)
    scope = scope.of_source(parameter.source) if parameter.source else scope
    # Its own count of errors, since the binder may catch them.
    loading = Loading(outer.loading.max_errors, exact=outer.loading.exact)
    trace = outer.trace if target.stand_in else None
    run = Gatherer(loading, outer.limits, strict=outer.strict, trace=trace)
    run.values_for, run.unprefixed_origins = outer.values_for, outer.unprefixed_origins
    run.open_models = list(outer.open_models)
    errors = ErrorList(loading.max_errors + 1)
    with loading, run.section() as section:
        as_model = {"exists": exists} if isinstance(shape, ModelShape) else {}
        data = run.gather(shape, nodes, key, scope, **as_model)
        outer.fill(section.is_filled)
        if scope.has_form and target.is_required and getattr(shape, "is_bool", False):
            # Without the default, which would keep it from being a checkbox.
            if is_unticked(single_plan(annotation, built_in=built_in).parameters[0].shape, data):
                data = false_for(shape)
        value = load(shape, data, "", (), errors.extend)
    if errors.count:
        raise NotBound(errors.by_key, key)
    return value


def call_binder(run: Gatherer, shape: CustomShape, context: BindingContext) -> Any:
    """Run the shape's binder. Its ``ValidationError`` becomes a ``Refused``."""
    token = types_being_bound.set(types_being_bound.get() + shape.types)
    try:
        value = shape.binder(context)
    except NothingSent:
        value = missing if shape.stand_in else None
    except ValidationError as error:
        if isinstance(error, NotBound) and not error.is_relative:
            raise InvalidValues(errors=messages_of(error)) from None
        return run.refuse({error.field_name: raised_in(error)})
    finally:
        types_being_bound.reset(token)
    if value is not None or shape.stand_in:
        return value
    # None means what a blank means, and leaves a default in place if nothing was sent.
    has_default = shape.field.load_default is not missing or shape.skippable
    return None if shape.field.allow_none and not (has_default and not context.value) else missing


def result_at(nodes: Nodes) -> ValueProviderResult | None:
    """The values of the first node that has any, as a binder's ``context.value``."""
    for node in through_brackets(nodes):
        if values := sent_values(node):
            return ValueProviderResult(values[0] if len(values) == 1 else values, node.locale)
    return None
