"""Users' settings: the extension's, and each app's, which follow those until they are changed."""

from __future__ import annotations

import gc
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, MutableMapping, MutableSequence
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ..application.assembly.build import default_model_providers
from ..application.conventions import Convention
from ..application.frozen import GuardedList, TooLate
from ..application.host import Policy
from ..application.model_providers import ModelProvider
from ..providers.factories import default_factories
from ..providers.feeds import Factory
from ..shapes.binders import Binder, BinderProvider

T = TypeVar("T")
K = TypeVar("K")
C = TypeVar("C", list[Any], dict[Any, Any])


class _Follower(Generic[C]):
    """Reads the extension's collection, and takes a copy of it at the first change."""

    def __init__(self, extension: SharedSettings, name: str, check: Callable[[], None]) -> None:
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
        return self._current == other

    def __repr__(self) -> str:
        return repr(self._current)

    def clear(self) -> None:
        self._owned.clear()

    def copy(self) -> C:
        return self._current.copy()


class FollowingList(_Follower[list[Any]], MutableSequence[T]):
    """An app's list, which shows the extension's until it is changed."""

    def insert(self, index: int, value: T) -> None:
        self._owned.insert(index, value)

    def sort(self, *, key: Callable[[T], Any] | None = None, reverse: bool = False) -> None:
        self._owned.sort(key=key, reverse=reverse)

    def __add__(self, other: Iterable[T]) -> list[T]:
        return [*self, *other]

    def __radd__(self, other: Iterable[T]) -> list[T]:
        return [*other, *self]


class FollowingDict(_Follower[dict[Any, Any]], MutableMapping[K, T]):
    """An app's dict, which shows the extension's until it is changed."""


#: The list that a ``FollowingList`` shows at the moment.
current_items: Callable[[MutableSequence[Factory]], list[Factory]] = attrgetter("_current")


class _Setting(Generic[T]):
    """A descriptor that knows the name of its attribute."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name


class Followed(_Setting[T]):
    """Declares a list or a dict of an app's settings that follows the extension's of that name.

    One that ``shapes_model`` refuses changes once the application model is built.
    """

    def __init__(self, follower: type[Any], *, shapes_model: bool = False) -> None:
        self._follower = follower
        self._shapes_model = shapes_model

    def __get__(self, settings: AppSettings | None, owner: type) -> T:
        if settings is None:
            return self  # type: ignore[return-value]
        attributes: dict[str, T] = vars(settings)
        if self._name not in attributes:
            check = partial(self._check, settings)
            follower = self._follower(settings._extension, self._name, check)
            attributes.setdefault(self._name, follower)
        return attributes[self._name]

    def _check(self, settings: AppSettings) -> None:
        if self._shapes_model and settings._has_model():
            raise TooLate(f"The app's {self._name} were changed", "Change them before that.")

    def __set__(self, settings: AppSettings, value: Iterable[Any]) -> None:
        follower: Any = self.__get__(settings, type(settings))
        self._check(settings)
        follower._own = dict(value) if isinstance(follower, FollowingDict) else list(value)


class FollowedValue(_Setting[T]):
    """Declares a single setting of an app, which is the extension's until it is assigned."""

    # With no __set__, a value assigned to the instance hides this descriptor.
    def __get__(self, settings: AppSettings | None, owner: type) -> T:
        value: T = self if settings is None else getattr(settings._extension, self._name)  # type: ignore[assignment]
        return value

    if TYPE_CHECKING:

        def __set__(self, settings: AppSettings, value: T) -> None: ...


class SharedList(_Setting[T]):
    """Declares a list of the extension's that shapes the models of the apps that follow it."""

    def __get__(self, extension: SharedSettings | None, owner: type) -> list[T]:
        items: list[T] = self if extension is None else vars(extension)[self._name]  # type: ignore[assignment]
        return items

    def __set__(self, extension: SharedSettings, value: Iterable[T]) -> None:
        self._check(extension)
        before = vars(extension).get(self._name, [])
        check, report = partial(self._check, extension), partial(self._warn_if_unseen, extension)
        items = vars(extension)[self._name] = GuardedList(value, check, report)
        report([each for each in items if each not in before])

    def _warn_if_unseen(self, extension: SharedSettings, added: list[T]) -> None:
        if self._apps_without(extension, added):
            gc.collect()
            for name in self._apps_without(extension, added):
                warnings.warn(
                    f"What was added to ext.{self._name} does not reach the app {name!r}, which"
                    " has changed its own list and so no longer follows the extension's. Add it"
                    f' before that change, or to app.extensions["valueproviders"].{self._name}.',
                    stacklevel=3,
                )

    def _apps_without(self, extension: SharedSettings, added: list[T]) -> list[str]:
        return [
            settings._app_name
            for settings in list(extension._apps)
            # An app that has emptied its list wants none of the extension's.
            if (own := getattr(settings, self._name)) and any(each not in own for each in added)
        ]

    def _check(self, extension: SharedSettings) -> None:
        if self._is_followed_by_a_model(extension):
            gc.collect()  # an app that is no longer in use, as in a test suite, is no obstacle
            if self._is_followed_by_a_model(extension):
                raise TooLate(
                    f"ext.{self._name} was changed",
                    "Change it before that. In an app factory, change the new app's own list,"
                    f' app.extensions["valueproviders"].{self._name}.',
                )

    def _is_followed_by_a_model(self, extension: SharedSettings) -> bool:
        return any(
            settings._has_model() and getattr(settings, self._name)._own is None
            for settings in list(extension._apps)
        )


class SharedSettings:
    """The settings that an extension's apps share. ``ValueProviders`` describes each."""

    conventions: SharedList[Convention] = SharedList()
    model_providers: SharedList[ModelProvider] = SharedList()

    def __init__(self) -> None:
        self._apps: weakref.WeakSet[AppSettings] = weakref.WeakSet()
        self.factories: list[Factory] = default_factories()
        self.binders: dict[Any, Binder] = {}
        self.binder_providers: list[BinderProvider] = []
        self.locale_selector: Callable[[], Any] | None = None
        self.conventions = []
        self.model_providers = default_model_providers()
        self.policies: dict[str, Policy] = {}
        self.user_selector: Callable[[], Any] | None = None


class AppSettings:
    """One app's settings, at ``app.extensions["valueproviders"]``.

    They are the same as those of ``ValueProviders``. Each follows the extension's until it is
    changed here.
    """

    factories: Followed[MutableSequence[Factory]] = Followed(FollowingList)
    binders: Followed[MutableMapping[Any, Binder]] = Followed(FollowingDict)
    binder_providers: Followed[MutableSequence[BinderProvider]] = Followed(FollowingList)
    conventions: Followed[MutableSequence[Convention]] = Followed(FollowingList, shapes_model=True)
    model_providers: Followed[MutableSequence[ModelProvider]] = Followed(
        FollowingList, shapes_model=True
    )
    policies: Followed[MutableMapping[str, Policy]] = Followed(FollowingDict)
    locale_selector: FollowedValue[Callable[[], Any] | None] = FollowedValue()
    user_selector: FollowedValue[Callable[[], Any] | None] = FollowedValue()

    def __init__(self, extension: SharedSettings, name: str, has_model: Callable[[], bool]) -> None:
        self._extension = extension
        self._app_name = name
        self._has_model = has_model
        extension._apps.add(self)
