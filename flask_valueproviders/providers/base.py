"""The interface of a value provider."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping

from .result import ValueProviderResult


class ValueProvider(ABC):
    """Answers for one source of values. Keys are spelled ``a.b[0]``."""

    @abstractmethod
    def contains_prefix(self, prefix: str) -> bool:
        """Whether there is a value at ``prefix`` or beneath it."""

    @abstractmethod
    def get_value(self, key: str) -> ValueProviderResult | None:
        """What was sent for exactly this key, or ``None``."""

    def get_keys_from_prefix(self, prefix: str) -> Mapping[str, str]:
        """The names one level beneath ``prefix``, each with its full key as submitted.

        Only dicts and named rows need it.
        """
        return {}
