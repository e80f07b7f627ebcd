"""The shop's own convention, which keeps the pages and the API apart."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from flask_login import current_user
from flask_wtf import CSRFProtect

from flask_valueproviders.application import ActionConvention, ActionModel, current_action

from .api_accounts import bearer

API = ("orders_api", "accounts_api", "products")

csrf = CSRFProtect()


class PagesAndApi(ActionConvention):
    """Pages act on the visitor's cookies, so they need a CSRF token. The API is documented.

    The API reads no cookie. A request that another site forges can do nothing there that the other
    site could not do by itself, so it needs no CSRF token, and plain curl works.
    """

    def apply(self, model: ActionModel) -> None:
        model.visible = model.controller.name in API
        if not model.visible:
            model.filters.append(needs_csrf_token)


def select_user() -> Any:
    """The user for ``@authorize``: a token's in the API, and the session cookie's on a page."""
    return bearer() if current_action.controller.name in API else current_user


def needs_csrf_token(view: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(view)
    def checked(**url_values: Any) -> Any:
        csrf.protect()  # lets GET through
        return view(**url_values)

    return checked
