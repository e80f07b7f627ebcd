"""The size limits, read from the app's config."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

from ..errors import LimitExceeded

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
    MAX_BODY_SIZE: "The body is larger than {:,} bytes",
    MAX_KEYS: "More than {:,} keys were sent",
    MAX_KEY_LENGTH: "A key is longer than {:,} characters",
    MAX_ITEMS: "A list or dict has more than {:,} items",
    MAX_DEPTH: "The data is nested more than {:,} levels deep",
    MAX_TREE_SIZE: "The keys have more than {:,} nested levels in all",
    "MAX_CONTENT_LENGTH": "The body is larger than {:,} bytes",
    "MAX_FORM_PARTS": "The form has more than {:,} parts",
    "MAX_FORM_MEMORY_SIZE": "The form holds text larger than {:,} bytes",
}


def exceeded(key: str, limit: int) -> LimitExceeded:
    """The error for going past ``limit``, which names its config ``key``."""
    return LimitExceeded(f"{_FAULTS[key].format(limit)}, the limit set by {key}.")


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
