"""Route templates: Flask's rules, with tokens such as ``[controller]``, and ``<optional?>``."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from ...errors import DeclarationError
from ...providers.sources import ROUTE
from ...wire.names import fold
from ..model import ActionModel, ControllerModel, facts

DEFAULT_TEMPLATE = "[action]/<id?>"
DEFAULT_API_TEMPLATE = "<id?>"

_VARIABLE = re.compile(r"<(?:(?P<converter>[^<>]*):)?(?P<name>\w+)(?P<optional>\?)?>")
_OPTIONAL_END = re.compile(r"/<((?:[^<>]*:)?(\w+))\?>(/?)$")
_TOKEN = re.compile(r"<[^<>]*>|\[(\w+)\]")  # a converter's arguments may hold brackets


def controller_route(controller: ControllerModel, template: str) -> str:
    """A class's template, led by ``/api`` and by its area unless it places them itself."""
    if template.startswith("/"):
        return template
    api, route = facts(controller).api_prefix, f"/{template}"
    if f"{route}/".startswith(f"{api}/"):
        route = route.removeprefix(api)
    if (area := controller.area) and not ("[area]" in route or f"{route}/".startswith(f"/{area}/")):
        route = f"/[area]{route}"
    return api + route


def paths_of(action: ActionModel) -> dict[str, set[str]]:
    """The rules that a controller's action needs, each with its methods."""
    names = {fold(each.wire_name) for each in action.parameters if each.source in (None, ROUTE)}
    paths: dict[str, set[str]] = {}
    for position, template in enumerate(action.routes):
        methods = _methods_for(action, position)
        prefixes = [""] if template.startswith("/") else action.controller.routes or [""]
        for prefix in prefixes:
            # It comes first so that url_for prefers it.
            if template == DEFAULT_TEMPLATE and action.name == "index":
                paths.setdefault(_fill(_join(prefix, ""), action), set()).update(methods)
            for path in _expand(_fill(_join(prefix, template), action), names):
                paths.setdefault(path, set()).update(methods)
    return paths


def shape_of(path: str) -> str:
    """The path without its variables' names: paths of one shape match the same URLs."""

    def converter(variable: re.Match[str]) -> str:
        name = variable["converter"]
        return "<>" if name in (None, "string", "default") else f"<{name}>"

    return _VARIABLE.sub(converter, path)


def _methods_for(action: ActionModel, position: int) -> set[str]:
    """One route's methods. Each ``@route`` keeps its own, unless a convention has set others."""
    methods = {method.upper() for method in action.methods}
    declared: dict[str, set[str]] = {}
    for template, verbs in facts(action).stated_methods:
        declared.setdefault(template, set()).update(verbs)
    if methods != set().union(*declared.values()):
        return methods
    if action.routes[position] in declared:
        return declared[action.routes[position]]
    return list(declared.values())[position] if len(declared) == len(action.routes) else methods


def _join(prefix: str, template: str) -> str:
    return re.sub("/{2,}", "/", f"/{prefix}/{template}" if template else f"/{prefix}")


def _fill(template: str, action: ActionModel) -> str:
    values = {"controller": action.controller.name, "action": action.name}
    if action.controller.area:
        values["area"] = action.controller.area

    def value(token: re.Match[str]) -> str:
        if token[1] is not None and token[1] not in values:
            raise DeclarationError(
                f"Its route {template!r} has the unknown token {token[0]}."
                " Use [controller], [action] or, in a controller that has an @area, [area]."
            )
        return values[token[1]] if token[1] else token[0]

    return _TOKEN.sub(value, template)


def _expand(template: str, names: Collection[str]) -> Iterator[str]:
    """The template's paths: without each optional variable, and with it if the action takes it."""
    optional: list[tuple[str, str]] = []
    path, slash = template, "/" if template.endswith("?>/") else ""
    while last := _OPTIONAL_END.search(path):
        optional.insert(0, (last[1], last[2]))
        path = path[: last.start()]
    if any(variable["optional"] for variable in _VARIABLE.finditer(path)):
        raise DeclarationError(
            f"Its route {template!r} has an optional variable before a required part."
            " Move it to the end, as a segment of its own."
        )
    yield f"{path}{slash}" or "/"
    for variable, name in optional:
        if fold(name) not in names:
            return
        path = f"{path}/<{variable}>"
        yield f"{path}{slash}"
