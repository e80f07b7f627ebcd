"""An app's settings, which follow the extension's until the app changes them."""

from __future__ import annotations

import gc
import warnings
from collections.abc import Callable, Iterable, Iterator, MutableMapping, MutableSequence
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from ..application.frozen import GuardedList, TooLate

T = TypeVar("T")
K = TypeVar("K")
C = TypeVar("C", list[Any], dict[Any, Any])


class _Follower(Generic[C]):
    """Reads the extension's collection, and takes a copy of it at the first change."""

    def __init__(self, extension: object, name: str, check: Callable[[], None]) -> None:
        self._extension = extension
        self._name = name
        self._check = check
        self._own: C | None = None

    @property
    def _current(self) -> C:
        current: C = getattr(self._extension, self._name) if self._own is None else self._own
        return current

    @property
    def _owned(self) -> C:
        self._check()
        if self._own is None:
            self._own = self._current.copy()
        return self._own

    def __getitem__(self, key: Any) -> Any:
        return self._current[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._owned[key] = value

    def __delitem__(self, key: Any) -> None:
        del self._owned[key]

    def __len__(self) -> int:
        return len(self._current)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._current)

    def __eq__(self, other: object) -> bool:
        return self._current == (other._current if isinstance(other, _Follower) else other)

    def __repr__(self) -> str:
        return repr(self._current)

    def clear(self) -> None:
        self._owned.clear()

    def copy(self) -> C:
        return self._current.copy()


class FollowingList(_Follower[list[Any]], MutableSequence[T]):
    def insert(self, index: int, value: T) -> None:
        self._owned.insert(index, value)

    def sort(self, *, key: Callable[[T], Any] | None = None, reverse: bool = False) -> None:
        self._owned.sort(key=key, reverse=reverse)

    def __add__(self, other: Iterable[T]) -> list[T]:
        return [*self, *other]

    def __radd__(self, other: Iterable[T]) -> list[T]:
        return [*other, *self]


class FollowingDict(_Follower[dict[Any, Any]], MutableMapping[K, T]):
    pass


class Followed(Generic[T]):
    """Declares a list or a dict of an app's settings that follows the extension's of that name.

    One that ``shapes_model`` refuses changes once the application model is built.
    """

    def __init__(self, follower: type[Any], *, shapes_model: bool = False) -> None:
        self._follower = follower
        self._shapes_model = shapes_model

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, settings: None, owner: type) -> Followed[T]: ...
    @overload
    def __get__(self, settings: object, owner: type) -> T: ...
    def __get__(self, settings: Any, owner: type) -> Any:
        if settings is None:
            return self
        attributes = settings.__dict__
        if self._name not in attributes:
            check = partial(self._check, settings)
            attributes.setdefault(
                self._name, self._follower(settings._extension, self._name, check)
            )
        return attributes[self._name]

    def _check(self, settings: Any) -> None:
        if self._shapes_model and settings._has_model:
            raise TooLate(f"The app's {self._name} were changed", "Change them before that.")

    def __set__(self, settings: Any, value: Iterable[Any]) -> None:
        follower: Any = self.__get__(settings, type(settings))
        self._check(settings)
        follower._own = dict(value) if isinstance(follower, FollowingDict) else list(value)


class FollowedValue(Generic[T]):
    """Declares a single setting of an app, which is the extension's until it is assigned."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    # With no __set__, a value assigned to the instance hides this descriptor.
    def __get__(self, settings: Any, owner: type) -> T:
        value: T = self if settings is None else getattr(settings._extension, self._name)  # type: ignore[assignment]
        return value

    if TYPE_CHECKING:

        def __set__(self, settings: Any, value: T) -> None: ...


class SharedList(Generic[T]):
    """Declares a list of the extension's that shapes the models of the apps that follow it."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, extension: Any, owner: type) -> list[T]:
        items: list[T] = self if extension is None else vars(extension)[self._name]  # type: ignore[assignment]
        return items

    def __set__(self, extension: Any, value: Iterable[T]) -> None:
        self._check(extension)
        before = vars(extension).get(self._name, [])
        check, report = partial(self._check, extension), partial(self._warn_if_unseen, extension)
        items = vars(extension)[self._name] = GuardedList(value, check, report)
        report([each for each in items if each not in before])

    def _warn_if_unseen(self, extension: Any, added: list[T]) -> None:
        if self._apps_without(extension, added):
            gc.collect()
            for name in self._apps_without(extension, added):
                warnings.warn(
                    f"What was added to ext.{self._name} does not reach the app {name!r}, which"
                    " has changed its own list and so no longer follows the extension's. Add it"
                    f' before that change, or to app.extensions["valueproviders"].{self._name}.',
                    stacklevel=3,
                )

    def _apps_without(self, extension: Any, added: list[T]) -> list[str]:
        return [
            settings._app_name
            for settings in list(extension._apps)
            # An app that has emptied its list wants none of the extension's.
            if (own := getattr(settings, self._name)) and any(each not in own for each in added)
        ]

    def _check(self, extension: Any) -> None:
        if self._is_followed_by_a_model(extension):
            gc.collect()  # an app that is no longer in use, as in a test suite, is no obstacle
            if self._is_followed_by_a_model(extension):
                raise TooLate(
                    f"ext.{self._name} was changed",
                    "Change it before that. In an app factory, change the new app's own list,"
                    f' app.extensions["valueproviders"].{self._name}.',
                )

    def _is_followed_by_a_model(self, extension: Any) -> bool:
        return any(
            settings._has_model and getattr(settings, self._name)._own is None
            for settings in list(extension._apps)
        )
