"""Converts one entry's value: from what a provider gave to the field's type, and then to text."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from marshmallow import ValidationError, missing

from ..binding.standalone import cached_shape, load_from
from ..encoding.documents import Documenter, as_text
from ..providers.document import DocumentValueProvider
from ..providers.flat import KeyValueProvider
from ..shapes.kinds import ListShape, ScalarShape, Shape, UntypedShape
from ..wire.json_text import InvalidJson, parse_json
from ..wire.keys import Path
from ..wire.limits import UNLIMITED, Limits
from ..wording.values import NOT_DECLARED_TYPE, NOT_STORABLE

#: The key that values are loaded under, and that their errors therefore start with.
ROOT = "value"


@dataclass(frozen=True)
class Raw:
    """An entry's value as a provider gave it, before the field loads it.

    It is either flat ``pairs``, by their paths beneath the entry, or nested ``data``.
    """

    pairs: Sequence[tuple[Path, Any]] = ()
    data: Any = missing
    locale: str | None = None

    @classmethod
    def of_stored(cls, shape: Shape, value: Any, limits: Limits = UNLIMITED) -> Raw:
        """Wrap a value from a store: text that ``canonical_text`` wrote, or plain data."""
        if not isinstance(value, str):
            return cls(data=value)
        if shape.is_container or isinstance(shape, UntypedShape):
            with suppress(InvalidJson):
                data = parse_json(value, limits, exact=True)
                if _is_stored_as_json(shape, data):
                    return cls(data=data)
        return cls([((), value)])

    def pairs_at(self, path: Path) -> list[tuple[str, Any]]:
        """The pairs with whole keys, as if they had been sent at ``path`` beneath ``ROOT``."""
        return [(key_at(path + tail), value) for tail, value in self.pairs]

    def lone_text(self) -> str | None:
        """The value, if it is one piece of text with no locale; otherwise ``None``."""
        if len(self.pairs) != 1 or self.pairs[0][0] or self.locale:
            return None
        value = self.pairs[0][1]
        return value if isinstance(value, str) else None

    def is_absent(self, shape: Shape) -> bool:
        """Whether the value is a blank that the field takes for no value at all."""
        if shape.field.allow_none or isinstance(shape, ListShape) or not self.pairs:
            return False
        return all(
            not tail and isinstance(value, str) and shape.is_blank(value)
            for tail, value in self.pairs
        )

    def load(self, shape: Shape, limits: Limits = UNLIMITED) -> Any:
        """Convert and validate the value as ``shape``. Raises ``ValidationError``."""
        if self.pairs:
            return load_from(shape, KeyValueProvider(self.pairs_at(()), self.locale), ROOT, limits)
        return load_from(shape, DocumentValueProvider({ROOT: self.data}), ROOT, limits)


def key_at(path: Path) -> str:
    return ROOT + "".join(f"[{segment}]" for segment in path)


def reads_locale(shape: Shape) -> bool:
    """Whether any part of ``shape`` reads text differently in different locales."""
    scalars = (part for part in shape.reachable() if isinstance(part, ScalarShape))
    return any(part.conversion and part.conversion.notation for part in scalars)


def document(shape: Shape, value: Any) -> Any:
    """``value`` as nested plain data."""
    return Documenter(cached_shape).document(shape, value)


def canonical_text(shape: Shape, value: Any) -> str | None:
    """The text that ``value`` is stored as: plain for a scalar, and JSON for anything else.

    ``None`` stays ``None``. Raises ``ValidationError`` unless the text is valid and loads as that
    value again.
    """
    if value is None:
        Raw(data=None).load(shape)
        return None
    try:
        text = _text(shape, value)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise ValidationError({ROOT: [NOT_DECLARED_TYPE]}) from None
    again = Raw.of_stored(shape, text).load(shape)
    # Not every type can be compared, but its text can.
    if again != value and (again is missing or _text(shape, again) != text):
        raise ValidationError({ROOT: [NOT_STORABLE]})
    return text


def _is_stored_as_json(shape: Shape, data: Any) -> bool:
    """In a union of different kinds, text is quoted too, lest ``[1]`` come back as a list."""
    is_ambiguous = shape.is_union and isinstance(data, str)
    return is_ambiguous or isinstance(shape, UntypedShape) or isinstance(data, list | dict)


def _text(shape: Shape, value: Any) -> str:
    if isinstance(shape, ListShape) and isinstance(value, str):
        raise TypeError
    data = document(shape, value)
    if isinstance(value, set | frozenset):  # their order differs from one process to the next
        data = sorted(data, key=str)
    if _is_stored_as_json(shape, data):
        return json.dumps(
            data, ensure_ascii=False, separators=(",", ":"), default=lambda each: each.data
        )
    return as_text(data)
