"""The ways that apps use and extend webargs' parser all work on ours."""

import asyncio
import gc
import linecache
import subprocess
import sys
import weakref
from unittest import mock

import flask_smorest
import marshmallow
import pytest
from flask import Flask, Request, abort
from marshmallow import RAISE, Schema, ValidationError, fields, post_load, validate, validates
from webargs import flaskparser

from flask_valueproviders import ValueProviders, bind
from flask_valueproviders.webargs import Parser, parser, use_args, use_kwargs
from tests.support.servers import ROOT

IDS = {"ids": fields.List(fields.Integer())}


@pytest.fixture
def app():
    app = Flask(__name__)
    app.testing = True
    return app


def posting(data):
    return Request.from_values(method="POST", json=data)


def messages(*arguments, by=parser, **options):
    with pytest.raises(Exception, match="422") as raised:
        by.parse(*arguments, **options)
    return raised.value.data["messages"]


def test_it_is_a_flask_parser():
    assert isinstance(parser, Parser) and issubclass(Parser, flaskparser.FlaskParser)


def test_a_missing_extra_is_named():
    code = "import sys; sys.modules['webargs'] = None; import flask_valueproviders.webargs"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert "Install flask-valueproviders with its 'webargs' extra" in done.stderr


def test_decorators_stack_and_pass_arguments_in_each_way(app):
    @app.post("/<int:id>")
    @use_args(IDS, location="query")
    @use_args({"id": fields.Integer()}, location="path", arg_name="path")
    @use_args({"a": fields.Integer()}, as_kwargs=True)
    @use_kwargs({"b": fields.Integer(data_key="X-B")}, location="headers")
    async def view(query, *, path, a, b, id):
        return [query, path, a, b, id]

    answer = app.test_client().post("/1?ids[]=2", json={"a": 3}, headers={"x-b": "4"})
    assert answer.json == [{"ids": [2]}, {"id": 1}, 3, 4, 1]


def test_it_works_beside_bind_on_one_view(app):
    ValueProviders(app)

    @app.post("/")
    @use_kwargs(IDS, location="json_or_form")
    @bind
    def view(page: int, **parsed):
        return [page, parsed]

    for body in ({"data": {"ids[]": "2"}}, {"json": {"ids": [2]}}):
        assert app.test_client().post("/?page=1", **body).json == [1, {"ids": [2]}]
    undecodable = {"data": "ids=%FF", "content_type": "application/x-www-form-urlencoded"}
    assert app.test_client().post("/?page=1", **undecodable).status_code == 400


def test_flask_smorest_gains_nested_keys_and_keeps_its_errors(app):
    class Blueprint(flask_smorest.Blueprint):
        ARGUMENTS_PARSER = Parser()

    app.config.update(API_TITLE="Shop", API_VERSION="1", OPENAPI_VERSION="3.1.0")
    blueprint = Blueprint("shop", __name__)

    @blueprint.get("/")
    @blueprint.arguments(Schema.from_dict(IDS), location="query")
    def view(args):
        return args

    flask_smorest.Api(app).register_blueprint(blueprint)
    client = app.test_client()
    assert client.get("/?ids[]=1&ids[]=2").json == {"ids": [1, 2]}
    errors = {"query": {"ids": {"0": ["Not a valid integer."]}}}
    assert client.get("/?ids[]=x").json["errors"] == errors
    assert "MAX_KEY_LENGTH" in client.get("/?" + "a" * 3000).json["message"]


def test_unknown_comes_from_the_call_then_the_parser_then_the_location():
    class Strict(Parser):
        DEFAULT_UNKNOWN_BY_LOCATION = {"query": RAISE}  # noqa: RUF012

    request, query = Request.from_values("/?a=1&ids[]=2"), {"location": "query"}
    assert messages(IDS, request, by=Strict(), **query) == {"query": {"a": ["Unknown field."]}}
    including = Strict(unknown="include")
    assert including.parse(IDS, request, **query) == {"ids": [2], "a": "1"}
    assert including.parse(IDS, request, unknown="exclude", **query) == {"ids": [2]}
    assert "a" in messages(IDS, request, by=including, unknown=None, **query)["query"]


def test_a_subclass_overrides_loaders_and_pre_load():
    seen = []

    class Own(Parser):
        def load_json(self, req, schema):
            return super().load_json(req, schema)["data"]

        def load_querystring(self, req, schema):
            return {"ids": req.query_string.decode().split("|")}

        def pre_load(self, location_data, *, schema, req, location):
            seen.append((schema, req, location))
            return {"ids": location_data["ids"][::-1]}

    schema, request = (
        Schema.from_dict(IDS)(),
        Request.from_values("/?3|4", json={"data": {"ids": [1, 2]}}),
    )
    assert Own().parse(schema, request) == {"ids": [2, 1]}
    assert Own("query").parse(schema, request) == {"ids": [4, 3]}
    assert seen == [(schema, request, "json"), (schema, request, "query")]


def test_location_loaders_work_whichever_parser_they_were_registered_on():
    with mock.patch.dict(Parser.__location_map__):
        flaskparser.parser.location_loader("both")(
            lambda req, schema: {**parser.load_querystring(req, schema), **req.json}
        )

        @parser.location_loader("later")
        async def later(req, schema):
            return req.json

        request = Request.from_values("/?ids[]=1", json={"a": 2})
        declared = {**IDS, "a": fields.Integer()}
        assert parser.parse(declared, request, location="both") == {"ids": [1], "a": 2}
        assert asyncio.run(parser.async_parse(declared, request, location="later")) == {"a": 2}


def test_an_error_handler_gets_what_it_gets_from_webargs():
    own, schema, request = Parser(), Schema.from_dict(IDS)(), posting({"ids": 1})
    handler = own.error_handler(mock.Mock(side_effect=LookupError))
    with pytest.raises(LookupError):
        own.parse(schema, request, error_status_code=400, error_headers={"A": "b"})
    (error, *others), options = handler.call_args
    assert (type(error), others) == (ValidationError, [request, schema])
    assert error.messages == {"json": {"ids": ["Not a valid list."]}}
    assert options == {"error_status_code": 400, "error_headers": {"A": "b"}}


def test_the_handler_on_webargs_shared_parser_serves_until_ours_has_one(monkeypatch):
    monkeypatch.setattr(parser, "error_callback", None)
    monkeypatch.setattr(flaskparser.parser, "error_callback", lambda *_, **__: abort(418))
    with pytest.raises(Exception, match="418"):
        parser.parse(IDS, posting({"ids": 1}))
    assert messages(IDS, posting({"ids": 1}), by=Parser())
    parser.error_handler(lambda *_, **__: abort(409))
    with pytest.raises(Exception, match="409"):
        parser.parse(IDS, posting({"ids": 1}))


def test_a_mock_request_works():
    request = mock.Mock(mimetype="application/json", args={"ids": "2"}, form={"ids": ["3"]})
    request.get_data.return_value = '{"ids": [1]}'
    loaded = [parser.parse(IDS, request, location=each) for each in ("json", "query", "form")]
    assert loaded == [{"ids": [1]}, {"ids": [2]}, {"ids": [3]}]


@pytest.mark.filterwarnings("ignore:The `context` parameter")
def test_hooks_run_on_the_very_schema_with_its_context():
    class Row(Schema):
        id = fields.Integer()

        @post_load
        def note(self, data, **_):
            return self, getattr(self, "context", None)

    class Rows(Schema):
        rows = fields.List(fields.Nested(Row))

    schema = Rows()
    schema.context = {"user": "ada"}
    loaded = parser.parse(schema, posting({"rows": [{"id": 1}] * 9}))
    assert loaded == schema.load({"rows": [{"id": 1}] * 9})
    assert loaded["rows"][0][0] is schema.fields["rows"].inner.schema


def test_one_invalid_row_among_many_is_found_by_a_hook():
    class Row(Schema):
        id = fields.Integer()

        @validates("id")
        def check(self, value, **_):
            validate.NoneOf([7])(value)

    request = posting({"rows": [{"id": n} for n in range(9)]})
    found = messages({"rows": fields.List(fields.Nested(Row))}, request)
    assert found == {"json": {"rows": {7: {"id": ["Invalid input."]}}}}


def test_a_schema_that_is_changed_between_requests_is_obeyed():
    schema, rows = Schema.from_dict({"n": fields.Integer()})(many=True), [{"n": 5}] * 9
    assert parser.parse(schema, posting(rows)) == rows
    schema.fields["n"].validators = [validate.Range(max=4)]
    assert len(messages(schema, posting(rows))["json"]) == 9
    schema.fields["n"].data_key, schema.unknown = "m", "exclude"
    assert parser.parse(schema, posting(rows)) == [{}] * 9


@pytest.mark.parametrize("count", [1, 9])
@pytest.mark.parametrize("on_class", [True, False])
@pytest.mark.parametrize("method", ["deserialize", "_deserialize", "_validated", "_format_num"])
def test_a_patched_field_is_obeyed(method, on_class, count):
    schema = Schema.from_dict({"n": fields.Integer()})(many=True)
    with mock.patch.object(fields.Integer if on_class else schema.fields["n"], method) as patched:
        patched.return_value = 7
        assert parser.parse(schema, posting([{"n": 5}] * count)) == [{"n": 7}] * count


@pytest.mark.parametrize("on_class", [True, False])
def test_a_patched_load_is_called(on_class):
    schema = Schema()
    with mock.patch.object(marshmallow.Schema if on_class else schema, "load", return_value=7):
        assert parser.parse(schema, posting({})) == 7


class Row(Schema):
    id = fields.Integer()


class Rows(Schema):
    rows = fields.List(fields.Nested(Row))


def new_fields():
    return {"rows": fields.List(fields.Nested({"id": fields.Integer()}))}


def generated_sources():
    return {name for name in linecache.cache if name.startswith("<flask_valueproviders")}


@pytest.mark.parametrize(
    "argmap",
    [
        lambda: lambda request: Rows(),
        lambda: Rows,
        lambda: lambda request: Schema.from_dict(new_fields())(),
        new_fields,
    ],
    ids=["an instance", "a class", "a new class", "a dict"],
)
def test_nothing_of_a_schema_made_for_one_request_is_kept(argmap):
    made = []

    class Watching(Parser):
        def pre_load(self, data, *, schema, **_):
            row = schema.fields["rows"].inner.schema
            classes = {type(schema), type(row)} - {Rows, Row}
            made.extend(map(weakref.ref, (schema, row, row.fields["id"], *classes)))
            return data

    watching, rows, sources = Watching(), [{"id": 1}] * 9, generated_sources()
    for _ in range(5):
        assert watching.parse(argmap(), posting({"rows": rows})) == {"rows": rows}
        request = Request.from_values("/?rows[0].id=1")
        assert watching.parse(argmap(), request, location="query") == {"rows": rows[:1]}
    for _ in range(3):  # a class is freed a pass later than its instances
        gc.collect()
    assert len(made) >= 30
    assert [each() for each in made if each() is not None] == []
    assert generated_sources() == sources
