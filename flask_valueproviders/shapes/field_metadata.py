"""Applies marshmallow's options from the ``metadata`` of a model class's attribute."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from marshmallow import missing

from ..errors import DeclarationError
from ..scalars.fields import Field
from .markers import BindNever, markers_in

_NOT_APPLIED = (
    *("missing", "pre_load", "post_load", "strict", "places", "rounding", "allow_nan"),
    *("truthy", "falsy"),
)
_AS_EXTRAS = ("marshmallow_field", "validate")


def extras_in(metadata: Mapping[str, Any]) -> list[Any]:
    """What the metadata says that could have been written in ``Annotated``."""
    extras: list[Any] = [BindNever()] if metadata.get("dump_only") is True else []
    for key in _AS_EXTRAS:
        given = metadata.get(key, [])
        extras += given if isinstance(given, list | tuple | set) else [given]
    return extras


def apply_options(field: Field, metadata: Mapping[str, Any]) -> None:
    """Apply the rest of the metadata to ``field``, which has its default already."""
    markers = [*markers_in(field.metadata), *markers_in(metadata)]
    kept = {key: value for key, value in metadata.items() if key not in _AS_EXTRAS}
    # marshmallow-dataclass has a field's own metadata under this key.
    if isinstance(inner := kept.get("metadata"), Mapping):
        kept, markers = {**inner, **kept}, [*markers, *markers_in(inner)]
    field.metadata = {**kept, **field.metadata, "bind": markers}
    field.data_key = metadata.get("data_key", field.data_key)
    field.allow_none = metadata.get("allow_none", field.allow_none)
    field.error_messages = {**field.error_messages, **metadata.get("error_messages", {})}
    if "load_default" in metadata:
        field.load_default, field.required = metadata["load_default"], False
        is_none = field.load_default is None
        field.allow_none = metadata.get("allow_none", field.allow_none or is_none)
    if metadata.get("required") is True:
        field.load_default, field.required = missing, True
    elif metadata.get("required") is False and field.required:
        raise DeclarationError(
            "Its metadata says that it is not required, but it has no default. Give it one."
        )
    for key in filter(metadata.__contains__, _NOT_APPLIED):
        raise DeclarationError(
            f"Its metadata has marshmallow's option {key!r}, which is not read from there."
            " Give a field with that option in Annotated[T, ...]."
        )
