"""What the fields of one form share within a request."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..binding.model_state import ModelState
from ..wire.keys import Path, named_segments
from .looks import Look
from .parts import Showing
from .templates import Templates

_STEP = re.compile(r"[.\[]")
_NOT_IN_ID = re.compile(r"\W")


@dataclass(eq=False)
class Page:
    """One form in one request."""

    #: Leads the id of each of its controls.
    id: str
    #: Leads the name of each of its controls.
    prefix: str
    is_get: bool
    showing: Showing
    find_locale: Callable[[], str | None]
    state: ModelState = field(default_factory=ModelState)
    #: What ``configure`` was given, by the names on the way to a field.
    options: dict[Path, Mapping[str, Any]] = field(default_factory=dict)
    #: The same, together with each field's metadata.
    looks: dict[Path, Look] = field(default_factory=dict)
    templates: Templates = field(default_factory=Templates)
    _indexed_keys: list[str] = field(default_factory=list)
    _keys_from: dict[str, list[str]] = field(default_factory=dict)

    @property
    def errors(self) -> dict[str, list[str]]:
        return self.state.errors

    def error_keys_from(self, key: str) -> list[str]:
        """The keys at or beneath ``key`` that have errors."""
        keys = list(self.errors)
        if keys != self._indexed_keys:  # a view may add errors at any time
            self._indexed_keys, self._keys_from = keys, {}
            for each in keys:
                for end in (*(found.start() for found in _STEP.finditer(each)), len(each)):
                    self._keys_from.setdefault(each[:end], []).append(each)
        return self._keys_from.get(key, [])

    @cached_property
    def locale(self) -> str | None:
        """The locale to write in. It is found late, since the selector may read the options."""
        return self.find_locale()

    def id_of(self, name: str) -> str:
        """An id that no other key has, and that a CSS selector can name if the key is plain."""
        segments = named_segments(name.removeprefix(self.prefix).removeprefix("."))
        escaped = (_NOT_IN_ID.sub(lambda found: f":{ord(found[0]):x}:", each) for each in segments)
        return "-".join((self.id, *escaped))
