"""Plans for one annotation that is bound on demand, rather than declared on a view."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, get_args

from flask import current_app, has_app_context
from marshmallow import missing

from ..engine.chosen_schemas import Choice
from ..errors import DeclarationError
from ..providers.state import APP_STATE_KEY
from ..shapes.binders import NO_BINDERS, Binders
from ..shapes.hints import type_name, unwrap
from ..shapes.sentinels import UNSET
from .parameters import Declaration
from .plan import Plan

_NAME = "value"


def current_binders() -> Binders:
    """The binders of the current app, if there is one and it has the extension."""
    app_state = current_app.extensions.get(APP_STATE_KEY) if has_app_context() else None
    return NO_BINDERS if app_state is None else app_state.binders()


def single_plan(
    annotation: Any,
    *,
    default: Any = missing,
    built_in: Sequence[Any] = (),
    strict: bool = False,
    is_in_url: bool = False,
) -> Plan:
    """A plan whose one parameter has this annotation. Only the latest plans are remembered.

    An annotation that allows ``UNSET`` or ``None`` has that as its default. The types in
    ``built_in`` go without their binders, except in the fields of a model.
    """
    hint, binders = unwrap(annotation), current_binders()
    if hint.extras and isinstance(choice := hint.extras[-1], Choice):
        key = default, strict, is_in_url
        if key not in choice.plans:
            chosen = Declaration(_NAME, annotation, default, choice=choice)
            choice.plans[key] = _plan.__wrapped__(chosen, binders, strict, is_in_url, "")
        plan: Plan = choice.plans[key]
        return plan
    if hint.may_be_unset or hint.optional:
        default = UNSET if hint.may_be_unset else None
    own = tuple(each for each in (*hint.aliases, hint.type) if each in built_in)
    # The item of list[T] may be read at the same key, where T's binder would ask for it again.
    items = (unwrap(each).type for each in get_args(hint.type))
    binders = replace(binders, skipped=tuple(each for each in items if each in built_in))
    declaration = Declaration(_NAME, annotation, default, built_in=own)
    # Unions are equal whatever their order, which matters here.
    arguments = declaration, binders, strict, is_in_url, repr(annotation)
    try:
        hash(arguments)
    except TypeError:
        return _plan.__wrapped__(*arguments)
    return _plan(*arguments)


@lru_cache(maxsize=256)
def _plan(
    declaration: Declaration, binders: Binders, strict: bool, is_in_url: bool, _: str
) -> Plan:
    owner = f"bind({type_name(declaration.annotation)})"
    plan = Plan(owner, [declaration], binders, strict=strict, url_names=[_NAME] * is_in_url)
    if not plan.parameters:
        raise DeclarationError(plan.unbindable.get(_NAME, f"{owner}: That is not in a request."))
    return plan
