"""The size limits, read from the app's config."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

from ..errors import LimitExceeded
from ..wording.requests import (
    BODY_TOO_LARGE,
    FORM_TOO_LARGE,
    KEY_TOO_LONG,
    TOO_DEEP,
    TOO_MANY_ITEMS,
    TOO_MANY_KEYS,
    TOO_MANY_LEVELS,
    TOO_MANY_PARTS,
)

MAX_BODY_SIZE = "VALUEPROVIDERS_MAX_BODY_SIZE"
MAX_KEYS = "VALUEPROVIDERS_MAX_KEYS"
MAX_KEY_LENGTH = "VALUEPROVIDERS_MAX_KEY_LENGTH"
MAX_ITEMS = "VALUEPROVIDERS_MAX_ITEMS"
MAX_DEPTH = "VALUEPROVIDERS_MAX_DEPTH"
MAX_TREE_SIZE = "VALUEPROVIDERS_MAX_TREE_SIZE"
MAX_ERRORS = "VALUEPROVIDERS_MAX_ERRORS"

DEFAULTS = {
    MAX_BODY_SIZE: 16 * 1024 * 1024,
    MAX_KEYS: 50_000,
    MAX_KEY_LENGTH: 2_048,
    MAX_ITEMS: 100_000,
    MAX_DEPTH: 32,
    MAX_ERRORS: 200,
}
# Programs compare the set of keys that ``init_app`` writes to the config, so it does not grow.
_UNWRITTEN_DEFAULTS = {MAX_TREE_SIZE: 500_000}

_FAULTS = {
    MAX_BODY_SIZE: BODY_TOO_LARGE,
    MAX_KEYS: TOO_MANY_KEYS,
    MAX_KEY_LENGTH: KEY_TOO_LONG,
    MAX_ITEMS: TOO_MANY_ITEMS,
    MAX_DEPTH: TOO_DEEP,
    MAX_TREE_SIZE: TOO_MANY_LEVELS,
    "MAX_CONTENT_LENGTH": BODY_TOO_LARGE,
    "MAX_FORM_PARTS": TOO_MANY_PARTS,
    "MAX_FORM_MEMORY_SIZE": FORM_TOO_LARGE,
}


def exceeded(key: str, limit: int) -> LimitExceeded:
    """The error for going past ``limit``, which names its config ``key``."""
    return LimitExceeded(_FAULTS[key].filled(limit=limit, setting=key))


class Limits:
    """A live view of the limits in ``config``, where ``None`` lifts a limit."""

    __slots__ = ("_config",)

    def __init__(self, config: Mapping[str, Any]) -> None:
        self._config = config

    def __getitem__(self, key: str) -> int:
        try:
            limit: int | None = self._config[key]
        except KeyError:
            limit = _UNWRITTEN_DEFAULTS[key]
        return sys.maxsize if limit is None else limit

    def check(self, key: str, amount: int) -> None:
        """Raise ``LimitExceeded`` if ``amount`` is past the limit that ``key`` sets."""
        limit = self._config[key] if key in self._config else _UNWRITTEN_DEFAULTS[key]
        if limit is not None and amount > limit:
            raise exceeded(key, limit)


DEFAULT_LIMITS = Limits(DEFAULTS)
UNLIMITED = Limits(dict.fromkeys(DEFAULTS | _UNWRITTEN_DEFAULTS))
