"""The document's paths: each visible operation, with its parameters, body and responses."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, count

from flask import Flask

from ..application.model import ActionModel, full_name
from ..binding.parameters import Parameter
from ..integration.operations import Operation
from .bodies import JSON, request_body
from .components import Components, Json, take
from .flat import Key, keys_of
from .inputs import Inputs
from .merging import merged_operations
from .placement import IN_COOKIE, IN_HEADER, IN_PATH, IN_QUERY, Placement
from .prose import action_prose, is_apps_own, parameter_descriptions
from .responses import Responses
from .schemes import Schemes
from .security import Security
from .urls import path_parameters, servers_of, template_of, variables_of

_PLACES = {"query": IN_QUERY, "header": IN_HEADER, "cookie": IN_COOKIE}
_IGNORED_BY_TOOLS = (("header", "accept"), ("header", "content-type"))


def describe_paths(
    app: Flask,
    operations: list[Operation],
    components: Components,
    schemes: Schemes,
    *,
    has_default: bool,
) -> Json:
    """The document's ``paths``. The schemas that they refer to are added to ``components``.

    ``has_default`` says that the document has a ``security``, which open operations must lift.
    """
    names_by_outline: dict[str, list[str]] = {}
    groups: dict[tuple[str, str], list[Operation]] = {}
    names: dict[str, list[str]] = {}
    for operation in operations:
        # To OpenAPI, two paths that differ only in their variables' names are one.
        text, own = operation.rule.rule, variables_of(operation.rule)
        shared = names_by_outline.setdefault(template_of(text, [""] * len(own)), own)
        path = template_of(text, shared)
        names[path] = shared
        groups.setdefault((path, operation.method.lower()), []).append(operation)
    paths: Json = {}
    for ((path, method), group), identifier in zip(groups.items(), _ids(groups), strict=True):
        merged = merged_operations(
            [
                (each.action.name, _describe(app, each, names[path], components, schemes))
                for each in group
            ]
        )
        described = {"operationId": identifier, **{k: v for k, v in merged.items() if v}}
        if has_default and schemes and all(each.action.allows_anonymous for each in group):
            described.setdefault("security", [])
        paths.setdefault(path, {})[method] = described
    return paths


def _ids(groups: dict[tuple[str, str], list[Operation]]) -> Iterator[str]:
    """Each ``operationId``: the endpoint, with the method and a number where they are needed."""
    pairs = [(str(group[0].action.endpoint), method) for (_, method), group in groups.items()]
    methods = Counter(endpoint for endpoint, _ in set(pairs))
    taken: set[str] = set()
    for endpoint, method in pairs:
        name = re.sub(r"\s", "_", endpoint if methods[endpoint] == 1 else f"{endpoint}.{method}")
        choices = chain([name], (f"{name}_{number}" for number in count(2)))
        taken.add(identifier := next(each for each in choices if each not in taken))
        yield identifier


def _describe(
    app: Flask, operation: Operation, names: list[str], components: Components, schemes: Schemes
) -> Json:
    """One OpenAPI operation. ``names`` are what its path calls the rule's variables."""
    action, request_plan = operation.action, operation.request_plan
    readings = [] if request_plan is None else request_plan.readings
    readings = [each for each in readings if _is_visible(each.parameter, action)]
    placement = Placement(readings, operation.method, parameter_descriptions(action))
    in_path = Inputs(components, IN_PATH, is_text=True)
    parameters = path_parameters(operation.rule, names, placement.targets(IN_PATH), in_path)
    security = Security(app, operation, schemes)
    for location, key in _keys(placement, components):
        place = location, key.name.lower() if location == "header" else key.name
        if not (security.takes(place, is_required=key.required) or place in _IGNORED_BY_TOOLS):
            parameters.append(_parameter(location, key))
    return {
        "tags": [] if is_apps_own(app, action.controller) else [full_name(action.controller)],
        **action_prose(action),
        "parameters": parameters,
        "requestBody": request_body(placement, components),
        "responses": security.with_refusals(Responses(app, operation, components).all()),
        "security": security.ways,
        "servers": servers_of(app, operation.rule),
    }


def _is_visible(parameter: Parameter, action: ActionModel) -> bool:
    # The last is a decorator's, which stays if only the view's parameter that it fills is hidden.
    namesakes = [each for each in action.parameters if each.name == parameter.name]
    return not namesakes or namesakes[-1].visible


def _keys(placement: Placement, components: Components) -> Iterator[tuple[str, Key]]:
    """Each key of the query, the headers and the cookies, once, with its location."""
    for location, place in _PLACES.items():
        inputs = Inputs(components, place, is_text=True)
        by_name: dict[str, Key] = {}
        for target in placement.targets(place):
            for key in keys_of(target, inputs):
                name = key.name.lower() if place is IN_HEADER else key.name
                if name not in by_name or key.required > by_name[name].required:
                    by_name[name] = key
        yield from ((location, key) for key in by_name.values())


def _parameter(location: str, key: Key) -> Json:
    schema = dict(key.schema)
    lifted = take(schema, "description", "deprecated")
    value = {"content": {JSON: {"schema": schema}}} if key.is_json else {"schema": schema}
    head = {"name": key.name, "in": location, "required": key.required}
    return {**head, **lifted, **key.style, **value}
