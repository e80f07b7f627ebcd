"""Has Flask's error handling treat invalid values as a 400, in an app that asks for that."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

from flask import Flask

from ..errors import InvalidValues, as_bad_request, invalid_status


def apply_invalid_status(app: Flask) -> None:
    """Check the app's status for invalid values, and prepare for a 400. Call it after set-up."""
    if invalid_status(app.config) != 400 or isinstance(app.handle_user_exception, _Restating):
        return
    # Flask files a handler under the status of its class, and looks only under the error's.
    for by_status in list(app.error_handler_spec.values()):
        for cls, handler in by_status.get(422, {}).items():
            if issubclass(cls, InvalidValues):
                by_status[400].setdefault(cls, handler)
    app.handle_user_exception = _Restating(app.handle_user_exception)  # type: ignore[method-assign, assignment]


class _Restating:
    """Makes a 400 of an error that was created outside the app's context, such as a constant."""

    def __init__(self, handle: Callable[..., Any]) -> None:
        self._handle = handle

    def __call__(self, *arguments: Any) -> Any:
        *context, error = arguments  # Flask 3.2 passes its context
        cls: type = type(error)
        if isinstance(error, InvalidValues) and as_bad_request(cls) is not cls:
            error = copy.copy(error)  # another app may raise the same one
            error.__class__ = as_bad_request(cls)
        return self._handle(*context, error)
