"""Writes and checks Flask-WTF's CSRF token, in an app that uses it."""

from __future__ import annotations

import inspect
from typing import Any

from flask import current_app, g, request

from ..errors import DeclarationError

_WARNED = "valueproviders.forms.csrf_warned"


def _setting() -> Any:
    """``WTF_CSRF_ENABLED``, which ``CSRFProtect`` sets, or ``None`` if the app has not chosen."""
    return current_app.config.get("WTF_CSRF_ENABLED")


def _flask_wtf() -> Any:
    """Flask-WTF's ``csrf`` module, unless this app's forms have no token."""
    if _setting() is not None and not _setting():
        return None
    try:
        from flask_wtf import csrf
    except ImportError:
        if _setting() is None:
            return None
        raise DeclarationError(
            "WTF_CSRF_ENABLED is set, but Flask-WTF is not installed, so forms cannot have a CSRF"
            " token. Install Flask-WTF."
        ) from None
    if _setting() or current_app.secret_key:
        return csrf
    if _WARNED not in current_app.extensions:
        current_app.extensions[_WARNED] = True
        current_app.logger.warning(
            "Forms have no CSRF token, since this app has no SECRET_KEY. Set one, or set"
            " WTF_CSRF_ENABLED to False."
        )
    return None


def _may_be_from_another_site() -> bool:
    """Whether a browser sent the request, and does not vouch that one of our own pages did.

    A page cannot set these headers. A client that sends none of them is no browser, so it has
    no visitor's cookies to misuse.
    """
    headers = request.headers
    if "Sec-Fetch-Site" in headers:
        return headers["Sec-Fetch-Site"] != "same-origin"
    return "Origin" in headers or "Referer" in headers


def field_name() -> str:
    return str(current_app.config.get("WTF_CSRF_FIELD_NAME", "csrf_token"))


def token_input() -> list[tuple[str, str]]:
    """The name and the text of the token's hidden input, or nothing."""
    csrf = _flask_wtf()
    return [(field_name(), csrf.generate_csrf())] if csrf else []


def is_forged() -> bool:
    """Whether the request needs a token and lacks a valid one. ``CSRFProtect`` may have checked."""
    csrf = _flask_wtf()
    if csrf is None or g.get("csrf_valid"):
        return False
    token = request.form.get(field_name())
    if _setting() is None and token is None and not _may_be_from_another_site():
        return False  # merely to install Flask-WTF must not break an app's scripts and tests
    protector = current_app.extensions.get("csrf")
    try:
        if protector is None:
            csrf.validate_csrf(token)
        elif "apply_exemptions" in inspect.signature(protector.protect).parameters:
            protector.protect(apply_exemptions=True)
        else:  # before Flask-WTF 1.3
            protector.protect()
    except (csrf.CSRFError, csrf.ValidationError):
        return True
    return False
