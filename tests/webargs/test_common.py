"""webargs' own contract for a parser, on an app that never made a ``ValueProviders``."""

import warnings

import pytest
from flask import Flask, jsonify
from marshmallow import EXCLUDE, Schema, ValidationError, validate
from webargs import fields

from flask_valueproviders.webargs import parser, use_args, use_kwargs

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "'cgi' is deprecated", DeprecationWarning)  # WebOb's
    from webargs.testing import CommonTestCase

NAME = {"name": fields.String(load_default="World", validate=validate.Length(min=3))}
NAMES = {"name": fields.List(fields.String())}
VALUE = {"value": fields.Integer()}
PERSON = {"first": fields.String(), "last": fields.String()}
USER = {"id": fields.Integer(), "name": fields.String()}


def refuse(value):
    raise ValidationError("No.")


#: By the path that the contract asks for, the arguments of ``parse``.
PARSED = {
    "echo": (NAME, {"location": "query"}),
    "echo_form": (NAME, {"location": "form"}),
    "echo_json": (NAME, {}),
    "echo_json_or_form": (NAME, {"location": "json_or_form"}),
    "echo_headers": (NAME, {"location": "headers"}),
    "echo_cookie": (NAME, {"location": "cookies"}),
    "echo_ignoring_extra_data": (NAME, {"unknown": EXCLUDE}),
    "echo_multi": (NAMES, {"location": "query"}),
    "echo_multi_form": (NAMES, {"location": "form"}),
    "echo_multi_json": (NAMES, {}),
    "echo_many_schema": (Schema.from_dict(NAME)(many=True), {}),
    "echo_nested": ({"name": fields.Nested(PERSON)}, {}),
    "echo_nested_many": ({"users": fields.Nested(USER, many=True)}, {}),
    "error": ({"text": fields.String(validate=refuse)}, {}),
}


def make_app():
    app = Flask(__name__)
    app.testing = True

    @app.route("/<case>", methods=["GET", "POST"])
    def parse(case):
        argmap, options = PARSED[case]
        return jsonify(parser.parse(argmap, **options))

    @app.get("/echo_use_args")
    @use_args(NAME, location="query")
    def name_in_args(args):
        return args

    @app.get("/echo_use_kwargs")
    @use_kwargs(NAME, location="query")
    def name_as_keyword(name):
        return {"name": name}

    @app.get("/echo_use_args_with_path_param/<word>")
    @use_args(VALUE, location="query")
    def value_in_args(args, word):
        return args

    @app.get("/echo_use_kwargs_with_path_param/<word>")
    @use_kwargs(VALUE, location="query")
    def value_as_keyword(word, value):
        return {"value": value}

    @app.post("/echo_use_args_validated")
    @use_args(VALUE, location="form", validate=lambda args: args["value"] > 42)
    def validated(args):
        return args

    @app.post("/echo_file")
    @use_kwargs({"myfile": fields.Raw()}, location="files")
    def upload(myfile):
        return {"myfile": myfile.read().decode()}

    for status in (400, 422):
        app.register_error_handler(status, lambda error: (error.data["messages"], error.code))
    return app


class TestWebargsContract(CommonTestCase):
    @pytest.fixture
    def testapp(self):
        """Replaces webargs' class-scoped fixture, whose form pytest has deprecated."""
        return self.create_testapp(make_app())
