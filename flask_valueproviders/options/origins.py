"""Decides which sites may change a user's options, by the request's ``Origin`` header."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from flask import Request

from ..errors import DeclarationError

_ORIGIN = re.compile(r"[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\[[0-9a-f:.]+\])(:[0-9]+)?")
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}


def checked_origins(origins: Iterable[str]) -> list[str]:
    """Spell the origins as browsers do. Raises ``DeclarationError`` for one that is not valid."""
    if isinstance(origins, str):
        raise DeclarationError(f"trusted_origins is one string. Give a list: [{origins!r}].")
    return [_checked(origin) for origin in origins]


def _checked(origin: object) -> str:
    spelled = origin.lower().removesuffix("/") if isinstance(origin, str) else ""
    if not _ORIGIN.fullmatch(spelled):
        raise DeclarationError(
            f"{origin!r} is in trusted_origins, but is not an origin. Give a scheme and an ASCII"
            " host, with no path or wildcard, such as 'https://app.example'."
        )
    return spelled.removesuffix(_DEFAULT_PORTS.get(spelled.partition(":")[0], ""))


def is_cross_site(request: Request) -> bool:
    """Whether the browser says that another site made the request."""
    site = request.headers.get("Sec-Fetch-Site")
    if site is not None:
        return site not in ("same-origin", "same-site", "none")
    origin = request.headers.get("Origin")
    # The scheme is left out: behind a proxy that ends TLS, the app may not know its own.
    return origin is not None and origin.partition("://")[2].lower() != request.host.lower()


def cross_site_refusal(request: Request, trusted: Collection[str]) -> str | None:
    """Why this request may not save, or ``None`` if it may."""
    origin = request.headers.get("Origin")
    if not is_cross_site(request) or (origin or "").lower() in trusted:
        return None
    if origin is None:
        return "the request is cross-site, and names no origin"
    return f"the request is cross-site, and {origin[:200]!r} is not in trusted_origins"
