"""Apps for the tests that need a real server."""

import os
from dataclasses import asdict, dataclass, make_dataclass

from flask import Flask, render_template_string, request
from sqlalchemy import create_engine

from flask_valueproviders import ValueProviders, bind
from flask_valueproviders.options import (
    CookieProvider,
    RequestProvider,
    SQLAlchemyProvider,
    UserOptions,
)

KEYS = [f"key{number}" for number in range(8)]
Many = make_dataclass("Many", [(key, str, "") for key in (*KEYS, "shared")])

PAGE = """<!doctype html>
<p id="theme">{{ look.theme }}</p>
<p id="screen">{{ screen.width }} {{ screen.zone }}</p>
<a href="/?theme=dark">Dark</a>
"""


@dataclass
class Look:
    theme: str = "light"


@dataclass
class Screen:
    width: int = 0
    zone: str = "UTC"


def _app():
    app = Flask(__name__)
    app.secret_key = "only for tests"
    ValueProviders(app)
    return app, UserOptions(app)


def with_database():
    app, options = _app()
    engine = create_engine(os.environ["DATABASE_URL"])
    options.add(Many, "Many")
    options.providers += [
        SQLAlchemyProvider("Many", engine, user=lambda: request.args["user"], auto_create=True),
        RequestProvider("Many"),
    ]

    @app.get("/")
    @bind
    def show(many: Many):
        return asdict(many)

    return app


def with_cookies():
    app, options = _app()
    options.add(Look, "Look")
    options.add(Screen, "Screen")
    options.providers += [
        CookieProvider("Look", cookie_name="look", auto_create=True),
        CookieProvider("Screen", cookie_name="screen", signed=False),
        RequestProvider("Look"),
    ]

    @app.get("/")
    @bind
    def page(look: Look, screen: Screen):
        return render_template_string(PAGE, look=look, screen=screen)

    return app
