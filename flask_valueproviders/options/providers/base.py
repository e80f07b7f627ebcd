"""The interface of an options provider."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypedDict

from flask import Flask, Request, Response

from ..paths import full_key
from .users import signed_in_user


class Settings(TypedDict, total=False):
    """The keywords that every provider takes."""

    source_prefix: str
    priority: int
    auto_save: bool
    auto_create: bool
    user: Callable[[], object]


class CorruptData(ValueError):
    """Raised by ``load`` for data that can never be read, so that a save may replace it."""


class StandInResponse(Response):
    """What ``save`` gets when it must write at once. Its headers are added to the real response."""

    def __init__(self) -> None:
        super().__init__()
        self.headers.clear()


class OptionsProvider(ABC):
    """Mounts what lies under ``source_prefix`` in some source at ``prefix`` in the dictionary.

    One instance serves all requests. ``user`` returns the id of the signed-in user or ``None``,
    in place of Flask-Login. A setting that is not given is left as the class has it.
    """

    prefix: str = ""
    source_prefix: str = ""
    priority: int = 0
    can_save: bool = False
    auto_save: bool = False
    auto_create: bool = False
    #: Its values may differ from user to user, so responses vary by cookie.
    per_user: bool = True
    #: The client can write it, so ``BindNever`` fields are not read from it.
    client_controlled: bool = False
    #: Its values were sent with this request, so an invalid one is a 422.
    from_request: bool = False

    _user: Callable[[], object] | None = None

    def __init__(
        self,
        prefix: str | None = None,
        *,
        source_prefix: str | None = None,
        priority: int | None = None,
        auto_save: bool | None = None,
        auto_create: bool | None = None,
        user: Callable[[], object] | None = None,
    ) -> None:
        given = {
            "prefix": prefix,
            "source_prefix": source_prefix,
            "priority": priority,
            "auto_save": auto_save,
            "auto_create": auto_create,
            "_user": user,
        }
        vars(self).update({name: value for name, value in given.items() if value is not None})

    def init_app(self, app: Flask) -> None:  # noqa: B027
        """Called with each app, in its context, before the first request is handled."""

    def user_id(self, request: Request) -> str | None:
        """Whose values it holds in this request; ``None`` for an anonymous user."""
        if not self.per_user or self.from_request:
            return None
        user = signed_in_user(request) if self._user is None else self._user()
        return None if user is None else str(user)

    def enabled(self, request: Request) -> bool:
        """Whether it takes part in this request."""
        return True

    @abstractmethod
    def load(self, request: Request) -> Mapping[str, Any]:
        """Its values, by their paths relative to ``prefix``."""

    def exists(self, request: Request, loaded: Mapping[str, Any]) -> bool:
        """Whether there is a source for ``auto_save`` to update, given what ``load`` returned."""
        return bool(loaded)

    def save(
        self,
        request: Request,
        response: Response,
        changed: Mapping[str, str | None],
        removed: Collection[str],
    ) -> None:
        """Write ``changed``, delete ``removed`` and leave the rest; paths are as in ``load``."""
        raise NotImplementedError(f"{type(self).__name__} sets can_save, but has no save().")

    def request_keys(self, paths: Iterable[str]) -> Iterable[str]:
        """The form or query keys that it reads for ``paths``, which strict views accept."""
        return [full_key(self.source_prefix, path) for path in paths]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.prefix!r})"
