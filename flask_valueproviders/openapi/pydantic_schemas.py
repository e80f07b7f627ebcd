"""pydantic's own JSON Schema of what it writes, with its models as the document's components."""

from __future__ import annotations

import copy
import re
from functools import cache, partial
from typing import Any

from ..shapes.sentinels import is_sentinel, is_sentinel_type
from .components import Components, Json
from .outputs import ANY_MOMENT

_DEFINED = "#/$defs/"


def serialization_schema(adapter: Any, components: Components, suffix: str) -> Json:
    """The schema of what a ``TypeAdapter`` writes."""
    # Within a list, the model itself is defined by name, like those that it holds.
    listed = {"type": "list", "items_schema": adapter.core_schema}
    whole = _generator()(by_alias=True).generate(listed, mode="serialization")
    definitions = whole.get("$defs", {})

    def refer(reference: str) -> Json:
        name = reference.removeprefix(_DEFINED)
        make = partial(rewritten, definitions[name])
        return components.refer((id(adapter), name), re.sub(r"[^\w.-]", "_", name), suffix, make)

    def rewritten(part: Any) -> Any:
        if isinstance(part, list):
            return list(map(rewritten, part))
        if not isinstance(part, dict):
            return part
        if part.keys() == {"propertyName", "mapping"} and isinstance(part["propertyName"], str):
            named = {tag: each for tag, each in part["mapping"].items() if isinstance(each, str)}
            return {**part, "mapping": {tag: refer(each) for tag, each in named.items()}}
        found = {key: rewritten(each) for key, each in part.items()}
        return found | refer(part["$ref"]) if str(part.get("$ref")).startswith(_DEFINED) else found

    schema: Json = rewritten(whole["items"])
    return schema


@cache
def _generator() -> Any:
    from pydantic.json_schema import GenerateJsonSchema
    from pydantic_core import PydanticOmit

    class Generator(GenerateJsonSchema):
        ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}  # noqa: RUF012

        def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> Json:
            if is_sentinel_type(schema.get("cls")):
                raise PydanticOmit
            return {}

        def datetime_schema(self, schema: Any) -> Json:
            found = super().datetime_schema(schema)
            is_sure = "format" not in found or schema.get("tz_constraint") == "aware"
            return found if is_sure else copy.deepcopy(ANY_MOMENT)

        def time_schema(self, schema: Any) -> Json:
            found = super().time_schema(schema)
            return {**found, "format": "time-local"} if "format" in found else found

        def field_is_required(self, field: Any, total: bool) -> bool:
            """A field with a default is sent too, unless that default stands for no value."""
            if field["type"] == "typed-dict-field":
                return super().field_is_required(field, total)
            default = field["schema"].get("default")
            is_unset = is_sentinel(default) or "MISSING" in repr(default)
            return not (is_unset or field.get("serialization_exclude_if"))

    return Generator
