"""Writes and checks Flask-WTF's CSRF token, in an app that uses it."""

from __future__ import annotations

import inspect
import sys
from typing import Any

from flask import current_app, g, request

from ..errors import DeclarationError

_WARNED = "valueproviders.forms.csrf_warned"


def _flask_wtf() -> Any:
    """Flask-WTF's ``csrf`` module, if the app has ``CSRFProtect`` or sets ``WTF_CSRF_ENABLED``."""
    is_enabled = current_app.config.get("WTF_CSRF_ENABLED")
    if is_enabled is None and "flask_wtf" in sys.modules and _WARNED not in current_app.extensions:
        current_app.extensions[_WARNED] = True
        current_app.logger.warning(
            "Forms have no CSRF token, since this app has no CSRFProtect. Register it, or set"
            " WTF_CSRF_ENABLED to True or False."
        )
    if not is_enabled:
        return None
    try:
        from flask_wtf import csrf
    except ImportError:
        raise DeclarationError(
            "WTF_CSRF_ENABLED is set, but Flask-WTF is not installed, so forms cannot have a CSRF"
            " token. Install Flask-WTF."
        ) from None
    return csrf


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
    protector = current_app.extensions.get("csrf")
    try:
        if protector is None:
            csrf.validate_csrf(request.form.get(field_name()))
        elif "apply_exemptions" in inspect.signature(protector.protect).parameters:
            protector.protect(apply_exemptions=True)
        else:  # before Flask-WTF 1.3
            protector.protect()
    except (csrf.CSRFError, csrf.ValidationError):
        return True
    return False
