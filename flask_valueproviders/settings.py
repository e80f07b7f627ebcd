"""An app's settings, which follow the extension's until the app changes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, MutableMapping, MutableSequence
from typing import Any, Generic, TypeVar, overload

T = TypeVar("T")
K = TypeVar("K")
C = TypeVar("C", list[Any], dict[Any, Any])


class _Follower(Generic[C]):
    """Reads the extension's collection, and takes a copy of it at the first change."""

    def __init__(self, extension: object, name: str) -> None:
        self._extension = extension
        self._name = name
        self._own: C | None = None

    @property
    def _current(self) -> C:
        current: C = getattr(self._extension, self._name) if self._own is None else self._own
        return current

    @property
    def _owned(self) -> C:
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
    """Declares a list or a dict of an app's settings that follows the extension's of that name."""

    def __init__(self, follower: type[Any]) -> None:
        self._follower = follower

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
            attributes[self._name] = self._follower(settings._extension, self._name)
        return attributes[self._name]

    def __set__(self, settings: Any, value: Iterable[Any]) -> None:
        follower: Any = self.__get__(settings, type(settings))
        follower._own = dict(value) if isinstance(follower, FollowingDict) else list(value)
