"""Options in the signed-in user's claims."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any, Unpack

from flask import Flask, Request, Response, after_this_request, current_app, session
from flask.sessions import SecureCookieSessionInterface
from werkzeug.http import dump_cookie

from ...integration.app_state import current_request
from ...wire.keys import Path, join_path, named_segments
from ..paths import folded, full_key, is_within
from .base import Changes, OptionsProvider, Settings
from .cookie import check_size
from .users import NamedUser, uses_flask_login

SESSION_KEY = "claims"
#: It is kept among the claims so that it goes when the app replaces them at the next login.
OWNER = "_options_user"

_READ = "_valueproviders_options_claims"


class ClaimsProvider(OptionsProvider):
    """Keeps options in the signed-in user's claims, in whose names ``/`` nests like ``.``.

    The claims are ``session["claims"]`` by default. Other keywords are ``OptionsProvider``'s::

        ClaimsProvider("UI", source_prefix="prefs", priority=1)

    :param prefix: The path in the options dictionary at which its values appear.
    :param get_claims: Gives claims that are kept elsewhere, or ``None``.
    :param save_claims: Gets the claims to set and the names to delete. With ``get_claims``,
        nothing is stored unless this is given too.
    :param get_claims_of: Gives the claims of the user with a given id, or ``None``. Without it,
        ``options.get(cls, user=id)`` skips this provider.
    """

    def __init__(
        self,
        prefix: str = "",
        *,
        get_claims: Callable[[], Mapping[str, Any] | None] | None = None,
        save_claims: Callable[[dict[str, Any], list[str]], object] | None = None,
        get_claims_of: Callable[[str], Mapping[str, Any] | None] | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        super().__init__(prefix, **settings)
        self._get_claims = get_claims
        self._save_claims = save_claims
        self._get_claims_of = get_claims_of
        self.needs_request = get_claims_of is None
        self.can_save = get_claims is None or save_claims is not None

    def init_app(self, app: Flask) -> None:
        """Follow Flask-Login's logins and logouts, to note whose claims the session holds."""
        if self._get_claims is None and uses_flask_login():
            from flask_login import user_logged_in, user_logged_out

            user_logged_in.connect(self._on_login, app)
            user_logged_out.connect(self._note_owner, app)

    def _on_login(self, app: Flask, **_: Any) -> None:
        # The next user may sign in with no logout, and the view may not have set the claims yet.
        @after_this_request
        def note_owner(response: Response) -> Response:
            self._note_owner(app)
            return response

    def _note_owner(self, app: Flask, **_: Any) -> None:
        """The claims stay in the session, so note whose they are while that is still known."""
        claims, user = session.get(SESSION_KEY), self.user_id(current_request())
        if isinstance(claims, Mapping) and claims and user is not None:
            session[SESSION_KEY] = {OWNER: user, **claims}

    def enabled(self, request: Request) -> bool:
        """Whether there are claims, and the user is not known to be anonymous."""
        knows_users = self._user is not None or uses_flask_login()
        if knows_users and self.user_id(request) is None:
            return False
        return bool(self._claims(request))

    def _claims(self, request: Request) -> Mapping[str, Any]:
        user = self.user_id(request)
        get_claims = self._get_claims
        if isinstance(request, NamedUser) and self._get_claims_of and user is not None:
            get_claims = partial(self._get_claims_of, user)
        if get_claims is None:
            claims = session.get(SESSION_KEY)
            is_own = isinstance(claims, Mapping) and claims.get(OWNER, user) == user
            return claims if is_own and claims else {}
        read: dict[Any, Mapping[str, Any]] = vars(request).setdefault(_READ, {})
        if (self, user) not in read:
            read[self, user] = get_claims() or {}
        return read[self, user]

    def load(self, request: Request) -> Mapping[str, Any]:
        """Read the claims beneath ``source_prefix``."""
        claims = {name: value for name, value in self._claims(request).items() if name != OWNER}
        start = _path(self.source_prefix)
        return {join_path("", path): value for path, value in _beneath(claims, (), start)}

    def exists(self, request: Request, loaded: Mapping[str, Any]) -> bool:
        """Always true, since it is disabled where there are no claims."""
        return True

    def save(
        self, request: Request, response: Response, changed: Changes, removed: Collection[str]
    ) -> None:
        """Update the claims. Raises ``ValueError`` if the session cookie would be too long."""
        before, user = self._claims(request), self.user_id(request)
        claims = copy.deepcopy(dict(before))
        start = _path(self.source_prefix)
        for key in removed:
            for holder, name in list(_places(claims, start + named_segments(key))):
                del holder[name]
        for key, text in changed.items():
            places = list(_places(claims, start + named_segments(key)))
            for holder, name in places or [(claims, self._new_name(key))]:
                holder[name] = text
        if self._save_claims is not None:
            self._save_claims(
                {name: v for name, v in claims.items() if name not in before or before[name] != v},
                [name for name in before if name not in claims],
            )
            # A later save starts from these claims, and another provider's from a new read.
            vars(request)[_READ] = {(self, user): claims}
        else:
            claims = claims if user is None else {**claims, OWNER: user}
            _check_session_size(claims)
            session[SESSION_KEY] = claims

    def _new_name(self, key: str) -> str:
        if "/" in self.source_prefix:
            return "/".join([self.source_prefix.rstrip("/"), *named_segments(key)])
        return full_key(self.source_prefix, key)


def _check_session_size(claims: Mapping[str, Any]) -> None:
    """A browser drops a session cookie that is too long, with all else that the request set."""
    app, sessions = current_app._get_current_object(), current_app.session_interface  # type: ignore[attr-defined]
    if isinstance(sessions, SecureCookieSessionInterface):
        if (serializer := sessions.get_signing_serializer(app)) is not None:
            name = sessions.get_cookie_name(app)
            header = dump_cookie(
                name,
                serializer.dumps({**session, SESSION_KEY: claims}),
                expires=sessions.get_expiration_time(app, session),
                path=sessions.get_cookie_path(app),
                domain=sessions.get_cookie_domain(app),
                secure=sessions.get_cookie_secure(app),
                httponly=sessions.get_cookie_httponly(app),
                samesite=sessions.get_cookie_samesite(app),
                max_size=0,
            )
            check_size(name, header)


def _path(name: object) -> Path:
    return tuple(segment for part in str(name).split("/") for segment in named_segments(part))


def _beneath(claims: Mapping[str, Any], above: Path, start: Path) -> Iterator[tuple[Path, Any]]:
    for name, value in claims.items():
        path = above + _path(name)
        if is_within(path, start):
            yield path[len(start) :], value
        elif isinstance(value, Mapping) and is_within(start, path):
            yield from _beneath(value, path, start)


def _places(claims: dict[str, Any], wanted: Path) -> Iterator[tuple[dict[str, Any], str]]:
    """Each mapping that holds the claim at ``wanted``, with the name that it has there."""
    for name, value in claims.items():
        path = _path(name)
        if folded(path) == folded(wanted):
            yield claims, name
        elif isinstance(value, dict) and is_within(wanted, path):
            yield from _places(value, wanted[len(path) :])
