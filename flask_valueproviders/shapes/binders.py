"""Custom binders: what they are given, and how one is chosen for a type."""

from __future__ import annotations

import builtins
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar, get_origin, overload

from ..providers.composite import CompositeValueProvider
from ..providers.result import ValueProviderResult

T = TypeVar("T")


class BindingContext:
    """What a custom binder is given, to find what was sent for its target.

    Binding makes one for each call of a binder::

        def shouted(context):
            return context.value and context.value.attempted_value.upper()

    :param key: The target's key, such as ``stops[0]``. Kept as ``key``.
    :param values: The providers that the target reads, for any other key. Kept as ``values``.
    :param find_value: Looks up ``value`` when that is first read.
    """

    #: The type that the target is declared as, without ``Annotated`` and ``| None``.
    type: Any = Any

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
        """What was sent for ``key``, or ``None`` if nothing was.

        Its ``attempted_value`` is the text, and its ``convert_to`` gives a typed value.
        """
        return self._find_value()

    @overload
    def bind(self, annotation: builtins.type[T]) -> T: ...
    @overload
    def bind(self, annotation: Any) -> Any: ...
    def bind(self, annotation: Any) -> Any:
        """Run the built-in binding of ``annotation`` at ``key``. The binder's own type will do::

            def trimmed(context):
                return context.bind(str).strip()

        :raises BindingError: If what was sent is invalid. In a binder that binding calls, it is a
            ``ValidationError`` too, and if it is not caught its errors are the request's.
        """
        return self.values.bind(annotation, self.key)


Binder = Callable[[BindingContext], Any]
BinderProvider = Callable[[Any], Binder | None]

#: The types whose binders are being called now.
types_being_bound: ContextVar[tuple[Any, ...]] = ContextVar("types_being_bound", default=())


class Injector(ABC):
    """A binder whose value is not on the wire under the parameter's name.

    Binding reads nothing on its behalf, and descriptions of the API leave the parameter out.
    """

    @abstractmethod
    def __call__(self, context: BindingContext) -> Any:
        """The parameter's value for this request."""


@dataclass(frozen=True)
class Binders:
    """An app's custom binders, and the rule that chooses one for a type."""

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
        """The binder that an injector offers for one of ``types``, or ``None``."""
        return next(filter(None, (ask(each) for each in types for ask in self.injectors)), None)

    def find(self, types: Iterable[Any]) -> Binder | None:
        """The binder of the first of ``types`` that has one, or ``None``.

        A type's own ``__bind__`` wins over the providers, and they over ``by_type``.
        """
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
