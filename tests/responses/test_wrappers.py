"""No decorator of a view gets to make a response of fields that are not declared."""

import functools
import json

import pytest
from flask import Response, jsonify, make_response, redirect, request
from flask.views import MethodView
from flask_cors import cross_origin
from flask_restful import Api, Resource
from marshmallow import Schema, fields

from flask_valueproviders import bind
from flask_valueproviders.application import ApiController
from flask_valueproviders.errors import DeclarationError
from flask_valueproviders.responses import serialize


class UserSchema(Schema):
    id = fields.Integer()
    password = fields.String(load_only=True)


ROW = {"id": 1, "password": "hunter2"}


def with_header(view):
    @functools.wraps(view)
    def wrapper(*args, **kwargs):
        response = make_response(view(*args, **kwargs))
        response.headers["X-A"] = "1"
        return response

    return wrapper


def as_json(value):
    return Response(json.dumps(value), mimetype="application/json")


def by_helper(view):
    return functools.wraps(view)(lambda *args, **kwargs: as_json(view(*args, **kwargs)))


def token_required(view):
    @functools.wraps(view)
    def wrapper(*args, **kwargs):
        if "plain" in request.args:
            return {"message": "No token."}, 401
        if "made" in request.args:
            return jsonify(message="No token."), 401
        return view(*args, **kwargs)

    return wrapper


@pytest.mark.parametrize("decorator", [cross_origin(), with_header])
@pytest.mark.parametrize("place", ["convention", "above", "verb", "decorators"])
def test_one_that_plainly_makes_a_response_is_refused_at_set_up(app, decorator, place):
    def user(self=None) -> UserSchema:
        return ROW

    class Users(MethodView):
        decorators = (decorator,) if place == "decorators" else ()
        get = decorator(user) if place == "verb" else user

    views = {"convention": decorator(bind(user)), "above": serialize(decorator(user))}
    serialize(app).add_url_rule("/", "user", views.get(place) or Users.as_view("user"))
    with pytest.raises(DeclarationError, match="own @serialize, below that decorator"):
        app.test_client().get("/other")


def test_a_restful_resource_is_refused_until_it_has_its_own_serialize(app):
    class Users(Resource):
        def get(self) -> UserSchema:
            return ROW

        @serialize
        def put(self) -> UserSchema:
            return ROW

    Api(serialize(app)).add_resource(Users, "/")
    with pytest.raises(DeclarationError, match=r"\(get\)") as raised:
        app.test_client().get("/")
    assert "(put)" not in str(raised.value)


def test_the_response_of_any_other_does_not_leave(app):
    @serialize(app).get("/")
    @by_helper
    def user() -> UserSchema:
        return ROW

    with pytest.raises(RuntimeError, match=r"decorator 'by_helper.<lambda>' may have made"):
        app.test_client().get("/")


def test_a_guards_refusals_and_the_views_own_response_pass(app):
    @serialize(app).get("/")
    @token_required
    @bind
    def user(how: str = "") -> UserSchema:
        return {"json": jsonify(id=2), "away": redirect("/away")}.get(how, ROW)

    client = app.test_client()
    assert (client.get("/").json, client.get("/?how=json").json) == ({"id": 1}, {"id": 2})
    assert client.get("/?how=away").status_code == 302
    for response in map(client.get, ("/?plain", "/?made")):
        assert (response.status_code, response.json) == (401, {"message": "No token."})


def test_a_view_that_takes_any_keywords_is_not_taken_for_a_decorator(app):
    def find(**_):
        return ROW

    @app.get("/")
    @serialize(UserSchema)
    def user(**kwargs):
        return find(**kwargs) or jsonify(error="None.")

    assert app.test_client().get("/").json == {"id": 1}


@pytest.mark.parametrize("listed_in", ["decorators", "filters"])
def test_a_controllers_filters_get_the_written_response(app, ext, listed_in):
    def get(self) -> UserSchema:
        return ROW

    cls = type("UsersController", (ApiController,), {listed_in: [with_header], "get": get})
    ext.map_controllers(app, serialize(cls))
    response = app.test_client().get("/api/users")
    assert (response.json, response.headers["X-A"]) == ({"id": 1}, "1")
