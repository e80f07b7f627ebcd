"""A small tea shop that shows flask_valueproviders at work. docs/example.md is the tour."""

import os
import secrets
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

from flask import Flask

from flask_valueproviders import ValueProviders
from flask_valueproviders.openapi import register_docs

from . import accounts, api, api_accounts, catalog, database, errors, german, orders, preferences
from .cards import CardFactory
from .conventions import PagesAndApi, csrf, select_user


def create_app(instance_path: str | None = None) -> Flask:
    """The database and the secret key are kept in ``instance_path``, by default ./instance."""
    app = Flask(__name__, instance_path=instance_path)
    app.config.update(
        SECRET_KEY=_secret_key(Path(app.instance_path)),
        SQLALCHEMY_DATABASE_URI="sqlite:///shop.sqlite",
        SESSION_COOKIE_SAMESITE="Lax",
        MAX_CONTENT_LENGTH=16_000_000,
        VALUEPROVIDERS_MAX_ITEMS=200,  # each row of an order costs a query
        VALUEPROVIDERS_TRANSLATE=True,  # the API has no locale, so it stays in English
        WTF_CSRF_CHECK_DEFAULT=False,  # PagesAndApi says where to check
        WTF_CSRF_TIME_LIMIT=None,  # a form left open over lunch can still be sent
        PREFERENCES={"page_size": 6, "locale": "en_US"},
    )
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}

    app.jinja_env.globals["_"] = german.say

    ext = ValueProviders(app)
    ext.factories.insert(0, CardFactory())
    ext.conventions.append(PagesAndApi())
    ext.locale_selector = preferences.form_locale
    ext.user_selector = select_user

    database.init_app(app)
    preferences.options.init_app(app)
    accounts.login_manager.init_app(app)
    csrf.init_app(app)

    for module in (catalog, orders, preferences, accounts, api, api_accounts, errors):
        app.register_blueprint(module.blueprint)
    register_docs(app, title="Tea Shop", version="1.0", security=api_accounts.SCHEMES)
    ext.map_controllers(app, api.ProductsController, accounts.AccountController)
    return app


def _secret_key(folder: Path) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "secret_key"
    # Linking fails if there is a key already, so workers that start together agree on one.
    with NamedTemporaryFile("w", buffering=1, dir=folder) as draft, suppress(FileExistsError):
        draft.write(f"{secrets.token_hex()}\n")
        os.link(draft.name, path)
    return path.read_text().strip()
