"""Custom binders: what they are given, and how one is chosen for a type."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_origin

from ..providers.composite import CompositeValueProvider
from ..providers.result import ValueProviderResult


class BindingContext:
    """What a binder is given: the target's ``key``, and ``values``, the providers that it reads."""

    def __init__(
        self,
        key: str,
        values: CompositeValueProvider,
        find_value: Callable[[], ValueProviderResult | None],
    ) -> None:
        self.key = key
        self.values = values
        self._find_value = find_value

    @cached_property
    def value(self) -> ValueProviderResult | None:
        """What was sent for ``key``, or ``None``."""
        return self._find_value()


Binder = Callable[[BindingContext], Any]
BinderProvider = Callable[[Any], Binder | None]

#: The types whose binders are being called now.
types_being_bound: ContextVar[tuple[Any, ...]] = ContextVar("types_being_bound", default=())


class Injector(ABC):
    """A binder whose value is not on the wire under the parameter's name.

    Binding reads nothing on its behalf, and descriptions of the API leave the parameter out.
    """

    @abstractmethod
    def __call__(self, context: BindingContext) -> Any: ...


@dataclass(frozen=True)
class Binders:
    providers: tuple[BinderProvider, ...]
    by_type: tuple[tuple[Any, Binder], ...]
    #: Asked only for a parameter that names no source; elsewhere their types bind as usual.
    injectors: tuple[BinderProvider, ...] = ()

    #: The types that get the built-in conversion, whatever binder they have.
    skipped: tuple[Any, ...] = ()

    def without_running(self) -> Binders:
        """These binders less any being called, since a binder may convert to its own type."""
        return replace(self, skipped=types_being_bound.get())

    def injector(self, types: Iterable[Any]) -> Binder | None:
        return next(filter(None, (ask(each) for each in types for ask in self.injectors)), None)

    def find(self, types: Iterable[Any]) -> Binder | None:
        for annotation in types:
            if annotation in self.skipped:
                continue
            cls = get_origin(annotation) or annotation  # Box[int] hides Box's special methods
            binder: Binder | None = getattr(cls, "__bind__", None)
            for provider in self.providers:
                binder = binder or provider(annotation)
            # Not every annotation can be hashed.
            listed = (each for key, each in self.by_type if key == annotation)
            if binder := binder or next(listed, None):
                return binder
        return None


NO_BINDERS = Binders((), ())
