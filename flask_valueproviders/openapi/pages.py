"""``register_docs``, which makes the app serve its OpenAPI document and Swagger UI."""

from __future__ import annotations

import functools
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flask import Blueprint, Flask, Response, abort, request, send_from_directory, url_for
from markupsafe import Markup

from ..application.frozen import TooLate
from ..errors import import_extra
from ..integration.app_state import AppState
from ..providers.state import APP_STATE_KEY
from .challenges import Challenges, KnownQueryKeys
from .document import REGISTERED, build_spec
from .hidden import Hidden
from .schemes import REGISTERED_SCHEMES, Schemes, checked_schemes
from .swagger import PAGE, POLICY, SCRIPT, STYLE

_OWN_ASSETS = {"page.js": (SCRIPT, "text/javascript"), "page.css": (STYLE, "text/css")}
_SWAGGER_ASSETS = (
    "swagger-ui.css",
    "swagger-ui-bundle.js",
    "favicon-32x32.png",
    "oauth2-redirect.html",
    "oauth2-redirect.js",
)


def register_docs(
    app: Flask,
    *,
    title: str | None = None,
    version: str | None = None,
    extra: Mapping[str, Any] | None = None,
    security: Schemes | None = None,
    spec_url: str = "/openapi.json",
    docs_url: str = "/docs",
) -> None:
    """Serve the app's OpenAPI document at ``spec_url``, and Swagger UI at ``docs_url``.

    ``title``, ``version``, ``extra`` and ``security`` are as in ``build_spec``. With ``security``,
    each 401 that lacks a ``WWW-Authenticate`` header also gets one. The document is built when it
    is first asked for, so views may still be added::

        register_docs(app, title="Shop", security={"token": {"type": "http", "scheme": "bearer"}})

    Raises ``DeclarationError`` for a malformed scheme or after ``map_controllers``,
    ``RuntimeError`` on a second call, and ``ImportError`` without the ``openapi`` extra.
    """
    import_extra("apispec", "openapi", "register_docs()")
    package = import_extra("flask_swagger_ui", "openapi", "register_docs()")
    _check_in_time(app)
    schemes = checked_schemes(security)
    # Only its files are used. Its own page ignores the script root and calls an outside validator.
    swagger_files = Path(package.__path__[0], "dist")
    blueprint = Blueprint("openapi", __name__)
    document = functools.cache(lambda: build_spec(app))

    @blueprint.get(spec_url)
    def spec() -> Response:
        served = document()
        if request.script_root and "servers" not in served:
            served = {**served, "servers": [{"url": request.script_root}]}
        # Not by app.json, which would sort each model's fields.
        return Response(json.dumps(served), mimetype="application/json")

    @blueprint.get(docs_url)
    def docs() -> Response:
        assets = url_for(".asset", name="page.js").removesuffix("/page.js")
        page = Markup(PAGE).format(title=title or app.name, assets=assets, spec=url_for(".spec"))
        return Response(page, mimetype="text/html", headers={"Content-Security-Policy": POLICY})

    @blueprint.get(f"{docs_url.rstrip('/')}/swagger-ui/<name>")
    def asset(name: str) -> Response:
        if name in _OWN_ASSETS:
            text, mimetype = _OWN_ASSETS[name]
            return Response(text, mimetype=mimetype)
        if name not in _SWAGGER_ASSETS:
            abort(404)
        return send_from_directory(swagger_files, name)

    Hidden()(blueprint)
    KnownQueryKeys(schemes)(blueprint)
    app.register_blueprint(blueprint)
    if schemes:
        app.extensions[REGISTERED_SCHEMES] = schemes
        Challenges(schemes, realm=title or app.name).install(app)
    app.extensions[REGISTERED] = {"title": title, "version": version, "extra": extra}


def _check_in_time(app: Flask) -> None:
    if REGISTERED in app.extensions:
        raise RuntimeError(f"register_docs() was already called on the app {app.name!r}.")
    app_state: AppState | None = app.extensions.get(APP_STATE_KEY)
    # Pages added now would be out of the reach of the guards that conventions put on every view.
    if app_state is not None and app_state.is_final:
        raise TooLate(
            "register_docs() was called",
            "Call it before map_controllers(); its document will still show the controllers.",
        )
