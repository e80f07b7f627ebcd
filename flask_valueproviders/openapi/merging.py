"""Merges overloads into one operation, since OpenAPI allows only one for a path and a method."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .components import Json, any_of


def _grouped(mappings: Iterable[Json]) -> dict[str, list[Any]]:
    groups: dict[str, list[Any]] = {}
    for mapping in mappings:
        for key, value in mapping.items():
            groups.setdefault(key, []).append(value)
    return groups


def _content(holders: list[Json]) -> Json:
    """Merge the ``content`` of several responses or request bodies."""
    content = {}
    for name, media in _grouped(each.get("content", {}) for each in holders).items():
        schema = any_of([each.get("schema", {}) for each in media])
        encoding = {k: v for each in media for k, v in each.get("encoding", {}).items()}
        parts = {**media[0], "schema": schema, "encoding": encoding}
        content[name] = {key: part for key, part in parts.items() if part}
    return {"content": content} if content else {}


def merged_responses(alternatives: Iterable[Json]) -> Json:
    """One ``responses`` object that allows each of the alternatives."""
    groups = _grouped(alternatives)
    return {status: {**group[0], **_content(group)} for status, group in groups.items()}


def merged_operations(operations: list[tuple[str, Json]]) -> Json:
    """Merge ``operations``, each given with its action's name. The result requires what all do."""
    described = [operation for _, operation in operations]
    if len(described) == 1:
        return described[0]
    lines = ["Several actions share this URL. What is sent decides which one runs."]
    lines += [_synopsis(name, operation) for name, operation in operations]
    merged = {**described[0], "description": "\n\n".join(lines)}
    by_key = ({f"{p['in']} {p['name']}": p for p in each["parameters"]} for each in described)
    merged["parameters"] = [
        _parameter(group, len(described)) for group in _grouped(by_key).values()
    ]
    bodies = [each["requestBody"] for each in described]
    if content := _content(bodies):
        merged["requestBody"] = {"required": all(b.get("required") for b in bodies), **content}
    merged["responses"] = dict(sorted(merged_responses(d["responses"] for d in described).items()))
    for key in ("servers", "security"):
        # An empty entry stands for an action that has the document's own.
        stand_in = {"url": "/"} if key == "servers" else {}
        listed = [entry for each in described for entry in each[key] or [stand_in]]
        distinct = [entry for at, entry in enumerate(listed) if entry not in listed[:at]]
        merged[key] = [] if distinct == [stand_in] else distinct
    return merged


def _parameter(group: list[Json], alternatives: int) -> Json:
    is_common = len(group) == alternatives
    parameter = {**group[0], "required": is_common and all(each["required"] for each in group)}
    if all("schema" in each for each in group):
        schema = any_of([each["schema"] for each in group])
        # A tool would send the default, and so might choose another action.
        parameter["schema"] = {k: v for k, v in schema.items() if is_common or k != "default"}
    return parameter


def _synopsis(name: str, operation: Json) -> str:
    """One line about an overload: its name, its required parameters and its prose."""
    needs = ", ".join(each["name"] for each in operation["parameters"] if each["required"])
    prose = [operation[key] for key in ("summary", "description") if key in operation]
    return " ".join([f"`{name}({needs})`", *prose])
