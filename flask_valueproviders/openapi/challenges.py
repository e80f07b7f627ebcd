"""Gives each 401 a ``WWW-Authenticate`` header, and tells binding of API keys in the query."""

from __future__ import annotations

import string
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import quote

from flask import Flask, request
from werkzeug.http import quote_header_value
from werkzeug.wrappers import Response

from ..application.conventions import ControllerConvention
from ..application.model import ControllerModel, facts, lineage
from ..integration.app_state import AppState, current_app_state
from .credentials import ways_into
from .schemes import Schemes

HEADER = "WWW-Authenticate"

# Digest needs a nonce, which only the code that checks the answer can make.
_LEFT_TO_THE_GUARD = ("digest",)
_WITHOUT_PARAMETERS = {"negotiate": "Negotiate", "ntlm": "NTLM"}


class Challenges:
    """Adds the challenges of an app's ``schemes`` to each 401 that has none."""

    def __init__(self, schemes: Schemes, realm: str) -> None:
        self._schemes = schemes
        self._realm = realm

    def install(self, app: Flask) -> None:
        # Flask runs the first of these last, so one that another hook sets is seen.
        app.after_request_funcs.setdefault(None, []).insert(0, self._add)

    def _add(self, response: Response) -> Response:
        if response.status_code == 401 and HEADER not in response.headers:
            asked = self._asked_for()
            is_refused = bool(asked) and getattr(request.authorization, "type", "") == "bearer"
            schemes = [self._schemes[name] for name in asked or self._schemes]
            for challenge in challenges(schemes, self._realm, is_token_refused=is_refused):
                response.headers.add(HEADER, challenge)
        return response

    def _asked_for(self) -> list[str]:
        """The names of the schemes that the current action lists."""
        app_state = current_app_state()
        built = app_state and app_state.built
        action = built.table.current() if built else None
        if not built or action is None:
            return []
        needs_user = bool(built.access[action].requirements)
        return [n for way in ways_into(action, self._schemes, needs_user=needs_user) for n in way]


def challenges(
    schemes: Iterable[Mapping[str, Any]], realm: str, *, is_token_refused: bool = False
) -> list[str]:
    """The values of ``WWW-Authenticate`` that ask for these schemes, each once."""
    found = (_challenge(each, realm, is_token_refused) for each in schemes)
    return list(dict.fromkeys(filter(None, found)))


def _challenge(scheme: Mapping[str, Any], realm: str, is_token_refused: bool) -> str | None:
    kind, name = scheme["type"], scheme.get("scheme", "bearer")
    parameters = {"realm": realm}
    if kind == "mutualTLS" or name.lower() in _LEFT_TO_THE_GUARD:
        return None
    if name.lower() in _WITHOUT_PARAMETERS:
        return _WITHOUT_PARAMETERS[name.lower()]
    if kind == "apiKey":  # no standard names a challenge for it
        name = "APIKey"
        parameters |= {"in": scheme["in"], "name": scheme["name"]}
    elif name.lower() == "basic":
        parameters["charset"] = "UTF-8"
    elif name.lower() == "bearer" and is_token_refused:
        parameters["error"] = "invalid_token"
    listed = ", ".join(f"{key}={_quoted(value)}" for key, value in parameters.items())
    return f"{name.capitalize() if name.islower() else name} {listed}"


def _quoted(text: str) -> str:
    printable = quote(text, safe=f" {string.punctuation}")  # a header holds only ASCII
    return quote_header_value(printable, allow_token=False)


class KnownQueryKeys(ControllerConvention):
    """Keeps strict views from calling an API key in the query unknown.

    It is a convention because the extension may be registered after ``register_docs``.
    """

    def __init__(self, schemes: Schemes) -> None:
        self._keys = [each["name"] for each in schemes.values() if each.get("in") == "query"]

    def apply(self, model: ControllerModel) -> None:
        readers = AppState.of(facts(lineage(model)[0]).app, "register_docs()").key_readers
        if self._keys and self._keys.copy not in readers:
            readers.append(self._keys.copy)
