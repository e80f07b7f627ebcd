"""Reads the options of a user who is named by id, with no part of any request in them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flask import current_app
from werkzeug.local import LocalProxy

from ..wire.keys import named_segments
from ..wire.limits import Limits
from .layout import Layout
from .mount import Mount, in_precedence
from .no_request import is_for_want_of_request, without_request
from .paths import overlaps
from .providers.base import OptionsProvider
from .providers.users import NamedUser
from .resolution import Resolution


class UserReader:
    """Answers ``options.get(cls, user=id)`` for one app."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._reported: set[int] = set()

    def get(self, layout: Layout, providers: Sequence[OptionsProvider], user: object) -> Any:
        """A new instance of the class for ``user``. Raises what a provider's read raises."""
        return without_request().run(self._get, layout, providers, _id_of(user))

    def _get(self, layout: Layout, providers: Sequence[OptionsProvider], user: str | None) -> Any:
        mounts = [
            Mount(provider, self._limits, position)
            for position, provider in in_precedence(providers)
            if not (provider.needs_request or provider.from_request)
            and not (provider.per_user and user is None)
            and overlaps(layout.path, named_segments(provider.prefix))
        ]
        mounts = [mount for mount in mounts if self._read(mount, user)]
        return Resolution(layout, mounts, {}, self._limits).loaded_instance()

    def _read(self, mount: Mount, user: str | None) -> bool:
        """Load the mount, and return whether what it gave is known to be meant for ``user``."""
        provider = mount.provider
        stand_in: Any = NamedUser(user)

        def goes_by_id() -> bool:
            return stand_in.was_asked or not provider.per_user

        try:
            if provider.enabled(stand_in):
                stand_in.was_asked = False  # it is load that must go by the id
                mount.take(provider.load(stand_in))
        except Exception as error:
            # As in g.user or current_user.id, where there is no visitor.
            seeks_visitor = isinstance(error, AttributeError) and not goes_by_id()
            if not (seeks_visitor or is_for_want_of_request(error)):
                raise  # defaults in place of a user's choices would mail someone who opted out
            return self._leave_out(provider, error)
        # One that never asked has found its user elsewhere, and may have read the visitor's.
        return goes_by_id() or self._leave_out(provider, None)

    def _leave_out(self, provider: OptionsProvider, error: Exception | None) -> bool:
        if id(provider) not in self._reported:
            self._reported.add(id(provider))
            current_app.logger.warning(
                "%r is left out of options.get(cls, user=...), since it reads the request or does"
                " not load by the id that OptionsProvider.user_id() gives. If that is meant, set"
                " its needs_request = True.",
                provider,
                exc_info=error,
            )
        return False


def _id_of(user: object) -> str | None:
    if user is None:
        return None
    has_text = isinstance(user, int) or type(user).__str__ is not object.__str__
    is_account = hasattr(user, "get_id") or hasattr(user, "id")  # its text may be its name
    if is_account or isinstance(user, bool | bytes | LocalProxy) or not has_text:
        raise TypeError(
            f"user= takes a user's id, as text or a number, and not a {type(user).__name__}."
            " Pass user.id, or with Flask-Login, user.get_id()."
        )
    return str(user)
