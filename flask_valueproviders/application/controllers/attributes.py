"""What a ``Controller`` declares in its ``decorators`` and ``filters`` attributes."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from ...errors import DeclarationError
from ..conventions import Convention
from ..guards.authorization import access_mark, is_access_filter
from ..guards.cors import cors_policy_in
from ..marks import Mark, closure_of, marks_on
from ..model import ApplicationModel, Filter
from .own_code import constructor_sets, methods_read, reads_attribute

_COLLECTIONS = (list, tuple, set, frozenset)
_LIST_NAMES = ("decorators", "filters", "method_decorators")


def marks_with_attributes(cls: type) -> list[list[Mark]]:
    """The marks of a class and its bases. A guard that one lists counts as written above it."""
    groups = []
    owner = next((base for base in cls.__mro__ if "decorators" in vars(base)), None)
    for base in reversed(cls.__mro__):
        listed = _listed(cls, base, "filters")
        if base is owner:
            listed += reversed(_listed(cls, base, "decorators"))
        groups.append([*marks_on(base), *filter(None, (_as_mark(each, base) for each in listed))])
    return groups


def add_listed_filters(model: ApplicationModel) -> None:
    """Add the view decorators that each ``Controller`` lists to the model's filters.

    It runs after the conventions, so that a listed cache cannot get in front of their guards.
    """
    for controller in model.controllers:
        if (cls := controller.controller_class) is None:
            continue
        # A convention of the app's may have applied these attributes already.
        for base in reversed(cls.__mro__):
            present = [*model.filters, *controller.filters]
            added = _wrappers(_listed(cls, base, "filters"), present)
            controller.filters = [*controller.filters, *added]
        owner = next((base for base in cls.__mro__ if "decorators" in vars(base)), cls)
        decorators = _listed(cls, owner, "decorators")[::-1]
        for action in controller.actions:
            present = [*model.filters, *controller.filters, *action.filters]
            action.filters = [*action.filters, *_wrappers(decorators, present)]


def _wrappers(listed: list[Filter], present: list[Filter]) -> list[Filter]:
    return [each for each in listed if _as_mark(each, None) is None and each not in present]


def _as_mark(each: Any, target: type | None) -> Mark | None:
    item = each if isinstance(each, Convention) else cors_policy_in(each)
    return access_mark(each, target) if item is None else Mark(item, target)


def _listed(cls: type, base: type, name: str) -> list[Filter]:
    """The view decorators in ``base``'s own attribute; none if it holds something else."""
    value = vars(base).get(name)
    found = callables_in(value)
    # Filters are also what a list page narrows its rows with.
    is_own_data = name == "filters" and found and reads_attribute(cls, name)
    if not found or (is_own_data and not any(map(is_access_filter, found))):
        return []
    if not isinstance(value, _COLLECTIONS):
        raise DeclarationError(
            f"Controller {base.__name__!r}: Its {name} must be a list, such as"
            f" {name} = [login_required]. To guard one action, decorate its method."
        )
    return list(value)


def callables_in(value: Any) -> list[Any]:
    """What could be view decorators in an attribute's value. A method is none."""
    if isinstance(value, Mapping):
        return [each for item in value.values() for each in callables_in(item)]
    if isinstance(value, _COLLECTIONS):
        return [each for each in value if callable(each)]
    if inspect.isfunction(value):
        return [] if _takes_self(value) else [value]
    return [value] if _as_mark(value, None) else []


def _takes_self(value: Any) -> bool:
    functions = filter(inspect.isfunction, closure_of(value))
    return any(function.__code__.co_varnames[:1] == ("self",) for function in functions)


def refuse_constructed_decorators(cls: type) -> None:
    """Raise ``DeclarationError`` if the constructor sets ``decorators`` that nothing reads."""
    for name in ("decorators", "method_decorators"):
        if constructor_sets(cls, name) and not methods_read(cls, name):
            raise _set_too_late(cls, name)


def instance_check(cls: type) -> Callable[[Any], None]:
    """A function that refuses an instance with view decorators which its class did not list."""
    listed = {name: callables_in(getattr(cls, name, None)) for name in _LIST_NAMES}
    # Filters are also what a list page narrows its rows with, perhaps in its constructor.
    own_data = {x for x in _LIST_NAMES if methods_read(cls, x, or_constructor=x == "filters")}

    def check(controller: Any) -> None:
        own = getattr(controller, "__dict__", {})
        for name, known in listed.items():
            # The constructor may also have added to the class's own list.
            if (value := own.get(name, getattr(cls, name, None))) is not None:
                added = [each for each in callables_in(value) if each not in known]
                if added and (name not in own_data or any(map(is_access_filter, added))):
                    raise _set_too_late(cls, name)

    return check


def _set_too_late(cls: type, name: str) -> DeclarationError:
    wanted = "filters" if name == "filters" else "decorators"
    return DeclarationError(
        f"Controller {cls.__name__!r}: Its constructor sets self.{name}, but an instance is made"
        " only after the decorators have run, so nothing would apply them. List them in the class's"
        f" body: {wanted} = [login_required]."
    )
