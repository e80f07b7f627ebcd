"""Types, validators, defaults and models, as JSON Schema."""

import re
from dataclasses import dataclass, field, make_dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum
from typing import Annotated, Any, Literal, NotRequired, TypedDict
from uuid import UUID

import pytest
from marshmallow import EXCLUDE, Schema, fields, missing, validate

from flask_valueproviders import BindAs, FromBody, bind
from tests.openapi.client import JSON, Api


class Size(Enum):
    SMALL = "s"
    LARGE = "l"


@dataclass
class Author:
    """Someone who writes."""

    books: list["Book"]


@dataclass
class Book:
    title: str = field(metadata={"description": "As printed.", "example": "Emma"})
    author: Author | None = None


class NodeSchema(Schema):
    name = fields.String(required=True, data_key="Name")
    id = fields.Integer(dump_only=True)
    children = fields.List(fields.Nested(lambda: NodeSchema()))


def reference(name):
    return {"$ref": f"#/components/schemas/{name}"}


def posting(app, *annotations):
    for number, annotation in enumerate(annotations):

        @app.post(f"/{number}", endpoint=f"view{number}")
        @bind
        def view(value: Annotated[annotation, FromBody]) -> str:
            return repr(value)

    return Api(app)


def field_of(app, annotation, default=missing):
    """The schema of a model's one field."""
    spec = field() if default is missing else field(default_factory=lambda: default)
    if default is not missing and type(default).__hash__:
        spec = field(default=default)
    api = posting(app, make_dataclass("Holder", [("it", annotation, spec)]))
    return api, api.schemas["Holder"]["properties"]["it"]


@pytest.mark.parametrize(
    ("annotation", "good", "bad"),
    [
        (int, 3, 1.5),
        (float, 1.5, "x"),
        (Decimal, 1.5, "x"),
        (bool, True, "x"),
        (str, "x", 1),
        (UUID, str(UUID(int=7)), "x"),
        (date, "2024-03-25", "25.3.2024"),
        (datetime, "2024-03-25T14:30:00Z", 5),
        (time, "14:30", 5),
        (timedelta, "PT1H", []),
        (bytes, "AAE=", 5),
        (Size, "s", "m"),
        (Literal[1, "a"], 1, 2),
        (Size | None, None, "m"),
        (int | date, "2024-03-25", "x"),
        (Book | None, None, {}),
        (tuple[int, str], [1, "a"], [1]),
        (set[int], [1, 1], ["x"]),
        (dict[int, bool], {"1": True}, {"x": True}),
        (dict[Size, int], {"s": 1}, {"m": 1}),
        (Annotated[int, validate.Range(1, 5)], 5, 6),
        (Annotated[int, validate.Range(1, 5, min_inclusive=False)], 2, 1),
        (Annotated[int, validate.Range(1, 9), validate.Range(max=5)], 5, 6),
        (Annotated[Decimal, validate.Range(max=Decimal("9.5"))], 9.5, 9.6),
        (Annotated[str, validate.Length(equal=2)], "ab", "abc"),
        (Annotated[list[int] | None, validate.Length(max=1)], [1], [1, 2]),
        (Annotated[dict[str, int], validate.Length(min=1)], {"a": 1}, {}),
        (Annotated[str, validate.Regexp("a|b")], "bx", "xb"),
        (Annotated[str, validate.Regexp(r"(?P<n>\d)\Z"), validate.Regexp("[1-5]")], "5", "7"),
        (Annotated[str, validate.And(validate.OneOf("abc"), validate.NoneOf("b"))], "a", "b"),
        (Annotated[Size, validate.OneOf([Size.SMALL])], "s", "l"),
        (Annotated[bool, validate.Equal(True)], True, False),
        (Annotated[list[str], validate.ContainsOnly(["a"])], ["a"], ["b"]),
        (Annotated[str, fields.Email()], "a@example.com", "a"),
        (Annotated[Size, fields.Enum(Size)], "SMALL", "s"),
        (Annotated[bool, fields.Boolean(truthy={"ja"}, falsy={"nein"})], "ja", True),
        (Annotated[datetime, fields.DateTime("timestamp")], 5, "x"),
        (Annotated[Any, fields.Pluck(NodeSchema, "name", many=True)], ["a"], [1]),
    ],
)
def test_a_schema_and_binding_agree(app, annotation, good, bad):
    api, schema = field_of(app, annotation)
    assert api.send("POST /0", body={"it": good}).status_code == 200
    assert not api.allows(schema, bad)
    assert app.test_client().post("/0", json={"it": bad}).status_code == 422


@pytest.mark.parametrize(
    "annotation",
    [
        time,
        timedelta,
        Annotated[date, fields.Date("%d.%m.%Y")],
        Annotated[time, fields.Time("%H.%M")],
        Annotated[datetime, fields.DateTime("rfc")],
        Annotated[datetime, fields.NaiveDateTime()],
    ],
)
def test_a_format_that_tools_do_not_know_has_an_example_that_binds(app, annotation):
    api, schema = field_of(app, annotation)
    assert api.send("POST /0", body={"it": schema["examples"][0]}).status_code == 200


@pytest.mark.parametrize(
    ("annotation", "default", "shown"),
    [
        (int, 0, 0),
        (bool, False, False),
        (Decimal, Decimal("1.50"), 1.5),
        (Size, Size.LARGE, "l"),
        (date, date(2024, 3, 25), "2024-03-25"),
        (datetime, datetime(2024, 3, 25, tzinfo=UTC), "2024-03-25T00:00:00+00:00"),
        (timedelta, timedelta(hours=1), "P0DT3600S"),
        (frozenset[Size], frozenset(Size), ["l", "s"]),
    ],
)
def test_a_default_is_spelled_as_it_would_be_sent(app, annotation, default, shown):
    api, schema = field_of(app, annotation, default)
    assert schema["default"] == shown
    assert api.send("POST /0", body={"it": shown}).status_code == 200


@pytest.mark.parametrize(
    ("annotation", "default"),
    [
        (Annotated[int, validate.Range(min=1)], 0),
        (float, float("inf")),
        (int, "all"),
        (Size, "any"),
        (Annotated[str, fields.Email()], ""),
        (datetime, datetime(2024, 3, 25)),
        (list[int], [1]),
    ],
)
def test_a_default_that_is_computed_or_breaks_its_schema_is_left_out(app, annotation, default):
    assert "default" not in field_of(app, annotation, default)[1]


@pytest.mark.parametrize(
    ("annotation", "words"),
    [
        (Annotated[date, validate.Range(min=date(2024, 1, 1))], "At least 2024-01-01."),
        (Annotated[str, validate.Regexp("a+", re.I)], "Matches the Python pattern `a+`."),
    ],
)
def test_what_json_schema_cannot_check_is_put_in_words(app, annotation, words):
    schema = field_of(app, annotation)[1]
    assert schema["description"] == words
    assert schema.keys() <= {"type", "format", "description"}


def test_recursive_models_refer_to_each_other_once_for_all_views(app):
    api = posting(app, Author, Book, list[Book], NodeSchema, NodeSchema)
    assert list(api.schemas) == ["Author", "Book", "Node", "Problem"]
    assert api.schemas["Author"]["properties"]["books"]["items"] == reference("Book")
    assert api.schemas["Node"]["properties"]["children"]["items"] == reference("Node")
    body = {"books": [{"title": "a", "author": {"books": []}}]}
    assert api.send("POST /0", body=body).text == repr(Author([Book("a", Author([]))]))


def test_a_model_that_is_narrowed_has_a_name_of_its_own(app):
    narrowed = Annotated[Author, BindAs(exclude=["books.author"])]
    api = posting(app, NodeSchema(partial=True), NodeSchema, Author, narrowed)
    assert api.schemas["Node"]["required"] == ["Name"]
    assert "required" not in api.schemas["NodePartial"]
    assert api.content("POST /3")[JSON]["schema"] == reference("Author2")
    assert api.schemas["Author2"]["properties"]["books"]["items"] == reference("BookInput")
    assert list(api.schemas["BookInput"]["properties"]) == ["title"]


def test_two_classes_of_one_name_stay_apart(app):
    api = posting(app, make_dataclass("It", [("a", int)]), make_dataclass("It", [("b", int)]))
    assert [api.schemas[name]["required"] for name in ("It", "It2")] == [["a"], ["b"]]


def test_a_schema_shows_its_wire_names_and_its_unknown_setting(app):
    api = posting(app, NodeSchema, NodeSchema(unknown=EXCLUDE, only=["name"]))
    assert list(api.schemas["Node"]["properties"]) == ["Name", "children"]
    assert api.schemas["Node"]["additionalProperties"] is False
    assert "additionalProperties" not in api.schemas["NodeInput"]


def test_a_typed_dict_says_what_it_requires(app):
    class Pair(TypedDict):
        a: int
        b: NotRequired[int]

    assert posting(app, Pair).schemas["Pair"]["required"] == ["a"]


def test_docstrings_and_metadata_describe_a_model(app):
    schemas = posting(app, Author).schemas
    assert schemas["Author"]["description"] == "Someone who writes."
    assert "description" not in schemas["Book"]
    title = {"type": "string", "description": "As printed.", "examples": ["Emma"]}
    assert schemas["Book"]["properties"]["title"] == title
