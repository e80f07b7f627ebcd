"""Options from the app's config."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Unpack

from flask import Request, current_app

from ..paths import full_key, relative_key
from .base import OptionsProvider, Prioritized, Settings


class ConfigProvider(OptionsProvider):
    """Reads options from nested mappings in ``app.config``. It stores nothing.

    ``source_prefix`` defaults to ``prefix``. The keywords are ``OptionsProvider``'s::

        app.config["CUSTOM_UI"] = {"Welcome": {"message": "Good day"}}
        ConfigProvider("UI", source_prefix="CUSTOM_UI")  # gives UI.Welcome.message
    """

    per_user = False

    def __init__(self, prefix: str = "", **settings: Unpack[Settings]) -> None:
        settings.setdefault("source_prefix", prefix)
        super().__init__(prefix, **settings)

    def load(self, request: Request) -> Mapping[str, Any]:
        """Read the current app's config beneath ``source_prefix``."""
        return dict(self._mounted(current_app.config, ""))

    def _mounted(self, mapping: Mapping[Any, Any], above: str) -> Iterator[tuple[str, Any]]:
        for name, value in mapping.items():
            key = full_key(above, str(name))
            if (path := relative_key(key, self.source_prefix)) is None:
                if relative_key(self.source_prefix, key) is not None:
                    yield from self._within(value, key)
            else:
                yield path, value

    def _within(self, value: Any, key: str) -> Iterator[tuple[str, Any]]:
        if isinstance(value, Prioritized):
            for path, inner in self._within(value.value, key):
                yield path, Prioritized(inner, value.priority)
        elif isinstance(value, Mapping):
            yield from self._mounted(value, key)
