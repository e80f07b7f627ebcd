"""The interface of an options provider."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, TypedDict

from flask import Flask, Request, Response

from ..paths import full_key
from .users import NamedUser, signed_in_user

#: What to store: by path, the new text, or ``None`` for a null.
Changes = Mapping[str, str | None]


class Settings(TypedDict, total=False):
    """The keywords that every provider takes."""

    source_prefix: str
    priority: int
    entry_priorities: Mapping[str, int]
    auto_save: bool
    auto_create: bool
    user: Callable[[], object]


@dataclass(frozen=True)
class Prioritized:
    """A ``value`` that competes with a ``priority`` of its own, in place of its provider's.

    Return one from a provider's ``load``, or put one in the config. Around a mapping, it holds for
    all that is within::

        app.config["UI"] = {"page_size": 50, "theme": Prioritized("contrast", 100)}

    Raises ``TypeError`` unless ``priority`` is a whole number.
    """

    value: Any
    priority: int

    def __post_init__(self) -> None:
        if not isinstance(self.priority, int):
            raise TypeError(f"A priority is a whole number, not {self.priority!r}.")


class Layered(dict[str, Any]):
    """Loaded values, of which only ``own_keys`` are the user's. The rest serve whoever has none."""

    own_keys: Collection[str] = ()


class Removals(list[str]):
    """The paths that a save deletes. The ``superseded`` among them go because of a rename.

    A store with ``Layered`` values deletes only the user's own at those.
    """

    superseded: Collection[str] = ()


class CorruptData(ValueError):
    """Raised by ``load`` for data that can never be read, so that a save may replace it."""


class StandInResponse(Response):
    """The response that ``save`` gets with ``now=True``. Its headers go on to the real one."""

    def __init__(self) -> None:
        super().__init__()
        self.headers.clear()


class OptionsProvider(ABC):
    """The base class of a place that options are read from, and perhaps stored in.

    Override ``load``. To store as well, set ``can_save`` and override ``save``. One instance serves
    all requests, so keep no request's state on it. An argument left out is as the class has it::

        class Defaults(OptionsProvider):
            per_user = False

            def load(self, request):
                return {"page_size": 50}

        options.providers.append(Defaults("UI.Welcome"))

    :param prefix: The path in the options dictionary at which its values appear.
    :param source_prefix: The path in its own source beneath which they are found.
    :param priority: The highest wins an entry, and on a tie the later provider.
    :param entry_priorities: Other priorities for single entries or sections, by their paths from
        ``prefix`` on, such as ``{"theme": 5}``.
    :param auto_save: Store the choices that outrank it, if it already ``exists``.
    :param auto_create: Store them even if it does not exist yet.
    :param user: Gives the signed-in user's id or ``None``, in place of Flask-Login.
    """

    prefix: str = ""
    source_prefix: str = ""
    priority: int = 0
    entry_priorities: Mapping[str, int] = MappingProxyType({})
    can_save: bool = False
    auto_save: bool = False
    auto_create: bool = False
    #: Its values may differ from user to user, so responses vary by cookie.
    per_user: bool = True
    #: The client can write it, so ``BindNever`` fields are not read from it.
    client_controlled: bool = False
    #: Its values were sent with this request, so an invalid one is a 422.
    from_request: bool = False
    #: It cannot answer for a user who is named by id, so ``options.get(cls, user=id)`` skips it.
    needs_request: bool = False

    _user: Callable[[], object] | None = None

    def __init__(
        self,
        prefix: str | None = None,
        *,
        source_prefix: str | None = None,
        priority: int | None = None,
        entry_priorities: Mapping[str, int] | None = None,
        auto_save: bool | None = None,
        auto_create: bool | None = None,
        user: Callable[[], object] | None = None,
    ) -> None:
        given = {
            "prefix": prefix,
            "source_prefix": source_prefix,
            "priority": priority,
            "entry_priorities": entry_priorities,
            "auto_save": auto_save,
            "auto_create": auto_create,
            "_user": user,
        }
        vars(self).update({name: value for name, value in given.items() if value is not None})

    def init_app(self, app: Flask) -> None:  # noqa: B027
        """Set up for ``app``. It is called in the app's context, before its first request."""

    def user_id(self, request: Request) -> str | None:
        """The id of the user whose values it holds in this request, or ``None`` for nobody's.

        For ``options.get(cls, user=id)``, ``request`` is a stand-in, and this gives that id.
        """
        if not self.per_user or self.from_request:
            return None
        if isinstance(request, NamedUser):
            return request.asked_for_id()
        user = signed_in_user(request) if self._user is None else self._user()
        return None if user is None else str(user)

    def enabled(self, request: Request) -> bool:
        """Whether it loads and saves in this request. By default it does."""
        return True

    @abstractmethod
    def load(self, request: Request) -> Mapping[str, Any]:
        """Read its values, by their paths relative to ``prefix``. Apply ``source_prefix`` here.

        A value is text, typed data, a nested mapping or a ``ValueProviderResult``, or one of those
        in ``Prioritized``. Raise if the source cannot be read: that is logged, and keeps the source
        from being overwritten.
        """

    def exists(self, request: Request, loaded: Mapping[str, Any]) -> bool:
        """Whether there is a source for ``auto_save`` to update, given what ``load`` returned."""
        return bool(loaded)

    def save(
        self, request: Request, response: Response, changed: Changes, removed: Collection[str]
    ) -> None:
        """Write ``changed``, delete ``removed`` and leave the rest. Raise to fail.

        :param response: The response, or with ``now=True`` a stand-in whose headers it gets.
        :param changed: By path, as in ``load``, the text to store; ``None`` is a null.
        :param removed: The paths to delete.
        """
        raise NotImplementedError(f"{type(self).__name__} sets can_save, but has no save().")

    def request_keys(self, paths: Iterable[str]) -> Iterable[str]:
        """The form or query keys that it reads for ``paths``, which strict views accept."""
        return [full_key(self.source_prefix, path) for path in paths]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.prefix!r})"
