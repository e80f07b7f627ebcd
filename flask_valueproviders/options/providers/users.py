"""Who is signed in, according to Flask-Login."""

from __future__ import annotations

from flask import Request, current_app

_ATTRIBUTE = "_valueproviders_options_user"


def uses_flask_login() -> bool:
    """Whether Flask-Login is set up on the current app."""
    return hasattr(current_app, "login_manager")


def signed_in_user(request: Request) -> object:
    """The user's id; ``None`` for an anonymous user, and in an app without Flask-Login."""
    if not uses_flask_login():
        return None
    from flask_login import current_user

    user = current_user._get_current_object()
    known = getattr(request, _ATTRIBUTE, None)
    # Asking an ORM object again after a commit would run a query, and flush the app's session.
    if known is None or known[0] is not user:
        known = user, user.get_id() if user is not None and user.is_authenticated else None
        setattr(request, _ATTRIBUTE, known)
    return known[1]
