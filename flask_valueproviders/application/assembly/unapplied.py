"""Finds the guards and conventions that stand where nothing would apply them."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterator
from types import MethodType
from typing import Any

from flask import Flask

from ...binding.views import handlers, view_class_of
from ..controllers.attributes import callables_in
from ..controllers.classes import ActionName, RouteMark, action_methods
from ..controllers.own_code import reads_attribute
from ..conventions import Convention, Description
from ..guards.authorization import Requirement, is_access_filter
from ..guards.cors import CorsPolicy
from ..marks import Mark, closure_of, items_of, marks_by_class, marks_on, owners_of, wrapped_chain
from ..model import ApplicationModel, ControllerModel, FilteredNode, facts, lineage, walk

# What other frameworks call around each action of a class.
_HOOK_NAMES = {
    *("before_request", "after_request", "teardown_request", "dispatch_request"),
    *("before_action", "after_action", "on_action_executing", "on_authorization"),
}
_LIST_NAMES = ("filters", "decorators", "method_decorators")


def unapplied(model: ApplicationModel) -> Iterator[str]:
    """An error for each guard or convention that nothing would apply.

    What cannot open a door, or may be meant as it is, gets a warning instead.
    """
    app, applied = facts(model).app, _marks_in(model)
    yield from unapplied_on_hooks(model)
    yield from _node_problems(model)
    for controller in model.controllers:
        if (cls := controller.controller_class) is not None:
            yield from _controller_problems(controller, cls)
            yield from _method_problems(app, cls, action_methods(cls).values(), applied)
    for scaffold in (app, *app.blueprints.values()):
        fix = "Call it on the blueprint or the app instead, as in authorize(policy)(blueprint)."
        yield from _unread_guards(scaffold, repr(scaffold), _LIST_NAMES, fix)
    for view in app.view_functions.values():
        if (view_class := view_class_of(view)) is not None:
            yield from _view_class_problems(app, view, view_class, applied)
            continue
        for owner in owners_of(view):
            for mark in (mark for marks in marks_by_class(owner) for mark in marks):
                if mark not in applied and isinstance(mark.item, Convention | CorsPolicy):
                    _warn(
                        f"{mark.item!r} has no effect on the class {owner.__name__!r}, which is"
                        " neither a Controller nor a View. Put it on the methods."
                    )


def unapplied_on_hooks(model: ApplicationModel) -> Iterator[str]:
    """An error for each guard or convention on a hook, where it would have no effect."""
    applied = _marks_in(model)
    for kind, hook in _hooks(facts(model).app):
        label = f"The {kind} function {getattr(hook, '__name__', hook)!r}"
        for mark in marks_on(hook):
            is_called = _runs(hook, mark.target)
            if mark in applied and (is_called or mark.is_in_use):
                continue  # the function is a view too
            is_wrapped = any(_runs(hook, layer) for layer in wrapped_chain(mark.target))
            if not is_wrapped and _is_registered(mark.target, facts(model).app):
                continue  # a guarded hook only calls this one
            if not isinstance(mark.item, Requirement):
                yield from _misplaced(mark, label)
            elif kind in ("after_request", "teardown_request"):
                yield (
                    f"{label}: @authorize cannot guard a view that has already run."
                    " Put it on the view, the blueprint or the app."
                )
            elif not is_called:
                yield (
                    f"{label}: @authorize is above @{kind}, so Flask calls the function without it."
                    " Move it below, or guard the whole blueprint: authorize(blueprint)."
                )


def _hooks(app: Flask) -> Iterator[tuple[str, Any]]:
    registries: dict[str, Any] = {
        "before_request": app.before_request_funcs,
        "url_value_preprocessor": app.url_value_preprocessors,
        "after_request": app.after_request_funcs,
        "teardown_request": app.teardown_request_funcs,
        "context_processor": app.template_context_processors,
    }
    for kind, by_blueprint in registries.items():
        yield from ((kind, hook) for hooks in by_blueprint.values() for hook in hooks)
    for by_code in app.error_handler_spec.values():
        yield from (("errorhandler", x) for by_type in by_code.values() for x in by_type.values())


def _marks_in(model: ApplicationModel) -> set[Mark]:
    return {
        mark for node in facts(model).discovered for marks in facts(node).marks for mark in marks
    }


def _misplaced(mark: Mark, label: str) -> Iterator[str]:
    message = (
        f"{label}: {mark.item!r} has no effect there, since it is not an action."
        " Put it on a view, a class or a blueprint."
    )
    if isinstance(mark.item, Description | CorsPolicy):
        _warn(message)
    elif isinstance(mark.item, Convention):
        yield message


def _controller_problems(controller: ControllerModel, cls: type) -> Iterator[str]:
    """Errors for attributes that Flask's ``View`` or Flask-RESTful would read, and we do not."""
    methods = getattr(cls, "methods", None)
    is_list = isinstance(methods, list | tuple | set | frozenset)
    stated = {each.upper() for each in methods or () if isinstance(each, str)} if is_list else set()
    limits_verbs = stated & {"GET", "POST", "PUT", "PATCH", "DELETE"}
    wanted = callables_in(getattr(cls, "method_decorators", None))
    for action in controller.actions:
        if limits_verbs and (others := sorted(set(action.methods) - stated - {"HEAD", "OPTIONS"})):
            yield (
                f"{facts(action).label}: It would answer {others[0]}, since a Controller does"
                " not read its methods attribute. State them on each action: @route(methods=[...])."
            )
        present = [each for node in lineage(action) for each in node.filters]
        if any(x not in present for x in wanted) and not reads_attribute(cls, "method_decorators"):
            label = facts(controller).label
            yield f"{label}: Nothing applies method_decorators. Name it decorators."
        name = getattr(action.function, "__name__", "")
        guarded = name.removeprefix("before_")
        if guarded != name and hasattr(cls, guarded) and not _is_routed_by_hand(action.function):
            _warn(
                f"{facts(action).label} is an action of its own, and does not run before"
                f" {guarded}(). Decorate that method instead, or give this one a @route if it is"
                " meant as it is."
            )


def _view_class_problems(app: Flask, view: Any, cls: type, applied: set[Mark]) -> Iterator[str]:
    label = f"The class {cls.__name__!r}"
    yield from _unread_guards(cls, label, ("filters", "method_decorators"), "Name it decorators.")
    if callables_in(getattr(cls, "filters", None)) and not reads_attribute(cls, "filters"):
        if not any(map(is_access_filter, callables_in(getattr(cls, "filters", None)))):
            _warn(f"{label}: Only a Controller's filters are applied. Name it decorators.")
    # The handler of a verb that this app does not route is not misplaced.
    verbs = [*handlers(view).values(), getattr(cls, "dispatch_request", None)]
    yield from _method_problems(app, cls, verbs, applied, is_controller=False)


def _unread_guards(holder: Any, label: str, names: tuple[str, ...], fix: str) -> Iterator[str]:
    cls = holder if isinstance(holder, type) else type(holder)
    for name in names:
        listed = callables_in(getattr(holder, name, None))
        if any(map(is_access_filter, listed)) and not reads_attribute(cls, name):
            yield f"{label}: Nothing applies the guard in its {name} attribute. {fix}"


def _method_problems(
    app: Flask,
    cls: type,
    actions: Collection[Any],
    applied: set[Mark],
    *,
    is_controller: bool = True,
) -> Iterator[str]:
    members = {name: each for base in cls.__mro__[-2::-1] for name, each in vars(base).items()}
    for name, member in members.items():
        if not hasattr(type(member), "__get__"):
            continue
        is_action = any(member is each for each in actions)
        member = member.fget if type(member) is property else member
        label, marks = f"Method '{cls.__name__}.{name}'", marks_on(member)
        has_guard = bool(items_of([marks], Requirement))
        if is_action:
            is_hook = is_controller and name in _HOOK_NAMES and not _is_routed_by_hand(member)
        else:
            is_named = name.strip("_") in _HOOK_NAMES or name.strip("_").startswith("before")
            is_hook = is_named and (has_guard or (is_controller and name in _HOOK_NAMES))
        if is_hook and not reads_attribute(cls, name) and not _is_registered(member, app):
            yield (
                f"{label}: Nothing calls it around the actions, so it guards none of them."
                " Put @authorize on the class, or list a view decorator in its decorators."
            )
        for mark in marks:
            if not is_action and mark not in applied:
                yield from _misplaced(mark, label)


def _is_registered(member: Any, app: Flask) -> bool:
    function = getattr(member, "__func__", member)
    return any(_runs(hook, function) for _, hook in _hooks(app))


def _runs(hook: Any, function: Any) -> bool:
    layers = (each.__func__ if type(each) is MethodType else each for each in closure_of(hook))
    return any(layer is function for layer in layers)


def _is_routed_by_hand(method: Any) -> bool:
    return bool(items_of([marks_on(method)], RouteMark | ActionName))


def _node_problems(model: ApplicationModel) -> Iterator[str]:
    """The guards that a convention put somewhere other than in a node's ``filters``."""
    for node in walk(model):
        for name, value in vars(node).items():
            is_read = name == "function" or (name == "filters" and isinstance(node, FilteredNode))
            if not (is_read or name.startswith("_")):
                if any(map(is_access_filter, callables_in(value))):
                    yield (
                        f"{facts(node).label}: Nothing applies the guard that a convention"
                        f" put in its {name}. Add it to the filters of an action, or of a level"
                        " above."
                    )


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
