"""The options classes, providers and views that these tests share."""

import json
from dataclasses import asdict, dataclass, field
from typing import Annotated, Literal
from urllib.parse import quote, unquote

from flask import request
from flask_login import LoginManager, UserMixin, login_user, logout_user
from marshmallow import validate

from flask_valueproviders import BindNever, bind
from flask_valueproviders.options import OptionsProvider


@dataclass
class Colors:
    text: str = "black"
    back: str = "white"


@dataclass
class Prefs:
    colors: Colors
    theme: Literal["light", "dark", "sepia"] = "light"
    page_size: Annotated[int, validate.Range(max=100)] = 20
    message: str = "Hello"
    tags: list[str] = field(default_factory=list)
    quota: Annotated[int, BindNever()] = 1


DEFAULTS = asdict(Prefs(Colors()))


class Memory(OptionsProvider):
    """A store that records how it is used."""

    can_save = True

    def __init__(self, prefix="UI", values=None, **settings):
        super().__init__(prefix, **settings)
        self.values = dict(values or {})
        self.loads = 0
        self.saves = []

    def load(self, request):
        self.loads += 1
        return dict(self.values)

    def save(self, request, response, changed, removed):
        self.saves.append((dict(changed), sorted(removed)))
        self.values = {k: v for k, v in {**self.values, **changed}.items() if k not in removed}


class Full(Memory):
    def save(self, *args):
        raise OSError("No space left.")


class Flaky(Memory):
    """A store whose method `step` fails the first `times` that it is called."""

    def __init__(self, step="load", times=1, **settings):
        super().__init__(**settings)
        method, pending = getattr(self, step), [TimeoutError("Busy.")] * times

        def fail_first(*args):
            if pending:
                raise pending.pop()
            return method(*args)

        setattr(self, step, fail_first)


def add_views(app, options):
    options.add(Prefs, "UI")

    @app.route("/", methods=["GET", "POST"])
    @bind
    def show(prefs: Prefs):
        return asdict(prefs)

    @app.post("/save")
    def save():
        prefs = options.get(Prefs)
        vars(prefs).update(request.json)
        options.save(prefs)
        return asdict(options.get(Prefs))

    @app.post("/reset")
    def reset():
        options.reset(Prefs)
        return asdict(options.get(Prefs))

    @app.get("/plain")
    def plain():
        return "No options here."


class User(UserMixin):
    def __init__(self, id):
        self.id = id


def add_login(app):
    LoginManager(app).user_loader(User)

    @app.post("/login/<name>")
    def login(name):
        login_user(User(name))
        return ""

    @app.post("/logout")
    def logout():
        logout_user()
        return ""


def as_array(values):
    return json.dumps([{"Key": key, "Value": value} for key, value in values.items()])


def as_cookie(values):
    return quote(as_array(values), safe="")


def in_cookie(client, name):
    return json.loads(unquote(client.get_cookie(name).value))
