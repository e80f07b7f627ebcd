"""Options classes bind as parameters do, and their values survive a store."""

from dataclasses import asdict, dataclass, field, make_dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum
from typing import Annotated, Any
from uuid import UUID

import pydantic
import pytest
from marshmallow import Schema, ValidationError, fields, pre_load, validate, validates

from flask_valueproviders import BindAs, BindingError, BindNever, BindWith
from flask_valueproviders.options import ConfigProvider, RequestProvider, UserOptions
from tests.options.parts import Colors, Memory
from tests.support.families import FAMILIES, model


@pytest.fixture
def serve(app):
    """Registers a class at "X" above a store, and gives a function that requests it."""
    options, store, seen = UserOptions(app), Memory("X", priority=1, auto_create=True), []
    options.providers += [ConfigProvider("X"), store, RequestProvider("X", priority=2)]

    def serve(cls):
        options.add(cls, "X")

        def get(query="", then=lambda instance: None):
            seen[:] = [then]
            response = app.test_client().get(f"/?{query}")
            return seen[1] if response.status_code == 200 else response.json["errors"]

        @app.get("/")
        def view():
            seen.append(options.get(cls))
            seen[0](seen[1])
            return ""

        return get

    serve.options, serve.store = options, store
    return serve


class Size(Enum):
    SMALL = "s"


@pytest.mark.parametrize(
    ("annotation", "value", "text"),
    [
        (bool, False, "false"),
        (str, "", ""),
        (str, "null", "null"),
        (str | None, None, None),
        (int | None, None, None),
        (list[str] | None, None, None),
        (float, 0.1, "0.1"),
        (Decimal, Decimal("1.50"), "1.50"),
        (date, date(2024, 3, 5), "2024-03-05"),
        (datetime, datetime(2024, 3, 5, 14, 30), "2024-03-05T14:30:00"),
        (timedelta, timedelta(minutes=1), "P0DT60S"),
        (UUID, UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        (bytes, b"hi", "aGk="),
        (Size, Size.SMALL, "s"),
        (list[str], ["[1]", ""], '["[1]",""]'),
        (set[str], {"b", "c", "a"}, '["a","b","c"]'),
        (tuple[int, date], (1, date(2024, 3, 5)), '[1,"2024-03-05"]'),
        (dict[str, int], {"a.B": 1, "[": 2}, '{"a.B":1,"[":2}'),
        (list[Colors], [Colors("red")], '[{"text":"red","back":"white"}]'),
        (Any, "5", '"5"'),
        (Any, {"a": [1]}, '{"a":[1]}'),
    ],
)
def test_each_type_has_a_canonical_text_that_reads_back(serve, annotation, value, text):
    cls = make_dataclass("One", [("it", annotation, field(default_factory=object))])
    get = serve(cls)
    get(then=lambda _: serve.options.save(cls(value)))
    assert serve.store.values == {"it": text}
    assert get().it == value


def test_bind_as_renames_in_every_source(app, serve):
    @dataclass
    class Paging:
        size: Annotated[int, BindAs(name="per_page")] = 20

    app.config["X"] = {"size": 1, "PerPage": 30}
    get = serve(Paging)
    assert get("size=2").size == 30
    assert get("per-page=40").size == 40
    assert serve.store.values == {"per_page": "40"}


def test_nested_classes_are_created_and_keep_their_parents_default(serve):
    @dataclass
    class Page:
        plain: Colors
        night: Colors = field(default_factory=lambda: Colors("white", "black"))
        printed: Colors | None = None

    get = serve(Page)
    assert get() == Page(Colors())
    assert get("night.text=grey").night == Colors("grey", "black")
    assert get('printed={"back":"none"}').printed == Colors("black", "none")
    assert serve.store.values == {"night.text": "grey", "printed.back": "none"}
    assert list(get("night=blue")) == ["night"]
    get(then=lambda page: serve.options.save(Page(page.plain, page.night)))
    assert get().printed is None


def test_a_list_or_dict_comes_whole_from_one_provider(app, serve):
    @dataclass
    class Grid:
        columns: list[int]
        widths: dict[str, int]

    app.config["X"] = {"columns": [1, 2, 3], "widths": {"a.b": 1, "C": 2}}
    get = serve(Grid)
    assert get() == Grid([1, 2, 3], {"a.b": 1, "C": 2})
    assert get("columns=7&columns=8&widths[D]=4") == Grid([7, 8], {"D": 4})
    assert list(get("columns[4]=x&widths[D]=y")) == ["columns[4]", "widths[D]"]


@dataclass
class Menu:
    title: str = ""
    more: "Menu | None" = None


def test_a_class_may_contain_itself(serve):
    get = serve(Menu)
    expected = Menu("a", Menu("b", Menu("c")))
    assert get("title=a&more.title=b&more.more.title=c") == expected
    assert get() == expected


@dataclass
class Widget:
    name: str
    pinned: Annotated[bool, BindNever()] = False


def test_bind_never_holds_at_any_depth_and_in_any_spelling(app, serve):
    @dataclass
    class Board:
        main: Widget
        widgets: list[Widget]
        locked: Annotated[Colors, BindNever] = field(default_factory=Colors)
        lock: Annotated[complex, BindNever()] = 1j

    pinned = {"name": "a", "pinned": True}
    app.config["X"] = {"main": pinned, "widgets": [pinned], "locked": {"text": "red"}}
    get = serve(Board)
    assert get() == Board(Widget("a", True), [Widget("a", True)], Colors("red"))
    query = 'main={"PINNED":false}&widgets[0].name=b&widgets[0].pinned=1&LOCKED[text]=x&lock=2'
    expected = Board(Widget("a", True), [Widget("b")], Colors("red"))
    assert (get(query), get()) == (expected, expected)
    assert serve.store.values == {"widgets": '[{"name":"b"}]'}


class MailSchema(Schema):
    digest = fields.String(load_default="weekly", validate=validate.OneOf(["daily", "weekly"]))
    hour = fields.Integer(load_default=8, data_key="at")
    sender = fields.String(load_default="shop", metadata={"bind": BindNever()})

    @pre_load
    def lower(self, data, **_):
        return {**data, "digest": data["digest"].lower()} if "digest" in data else data

    @validates("hour")
    def daytime(self, value, **_):
        if value > 20:
            raise ValidationError("Too late.")


def test_a_schema_keeps_its_keys_and_hooks(app, serve):
    app.config["X"] = {"sender": "news", "at": 9}
    get = serve(MailSchema)
    expected = {"digest": "daily", "hour": 9, "sender": "news"}
    assert (get("digest=DAILY&sender=me"), get()) == (expected, expected)
    assert get("at=23") == {"at": ["Too late."]}
    assert list(get("digest=never")) == ["digest"]
    serve.store.values = {"at": "23", "digest": "never"}
    assert get() == {**expected, "digest": "weekly"}


def test_a_schemas_data_can_be_saved(serve):
    get = serve(MailSchema)
    get(then=lambda mail: (mail.update(hour=10), serve.options.save(mail)))
    get(then=lambda mail: serve.options.save({**mail, "digest": "daily"}, MailSchema))
    assert serve.store.values == {"at": "10", "digest": "daily"}


@dataclass
class Span:
    note: str = ""
    low: int = 0
    high: int = 10

    def __post_init__(self):
        if self.low > self.high:
            raise ValueError("Low is above high.")


def test_a_rule_across_fields_refuses_the_request_but_only_skips_what_is_stored(serve, caplog):
    get = serve(Span)
    serve.store.values = {"note": "kept", "low": "5"}
    assert get("high=3") == {"high": ["Low is above high."]}
    assert serve.store.saves == []
    serve.store.values = {"note": "kept", "low": "50"}
    assert get() == Span("kept")
    assert "Low is above high." in caplog.text
    assert get("note=new") == Span("new")
    assert get("high=60") == Span("new", 50, 60)


def test_a_required_field_is_asked_of_the_client_if_the_client_may_give_it(serve):
    get = serve(make_dataclass("Needy", [("zone", str)]))
    assert list(get()) == ["zone"]
    assert asdict(get("zone=UTC")) == {"zone": "UTC"}
    serve.options.providers[:] = [ConfigProvider("X")]
    with pytest.raises(RuntimeError, match=r"Needy.*zone"):
        get()


def test_a_value_made_by_a_binder_is_stored_as_it_was_sent(serve):
    def point(context):
        try:
            return context.value and tuple(map(int, context.value.attempted_value.split("x")))
        except ValueError:
            raise ValidationError("Expected 3x4.") from None

    get = serve(make_dataclass("Screen", [("size", Annotated[tuple, BindWith(point)], (0, 0))]))
    assert (get("size=3x4").size, get().size) == ((3, 4), (3, 4))
    assert serve.store.values == {"size": "3x4"}
    assert get("size=big") == {"size": ["Expected 3x4."]}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_class_of_any_family_holds_options(serve, family):
    colors = model(family, "Colors", text=(str, "black"))
    quota = (Annotated[int, BindNever()], 1)
    cls = model(
        family, "Prefs", colors=colors, size=(int, 20), day=(date | None, None), quota=quota
    )
    get = serve(cls)
    serve.store.values = {"size": "5", "quota": "2", "day": "soon"}
    expected = cls(colors=colors(text="red"), size=5, quota=2)
    assert get("colors.text=red&quota=9") == expected
    assert get("size=x").keys() == {"size"}
    changed = cls(colors=colors(), size=6, day=date(2024, 3, 5), quota=2)
    get(then=lambda _: serve.options.save(changed))
    assert get() == changed


def test_pydantic_validates_its_options(serve):
    class Prefs(pydantic.BaseModel):
        size: int = pydantic.Field(20, le=100, alias="n")
        site: pydantic.HttpUrl | None = None
        share: Annotated[int, pydantic.BeforeValidator(lambda text: str(text).strip("%"))] = 0

    get = serve(Prefs)
    serve.store.values = {"n": "101", "share": "5%"}
    assert get() == Prefs(share=5)
    assert get("n=101").keys() == {"n"}

    def save(prefs):
        prefs.size = 101
        with pytest.raises(BindingError):
            serve.options.save(prefs)
        prefs.size, prefs.site = 7, pydantic.HttpUrl("http://a.example")
        serve.options.save(prefs)

    get(then=save)
    assert get() == Prefs(n=7, site="http://a.example", share=5)
