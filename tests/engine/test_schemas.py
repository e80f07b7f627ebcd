"""Everything that a marshmallow schema can do still holds."""

from datetime import date
from decimal import Decimal
from importlib.metadata import version
from typing import Annotated

import marshmallow as ma
import pytest
from marshmallow import Schema, ValidationError, fields, validate
from marshmallow_sqlalchemy import SQLAlchemyAutoSchema
from sqlalchemy import Date, ForeignKey, Integer, String, create_engine, orm

from tests.support.models import Line, LineSchema, Order, OrderSchema, schema
from tests.support.wire import bound, document, form, invalid, query, serve, taking


def pairs(value, key=""):
    if isinstance(value, dict | list):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value):
            is_plain = isinstance(name, str) and not key
            yield from pairs(inner, name if is_plain else f"{key}[{name}]")
    else:
        yield f"{key}={value}"


def flat(data):
    return form("&".join(pairs(data)))


@pytest.fixture(params=[document, flat])
def via(request):
    return request.param


@pytest.mark.parametrize(
    "annotation",
    [LineSchema, LineSchema(), Annotated[Line, LineSchema], Annotated[Line, LineSchema()]],
)
def test_a_schema_is_given_as_a_class_or_an_instance(via, annotation):
    assert bound(annotation, via({"sku": "a"})) == Line("a")


@pytest.mark.parametrize(
    "annotation",
    [
        LineSchema(many=True),
        Annotated[list[Line], LineSchema(many=True)],
        Annotated[list[Line], LineSchema],
        list[LineSchema],
    ],
)
def test_many(via, annotation):
    assert bound(annotation, via([{"sku": "a"}, {"sku": "b"}])) == [Line("a"), Line("b")]
    assert bound(annotation, via([{"sku": "a"}, {"qty": 1}])) == invalid("[1].sku")


Inner = schema(a=fields.Integer(required=True), b=fields.Integer(required=True))
Outer = schema(
    first=fields.Integer(required=True, data_key="firstOne"),
    second=fields.Integer(load_default=lambda: 2, attribute="renamed"),
    inner=fields.Nested(Inner),
    rows=fields.Nested(Inner, many=True, only=["a"]),
)


@pytest.mark.parametrize(
    ("model", "data", "expected"),
    [
        (Outer, {"firstOne": 1}, {"first": 1, "renamed": 2}),
        (Outer, {"firstOne": 1, "second": 5}, {"first": 1, "renamed": 5}),
        (Outer, {"FIRST_ONE": "bad", "second": "bad"}, invalid("firstOne", "second")),
        (Outer(only=["rows"]), {"rows": [{"a": 1}]}, {"rows": [{"a": 1}]}),
        (Outer(only=["inner.b"]), {"inner": {"b": 1}}, {"inner": {"b": 1}}),
        (
            Outer(exclude=["first", "inner.a"]),
            {"inner": {"b": 1}},
            {"renamed": 2, "inner": {"b": 1}},
        ),
        (Outer(dump_only=["first"]), {}, {"renamed": 2}),
        (Outer(partial=True), {}, {}),
        (Outer(partial=True), {"inner": {"a": 1}}, {"inner": {"a": 1}}),
        (Outer(partial=["first"]), {"inner": {"a": 1}}, invalid("inner.b")),
        (Outer(partial=["inner.b"]), {"inner": {"a": 1}}, invalid("firstOne")),
        (Inner(partial=True, many=True), [{"a": 1}], [{"a": 1}]),
    ],
)
def test_the_options_of_a_schema(via, model, data, expected):
    assert bound(model, via(data)) == expected


class Upper(fields.String):
    def _deserialize(self, value, attr, data, **kwargs):
        return super()._deserialize(value, attr, data, **kwargs).upper()


class Cents(fields.Integer):
    def _deserialize(self, value, attr, data, **kwargs):
        return super()._deserialize(value.removeprefix("¢"), attr, data, **kwargs)


class Sorted(fields.List):
    def _deserialize(self, value, attr, data, **kwargs):
        return sorted(super()._deserialize(value, attr, data, **kwargs))


class Boxed(fields.Nested):
    def _deserialize(self, value, attr, data, **kwargs):
        return ("box", super()._deserialize(value, attr, data, **kwargs))


class Pin(fields.Field):
    def _deserialize(self, value, attr, data, **kwargs):
        if len(value) != 4:
            raise ValidationError("Four digits.")
        return attr, list(value)


@pytest.mark.parametrize(
    ("field", "value", "expected"),
    [
        (Upper(), "abc", "ABC"),
        (Cents(), "¢5", 5),
        (Sorted(fields.Integer()), [2, 1], [1, 2]),
        (Boxed(LineSchema), {"sku": "a"}, ("box", Line("a"))),
        (Pin(), "0123", ("v", list("0123"))),
        (fields.List(Upper()), ["a"], ["A"]),
        (fields.Function(deserialize=str.title), "ann", "Ann"),
        (fields.Constant(7), "ignored", 7),
        (fields.Raw(), {"a": "1"}, {"a": "1"}),
        (fields.Pluck(LineSchema, "sku"), "a", Line("a")),
        (fields.Pluck(LineSchema, "sku", many=True), ["a", "b"], [Line("a"), Line("b")]),
        (fields.Pluck(Inner, "a"), "5", {"a": 5}),
        (
            fields.Tuple([fields.String(), fields.Date()]),
            ["a", "2024-03-05"],
            ("a", date(2024, 3, 5)),
        ),
        (
            fields.Dict(fields.Integer(), fields.Nested(LineSchema)),
            {"1": {"sku": "a"}},
            {1: Line("a")},
        ),
        (fields.Nested({"a": fields.Integer()}), {"a": 1}, {"a": 1}),
        (fields.Nested(lambda: LineSchema(many=True)), [{"sku": "a"}], [Line("a")]),
    ],
)
def test_each_kind_of_field(via, field, value, expected):
    assert bound(schema(v=field), via({"v": value})) == {"v": expected}


@pytest.mark.parametrize(
    ("field", "value", "expected"),
    [
        (Pin(), "1", invalid("v", saying="Four digits.")),
        (Cents(), "¢1_0", invalid("v")),
        (Sorted(fields.Integer()), [1, "bad"], invalid("v[1]")),
        (fields.Pluck(Inner, "a"), "bad", invalid("v")),
        (fields.Pluck(Inner, "a", many=True), [1, "bad"], invalid("v[1]")),
        (fields.Integer(validate=validate.OneOf([1])), 2, invalid("v", saying="one of")),
        (fields.List(fields.Integer(), validate=validate.Length(2)), [1], invalid("v")),
        (fields.Dict(fields.String(validate=validate.Length(2))), {"k": 1}, invalid("v[k]")),
    ],
)
def test_a_fields_errors_are_under_the_key_that_was_sent(via, field, value, expected):
    assert bound(schema(v=field), via({"v": value})) == expected


def test_a_fields_own_required_message_is_kept(via):
    field = fields.Integer(required=True, error_messages={"required": "Say how many."})
    assert bound(schema(v=field), via({})).errors == {"v": ["Say how many."]}


class Stay(Schema):
    start = fields.Integer(data_key="from")
    end = fields.Integer(data_key="until")
    note = fields.Method(deserialize="shout")

    def shout(self, value):
        return f"{value}!"

    @ma.pre_load
    def drop_units(self, data, **kwargs):
        return {key: text.removesuffix("h") for key, text in data.items()}

    @ma.validates("start")
    def not_at_night(self, value, **kwargs):
        if value < 6:
            raise ValidationError("Too early.")

    @ma.validates_schema
    def in_order(self, data, **kwargs):
        if data["start"] > data["end"]:
            raise ValidationError("Ends too soon.", "end")
        if data["start"] == data["end"]:
            raise ValidationError("Empty.")

    @ma.post_load(pass_original=True)
    def summarise(self, data, original, **kwargs):
        return data["end"] - data["start"], data.get("note"), original["from"]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ({"from": "8h", "UNTIL": "10", "note": "hi"}, (2, "hi!", "8h")),
        ({"from": "5", "until": "10"}, invalid("x.from", saying="Too early.")),
        ({"from": "9", "until": "8"}, invalid("x.until", saying="Ends too soon.")),
        ({"from": "9", "until": "9"}, invalid("x", saying="Empty.")),
    ],
)
def test_hooks_run_and_pre_load_sees_text(via, data, expected):
    assert bound(Stay, via({"x": data})) == expected


def test_hooks_run_in_rows(via):
    rows = [{"from": "7", "until": "8"}, {"from": "9", "until": "9"}]
    assert bound(Stay(many=True), via({"x": rows})) == invalid("x[1]", saying="Empty.")


def test_each_hook_runs_once_even_when_the_load_fails(via):
    calls = []

    class Counted(Inner):
        @ma.pre_load
        def count(self, data, **kwargs):
            calls.append(kwargs["partial"])
            return data

    assert bound(Counted(partial=True), via({"A": "bad"})) == invalid("a")
    assert calls == [True]


def test_a_hook_can_see_the_whole_list(via):
    is_old = version("marshmallow").startswith("3.")
    whole = {"pass_many" if is_old else "pass_collection": True}

    class Total(Inner):
        @ma.post_load(**whole)
        def add_up(self, data, many, **kwargs):
            return sum(row["a"] for row in data), many

    assert bound(Total(many=True), via([{"a": 1, "b": 0}, {"a": 2, "b": 0}])) == (3, True)


def test_pre_load_can_unwrap_an_envelope_in_json():
    class Wrapped(Inner):
        @ma.pre_load
        def unwrap(self, data, **kwargs):
            return data["data"]

    assert bound(Wrapped, document({"data": {"a": 1, "b": "2"}})) == {"a": 1, "b": 2}
    assert bound(Wrapped, document({"data": {"a": 1, "b": 1.9}})) == invalid("b")


def test_pre_load_can_rename_an_old_key_in_json():
    class Renamed(schema(price=fields.Decimal())):
        @ma.pre_load
        def rename(self, data, **kwargs):
            data["price"] = data.pop("cost")
            return data

    assert bound(Renamed, document({"cost": 1.25})) == {"price": Decimal("1.25")}


def test_a_subclass_keeps_its_state_its_load_and_its_meta(via):
    class Scaled(Schema):
        class Meta:
            dateformat = "%d.%m.%Y"

        day = fields.Date()

        def __init__(self, factor, **kwargs):
            super().__init__(**kwargs)
            self.factor = factor

        def on_bind_field(self, name, field):
            field.data_key = f"the_{name}"

        def load(self, data, **kwargs):
            return super().load(data, **kwargs)["day"].day * self.factor

    assert bound(Scaled(3), via({"the_day": "05.03.2024"})) == 15


def test_a_change_to_an_instances_field_is_kept(via):
    model = Inner(partial=True)
    model.fields["a"].validators = [validate.Range(max=1)]
    assert bound(model, via({"a": 2})) == invalid("a")


def test_handle_error_is_called(via):
    class Polite(Inner):
        def handle_error(self, error, data, **kwargs):
            raise ValidationError({"a": ["Sorry."]})

    assert bound(Polite, via({"b": "bad"})).errors == {"a": ["Sorry."]}


def test_binding_leaves_the_users_schema_as_it_was():
    model = OrderSchema()
    assert bound(model, query("NAME=a&lines[0].sku=s")) == Order("a", lines=[Line("s")])
    assert model.load({"name": "a", "lines": [{"sku": "s", "qty": "1_0"}]}).lines == [Line("s", 10)]
    assert set(model.validate({"NAME": "a"})) == {"NAME", "name"}


class Table(orm.DeclarativeBase):
    pass


class Author(Table):
    __tablename__ = "author"
    id = orm.mapped_column(Integer, primary_key=True)
    name = orm.mapped_column(String(5), nullable=False)
    born = orm.mapped_column(Date)
    books = orm.relationship("Book", back_populates="author")


class Book(Table):
    __tablename__ = "book"
    id = orm.mapped_column(Integer, primary_key=True)
    author_id = orm.mapped_column(ForeignKey("author.id"))
    author = orm.relationship(Author, back_populates="books")


@pytest.fixture
def session():
    engine = create_engine("sqlite://")
    Table.metadata.create_all(engine)
    with orm.Session(engine, autoflush=False) as session:
        session.add_all([Author(id=1, name="Ann"), Book(id=7), Book(id=8)])
        session.commit()
        yield session
    engine.dispose()


def auto_schema(table):
    class Auto(SQLAlchemyAutoSchema):
        class Meta:
            model = table
            load_instance = True
            include_relationships = True

    return Auto


def test_a_sqlalchemy_schema_makes_a_row_with_its_relations(via, session):
    call = serve(taking(auto_schema(Author)(session=session)))
    author = call(via({"Name": "Bo", "born": "1990-01-02", "books": [7, 8]}))
    assert (author.name, author.born) == ("Bo", date(1990, 1, 2))
    assert author.books == [session.get(Book, 7), session.get(Book, 8)]
    assert call(via({"name": "Too long", "born": "then"})) == invalid("name", "born")


def test_a_sqlalchemy_schema_finds_existing_rows(via, session):
    book = bound(auto_schema(Book)(session=session), via({"id": 7, "author": 1}))
    assert book is session.get(Book, 7)
    assert book.author.name == "Ann"


def test_a_sqlalchemy_schema_takes_what_an_empty_form_sends(session):
    author = bound(auto_schema(Author)(session=session), form("id=&name=Bo&born=&books=7"))
    assert (author.id, author.born, author.books) == (None, None, [session.get(Book, 7)])
    assert bound(auto_schema(Book)(session=session), form("author=")).author is None
