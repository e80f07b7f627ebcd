"""The document's named schemas, and helpers that put JSON Schemas together."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Hashable
from itertools import chain, count
from typing import Any, NamedTuple

from marshmallow import Schema

Json = dict[str, Any]

_PROVISIONAL = re.compile(r'"\$ref": "@(\d+)"')


class _Draft(NamedTuple):
    name: str
    #: Added to the name if a different schema has that name already.
    suffix: str
    schema: Json


class Components:
    """Collects the schemas of models, and names them once all are known.

    Each view has its own copy of a model. Copies that say the same share a name.
    """

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._drafts: list[_Draft] = []

    def refer(self, key: Hashable, name: str, suffix: str, make: Callable[[], Json]) -> Json:
        """Return a provisional reference to the schema for ``key``, which ``settle`` makes final.

        ``make`` builds the schema. It is called once for a key, and may refer to that key again.
        """
        if key not in self._numbers:
            self._numbers[key] = len(self._drafts)
            self._drafts.append(draft := _Draft(name, suffix, {}))
            draft.schema.update(make())
        return {"$ref": f"@{self._numbers[key]}"}

    def settle(self, paths: Json) -> tuple[Json, Json]:
        """Return ``paths`` with final references, and the schemas that they lead to, by name."""
        texts = [json.dumps(draft.schema) for draft in self._drafts]
        links = [_links(text) for text in texts]
        kinds = self._kinds(texts, links)
        used = _links(json.dumps(paths))
        for number in used:  # it grows as it is read
            used += set(links[number]).difference(used)
        names: dict[int, str] = {}
        for number in sorted(set(used), key=lambda number: (self._drafts[number].suffix, number)):
            if kinds[number] not in names:
                name, suffix, _ = self._drafts[number]
                choices = chain([name, name + suffix], (f"{name}{suffix}{n}" for n in count(2)))
                names[kinds[number]] = next(c for c in choices if c not in names.values())

        def final(text: str) -> Any:
            def reference(match: re.Match[str]) -> str:
                return f'"$ref": "#/components/schemas/{names[kinds[int(match[1])]]}"'

            return json.loads(_PROVISIONAL.sub(reference, text), object_hook=_with_plain_mapping)

        schemas = {names[kinds[number]]: final(texts[number]) for number in used}
        return final(json.dumps(paths)), dict(sorted(schemas.items()))

    def _kinds(self, texts: list[str], links: list[list[int]]) -> list[int]:
        """Number the drafts so that equal schemas have equal numbers.

        Drafts are grouped by their own text. Groups then split until their links agree too.
        """
        bare = [_PROVISIONAL.sub("", text) for text in texts]
        kinds = _numbered([(d.name, text) for d, text in zip(self._drafts, bare, strict=True)])
        while True:
            pairs = zip(kinds, links, strict=True)
            finer = _numbered([(kind, *(kinds[n] for n in linked)) for kind, linked in pairs])
            if finer == kinds:
                return kinds
            kinds = finer


def _with_plain_mapping(schema: Json) -> Json:
    """A discriminator names its schemas by bare references."""
    if schema.keys() == {"propertyName", "mapping"} and isinstance(schema["propertyName"], str):
        mapping = schema["mapping"].items()
        return {**schema, "mapping": {tag: each["$ref"] for tag, each in mapping if "$ref" in each}}
    return schema


def _links(text: str) -> list[int]:
    return [int(number) for number in _PROVISIONAL.findall(text)]


def _numbered(items: list[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(item, len(numbers)) for item in items]


def name_of(cls: type) -> str:
    """The name of a model's schema: ``Order`` for the marshmallow class ``OrderSchema``."""
    name = cls.__name__
    if issubclass(cls, Schema):
        name = name.removesuffix("Schema") or name
    return re.sub(r"[^A-Za-z0-9._-]", "_", name)


def object_of(properties: Json, required: list[str]) -> Json:
    schema: Json = {"type": "object", "properties": properties}
    return {**schema, "required": required} if required else schema


def take(schema: Json, *keywords: str) -> Json:
    """Remove ``keywords`` from ``schema``, and return those that it had, with their values."""
    return {key: schema.pop(key) for key in keywords if key in schema}


def any_of(schemas: list[Json]) -> Json:
    """A schema that allows each of ``schemas``, with no repeats and no nested ``anyOf``."""
    options = [option for each in schemas for option in _options(each)]
    distinct = [each for at, each in enumerate(options) if each not in options[:at]]
    if {} in distinct:
        return {}
    return distinct[0] if len(distinct) == 1 else {"anyOf": distinct}


def _options(schema: Json) -> list[Json]:
    return schema["anyOf"] if schema.keys() == {"anyOf"} else [schema]


def nullable(schema: Json) -> Json:
    """A schema that allows ``null`` as well as what ``schema`` allows."""
    if "type" not in schema or "oneOf" in schema:
        return any_of([schema, {"type": "null"}])
    types = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
    schema = {**schema, "type": list(dict.fromkeys([*types, "null"]))}
    return {**schema, "enum": [*schema["enum"], None]} if "enum" in schema else schema
