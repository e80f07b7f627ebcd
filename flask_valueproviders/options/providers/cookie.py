"""Options in a cookie."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Collection, Mapping
from datetime import timedelta
from typing import Any, Unpack
from urllib.parse import quote, unquote

from flask import Flask, Request, Response, current_app
from itsdangerous import BadData, Signer, base64_decode, base64_encode
from werkzeug.exceptions import HTTPException
from werkzeug.http import dump_cookie

from ...errors import DeclarationError
from ...providers.state import state_of
from ...wire.keys import named_segments
from ...wire.limits import UNLIMITED, Limits
from ..origins import is_cross_site
from ..paths import full_key, relative_key
from .base import Changes, CorruptData, Layered, OptionsProvider, Removals, Settings
from .entry_list import Listed, dump_entries, parse_entries, without_members

MAX_SIZE = 4093

_VERSION = b"v1."
_LATER_VERSION = re.compile(rb"v([2-9]|[1-9][0-9]+)\.")
_WRITTEN = "_valueproviders_options_cookies"


class _LaterFormat(ValueError):
    """A later release wrote the cookie, and will want it back."""


def check_size(name: str, header: str) -> None:
    """Raise ``ValueError`` if the ``Set-Cookie`` header is longer than browsers keep."""
    if len(header) > MAX_SIZE:
        raise ValueError(
            f"The cookie {name!r} would take {len(header):,} bytes, and browsers"
            f" keep no more than {MAX_SIZE:,}."
        )


class CookieProvider(OptionsProvider):
    """Keeps options in a cookie.

    What a signed-in user chooses is marked as theirs, and is not read for anyone else. Other
    keywords are ``OptionsProvider``'s::

        CookieProvider("UI", cookie_name="prefs", priority=1, auto_create=True)

    :param prefix: The path in the options dictionary at which its values appear.
    :param cookie_name: By default, ``options.`` and the prefix.
    :param signed: Sign it with ``SECRET_KEY``. Scripts can write a cookie that is not signed.
    :param max_age: How long it lasts after a change; ``None`` is until the browser closes.
    """

    can_save = True
    needs_request = True

    def __init__(
        self,
        prefix: str = "",
        *,
        cookie_name: str | None = None,
        signed: bool = True,
        max_age: timedelta | int | None = timedelta(days=365),
        **settings: Unpack[Settings],
    ) -> None:
        super().__init__(prefix, **settings)
        self.cookie_name = cookie_name or full_key("options", quote(prefix, safe=""))
        self.signed = signed
        self.client_controlled = not signed
        self.max_age = max_age

    def init_app(self, app: Flask) -> None:
        """Raise ``DeclarationError`` if the cookie is signed and the app has no secret key."""
        if self.signed and not app.secret_key:
            raise DeclarationError(
                f"{self!r} signs its cookie, but the app has no secret. Set SECRET_KEY."
            )

    def load(self, request: Request) -> Mapping[str, Any]:
        """Read the user's entries, then the unmarked ones. A bad cookie raises ``ValueError``."""
        entries = self._received(request)
        mark, values, own = self._mark(request), Layered(), set()
        for owner in (mark, None):
            for key, value, user in entries:
                if user == owner and (path := relative_key(key, self.source_prefix)) is not None:
                    values.setdefault(path, value)
                    own |= {path} if user == mark else set()
        values.own_keys = own
        return values if mark else dict(values)

    def exists(self, request: Request, loaded: Mapping[str, Any]) -> bool:
        """Whether the browser sent the cookie."""
        return self.cookie_name in request.cookies

    def save(
        self, request: Request, response: Response, changed: Changes, removed: Collection[str]
    ) -> None:
        """Set the cookie on ``response``, or delete it if no entry is left.

        Raises ``ValueError`` if it would be too long, and ``RuntimeError`` in a cross-site request
        that came without it.
        """
        if is_cross_site(request) and self.cookie_name not in request.cookies:
            raise RuntimeError(
                f"Browsers leave the cookie {self.cookie_name!r} out of a cross-site request, so"
                " saving could lose what it holds."
            )
        mark = self._mark(request)
        superseded = removed.superseded if isinstance(removed, Removals) else ()

        def is_replaced(entry: Listed) -> bool:
            path = relative_key(entry.key, self.source_prefix)
            if path in superseded:
                return entry.user == mark
            if path in removed:
                return entry.user in (mark, None)
            return path in changed and entry.user == mark

        # Providers may share a cookie, so each goes on from what the one before it wrote.
        written: dict[str, tuple[list[Listed], str]] = vars(request).setdefault(_WRITTEN, {})
        entries, earlier = written.get(self.cookie_name) or (self._salvaged(request), "")
        gone = [named_segments(full_key(self.source_prefix, path)) for path in removed]
        entries = [
            without_members(entry, gone) if entry.user in (mark, None) else entry
            for entry in entries
            if not is_replaced(entry)
        ]
        entries += [Listed(full_key(self.source_prefix, k), v, mark) for k, v in changed.items()]
        count = len(entries)
        if len(header := self._header(entries)) > MAX_SIZE:
            # Those who used this browser before must not crowd out the one who uses it now.
            entries = [entry for entry in entries if entry.user in (mark, None)]
            header = self._header(entries)
        check_size(self.cookie_name, header)
        # A cookie past the app's limits would be ignored whole at the next request.
        parse_entries(dump_entries(entries), self._limits(request))
        if len(entries) < count:
            current_app.logger.warning(
                "The cookie %r is full, so other users' options were dropped.", self.cookie_name
            )
        others = [each for each in response.headers.getlist("Set-Cookie") if each != earlier]
        response.headers.setlist("Set-Cookie", [*others, header])
        written[self.cookie_name] = entries, header

    def _mark(self, request: Request) -> str | None:
        user = self.user_id(request)
        return None if user is None else hashlib.sha256(user.encode()).hexdigest()[:16]

    def _received(self, request: Request) -> list[Listed]:
        value = request.cookies.get(self.cookie_name)
        if not value:
            return []
        try:
            if len(value) > MAX_SIZE:
                raise ValueError(f"it is longer than {MAX_SIZE:,} bytes")
            return parse_entries(self._decoded(value), self._limits(request))
        except _LaterFormat:
            raise
        except (ValueError, HTTPException) as error:
            raise CorruptData(f"The cookie {self.cookie_name!r} is unusable: {error}.") from None

    def _limits(self, request: Request) -> Limits:
        # The app wrote a signed cookie itself, perhaps before its limits were lowered.
        return UNLIMITED if self.signed else state_of(request).limits

    def _salvaged(self, request: Request) -> list[Listed]:
        try:
            return self._received(request)
        except CorruptData:  # loading has logged it, and now it is replaced
            return []

    def _decoded(self, value: str) -> str:
        if not self.signed:
            return unquote(value, errors="strict")
        try:
            payload = self._signer().unsign(value)
            if _LATER_VERSION.match(payload):
                raise _LaterFormat(f"The cookie {self.cookie_name!r} has a later format.")
            if not payload.startswith(_VERSION):
                raise ValueError("its format has another version")
            return base64_decode(payload.removeprefix(_VERSION)).decode()
        except BadData:
            raise ValueError("its signature does not match") from None

    def _encoded(self, text: str) -> str:
        if not self.signed:
            return quote(text, safe="")
        return self._signer().sign(_VERSION + base64_encode(text)).decode()

    def _signer(self) -> Signer:
        # The last key signs; any of them verifies.
        config = current_app.config
        keys = [*(config["SECRET_KEY_FALLBACKS"] or ()), config["SECRET_KEY"]]
        salt = f"flask_valueproviders.options:{self.cookie_name}"
        return Signer(keys, salt=salt, key_derivation="hmac", digest_method=hashlib.sha256)

    def _header(self, entries: list[Listed]) -> str:
        """With no entries, the header that deletes the cookie."""
        sessions = current_app.session_interface
        return dump_cookie(
            self.cookie_name,
            self._encoded(dump_entries(entries)) if entries else "",
            max_age=self.max_age if entries else 0,
            expires=None if entries else 0,
            path=sessions.get_cookie_path(current_app),
            domain=sessions.get_cookie_domain(current_app),
            secure=sessions.get_cookie_secure(current_app),
            httponly=self.signed,
            samesite="Lax",
            max_size=0,
        )
