"""Leaving parameters and views out of the document."""

from dataclasses import dataclass
from functools import wraps
from typing import Annotated

import pytest
from flask import Blueprint

from flask_valueproviders import BindNever, DeclarationError, FromHeader, bind
from flask_valueproviders.application import ParameterConvention
from flask_valueproviders.openapi import Hidden
from tests.openapi.client import Api


@dataclass
class User:
    name: str


@dataclass
class Note:
    text: str


def with_user(view):
    return wraps(view)(lambda **url_values: view(user=User("ann"), **url_values))


def test_a_supplied_parameter_is_left_out_and_the_body_is_the_others(app):
    @app.post("/hidden")
    @with_user
    @bind
    def hidden(user: Annotated[User, Hidden()], note: Note):
        return [user.name, note.text]

    @app.post("/never")
    @with_user
    @bind
    def never(user: Annotated[User, BindNever()], note: Note):
        return [user.name, note.text]

    api = Api(app)
    assert "User" not in api.schemas
    for call in ("POST /hidden", "POST /never"):
        assert api.send(call, body={"text": "Hi"}).json == ["ann", "Hi"]


def test_a_convention_hides_a_parameter_everywhere(app, ext):
    class HideUser(ParameterConvention):
        def apply(self, model):
            if model.name == "user":
                model.visible = False

    ext.conventions.append(HideUser())

    @app.get("/")
    @with_user
    @bind
    def view(user, q: str = ""): ...

    assert Api(app).places("GET /") == {"q": "query"}


def test_a_hidden_parameter_still_binds_and_a_url_variable_stays(app):
    @app.get("/<id>")
    @bind
    def view(id: Annotated[int, Hidden], debug: Annotated[bool, Hidden()] = False):
        return [id, debug]

    assert Api(app).places("GET /{id}") == {"id": "path"}
    assert app.test_client().get("/1?debug=true").json == [1, True]


def test_hiding_what_a_decorator_passes_on_keeps_what_it_binds(app):
    def with_tenant(view):
        @wraps(view)
        @bind
        def wrapper(tenant: Annotated[str, FromHeader()], t: Annotated[int, Hidden()], **kwargs):
            return view(tenant=tenant, **kwargs)

        return wrapper

    @app.get("/")
    @with_tenant
    @bind
    def view(tenant: Annotated[str, Hidden()]): ...

    assert Api(app).places("GET /") == {"tenant": "header"}


def test_a_view_and_a_blueprint(app):
    internal = Hidden()(Blueprint("internal", __name__))
    internal.add_url_rule("/metrics", "metrics", lambda: "")
    app.register_blueprint(internal)
    app.add_url_rule("/health", "health", Hidden()(lambda: "ok"))
    app.add_url_rule("/", "home", lambda: "")
    assert list(Api(app).document["paths"]) == ["/"]
    assert app.test_client().get("/health").text == "ok"


@pytest.mark.parametrize("default", [Hidden(), Hidden])
def test_as_a_default_it_is_refused(app, default):
    @app.get("/")
    @bind
    def view(trace: str = default): ...

    with pytest.raises(DeclarationError, match=r"'trace'.*Annotated\[T, Hidden"):
        app.test_client().get("/")
