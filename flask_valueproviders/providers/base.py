"""The interface of a value provider."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping

from .result import ValueProviderResult


class ValueProvider(ABC):
    """Answers questions about one source of values. Keys are spelled ``a.b[0]``.

    Subclass it where neither ``KeyValueProvider`` nor ``DocumentValueProvider`` fits, and return
    an instance from a factory. Binding asks it with the declared names::

        class Environment(ValueProvider):
            def contains_prefix(self, prefix):
                return prefix.upper() in os.environ

            def get_value(self, key):
                text = os.environ.get(key.upper())
                return None if text is None else ValueProviderResult(text)
    """

    @abstractmethod
    def contains_prefix(self, prefix: str) -> bool:
        """Whether there is a value at ``prefix`` or beneath it.

        The key ``a.b[0]`` has the prefixes ``a``, ``a.b`` and ``a.b[0]``, and the empty one.
        """

    @abstractmethod
    def get_value(self, key: str) -> ValueProviderResult | None:
        """What was sent for exactly this key, or ``None``."""

    def get_keys_from_prefix(self, prefix: str) -> Mapping[str, str]:
        """The names one level beneath ``prefix``, each with its full key as submitted.

        With the keys ``a[0]`` and ``a.b``, the prefix ``a`` gives ``{"0": "a[0]", "b": "a.b"}``.
        Only dicts and named rows need it, so by default there are none.
        """
        return {}
