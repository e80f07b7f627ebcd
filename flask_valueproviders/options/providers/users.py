"""Who is signed in, according to Flask-Login, or who was named in their place."""

from __future__ import annotations

from typing import NoReturn

from flask import Request, current_app

_ATTRIBUTE = "_valueproviders_options_user"
#: How Flask's error starts where there is no request.
OUTSIDE_REQUEST = "Working outside of request context"


class NamedUser:
    """Stands in for the request in ``options.get(cls, user=id)``. It knows only that id."""

    def __init__(self, user: str | None) -> None:
        self._id = user
        #: Whether the provider has taken its user from here.
        self.was_asked = False

    def asked_for_id(self) -> str | None:
        self.was_asked = True
        return self._id

    def __getattr__(self, name: str) -> NoReturn:
        raise RuntimeError(f"{OUTSIDE_REQUEST}: a user who is named by id has no request.{name}.")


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
