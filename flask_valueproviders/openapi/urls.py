"""Describes a Werkzeug rule: its path template, its variables and its server."""

from __future__ import annotations

import re

from flask import Flask
from werkzeug import routing

from ..shapes.fields import Unannotated
from ..shapes.kinds import ListShape, ScalarShape
from ..wire.names import fold
from .components import Json, take
from .inputs import Inputs
from .placement import Target
from .prose import with_note

_VARIABLE = re.compile(r"<(?:\w+(?:\(.*?\))?:)?(\w+)>")


def variables_of(rule: routing.Rule) -> list[str]:
    return _VARIABLE.findall(rule.rule)


def template_of(text: str, names: list[str]) -> str:
    """``text`` with ``names`` in the places of its variables."""
    waiting = iter(names)
    return _VARIABLE.sub(lambda _: f"{{{next(waiting)}}}", text)


def path_parameters(
    rule: routing.Rule, names: list[str], targets: list[Target], inputs: Inputs
) -> list[Json]:
    """The OpenAPI parameters for the variables of ``rule``, which the path calls ``names``."""
    by_name = {fold(target.path[-1]): target for target in _leaves(targets, inputs)}
    parameters = []
    for variable, name in zip(variables_of(rule), names, strict=True):
        schema = _of_converter(rule._converters[variable])
        if target := by_name.get(fold(variable)):
            schema = with_note(_narrowed(schema, target, inputs), target.description)
        schema.pop("default", None)
        prose = take(schema, "description")
        parameters.append({"name": name, "in": "path", "required": True, **prose, "schema": schema})
    return parameters


def _leaves(targets: list[Target], inputs: Inputs) -> list[Target]:
    """The named targets, and the fields of models among them, since each may read a variable."""
    found = [target for target in targets if target.path]
    for target in targets:
        if model := getattr(target.shape, "model", None):
            found += map(target.member, inputs.members(model))
    return found


def _narrowed(matched: Json, target: Target, inputs: Inputs) -> Json:
    """The converter's schema, ``matched``, narrowed by the target's: a value must pass both."""
    shape = target.shape
    is_list = isinstance(shape, ListShape) and shape.delimiter == ","
    is_typed = isinstance(shape, ScalarShape) and not isinstance(shape.field, Unannotated)
    if not (is_list or is_typed):
        return matched
    declared = inputs.schema(shape)
    if declared.get("type") != matched["type"]:
        return declared if matched["type"] == "string" and "enum" not in matched else matched
    both = {**matched, **declared}
    for keyword in matched.keys() & declared.keys():
        if keyword.startswith(("min", "max")):
            tighter = max if keyword.startswith("min") else min
            both[keyword] = tighter(matched[keyword], declared[keyword])
    return both


def _of_converter(converter: routing.BaseConverter) -> Json:
    if isinstance(converter, routing.IntegerConverter | routing.FloatConverter):
        kind = "integer" if isinstance(converter, routing.IntegerConverter) else "number"
        least = converter.min if converter.signed else max(converter.min or 0, 0)
        ends = {"minimum": least, "maximum": converter.max}
        if converter.fixed_digits:
            sign = "-?" if converter.signed else ""
            return {"type": "string", "pattern": f"^{sign}[0-9]{{{converter.fixed_digits}}}$"}
        return {"type": kind, **{key: end for key, end in ends.items() if end is not None}}
    if isinstance(converter, routing.UUIDConverter):
        return {"type": "string", "format": "uuid"}
    if isinstance(converter, routing.AnyConverter):
        return {"type": "string", "enum": sorted(converter.items)}
    if isinstance(converter, routing.PathConverter):
        return {"type": "string", "description": "It may contain slashes."}
    if converter.regex in ("[^/]+", "[^/]{1,}"):
        return {"type": "string"}
    return {"type": "string", "pattern": f"^(?:{converter.regex})$"}


def servers_of(app: Flask, rule: routing.Rule) -> list[Json]:
    """The operation's ``servers``; empty unless the rule is for one host or subdomain."""
    host = rule.host if app.url_map.host_matching else None
    if rule.subdomain and app.config["SERVER_NAME"] and not host:
        host = f"{rule.subdomain}.{app.config['SERVER_NAME']}"
    if not host:
        return []
    names = _VARIABLE.findall(host)
    root = app.config["APPLICATION_ROOT"].rstrip("/")
    server: Json = {"url": f"//{template_of(host, names)}{root}"}
    if names:
        server["variables"] = {name: {"default": name} for name in names}
    return [server]
