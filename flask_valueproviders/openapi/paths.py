"""The document's paths: each visible operation, with its parameters, body and responses."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, count

from flask import Flask

from ..integration.operations import Operation
from .bodies import JSON, request_body
from .components import Components, Json, take
from .flat import Key, keys_of
from .inputs import Inputs
from .merging import merged_operations
from .placement import IN_COOKIE, IN_HEADER, IN_PATH, IN_QUERY, Placement
from .prose import action_prose, is_apps_own, parameter_descriptions
from .responses import Responses
from .urls import path_parameters, servers_of, template_of, variables_of

#: The name of the security scheme that stands for a bound ``Authorization`` header.
AUTHORIZATION = "Authorization"

_PLACES = {"query": IN_QUERY, "header": IN_HEADER, "cookie": IN_COOKIE}


def describe_paths(app: Flask, operations: list[Operation], components: Components) -> Json:
    """The document's ``paths``. The schemas that they refer to are added to ``components``."""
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
            [(each.action.name, _describe(app, each, names[path], components)) for each in group]
        )
        described = {"operationId": identifier, **{k: v for k, v in merged.items() if v}}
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


def _describe(app: Flask, operation: Operation, names: list[str], components: Components) -> Json:
    """One OpenAPI operation. ``names`` are what its path calls the rule's variables."""
    action, request_plan = operation.action, operation.request_plan
    readings = [] if request_plan is None else request_plan.readings
    placement = Placement(readings, operation.method, parameter_descriptions(action))
    in_path = Inputs(components, IN_PATH, is_text=True)
    parameters = path_parameters(operation.rule, names, placement.targets(IN_PATH), in_path)
    security: list[Json] = []
    for location, key in _keys(placement, components):
        header = key.name.lower() if location == "header" else None
        # OpenAPI tells tools to ignore these three headers as parameters.
        if header == "authorization":
            security = [{AUTHORIZATION: []}, *([] if key.required else [{}])]
        elif header not in ("accept", "content-type"):
            parameters.append(_parameter(location, key))
    return {
        "tags": [] if is_apps_own(app, action.controller) else [action.controller.name],
        **action_prose(action),
        "parameters": parameters,
        "requestBody": request_body(placement, components),
        "responses": Responses(app, operation, components).all(),
        "security": security,
        "servers": servers_of(app, operation.rule),
    }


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
