"""Lists, dicts, unions and models that hold themselves."""

from dataclasses import dataclass, field
from io import BytesIO
from typing import Annotated, Literal
from uuid import UUID, uuid4

import pytest
from marshmallow import Schema, fields, validate
from werkzeug.datastructures import FileStorage, MultiDict

from tests.forms.pages import Page, edited, site_of
from tests.support.families import model


@dataclass(frozen=True)
class Line:
    sku: Annotated[str, validate.Length(min=1)]
    qty: int = 1
    size: Literal["s", "m"] = "m"
    wrap: bool = True


@dataclass
class Order:
    lines: list[Line] = field(default_factory=lambda: [Line("default")])


A, B, C = Line("A"), Line("B", 2), Line("C", 3, "s", False)


def one(annotation, *default):
    return model("dataclass", "One", x=(annotation, *default))


@pytest.mark.parametrize("strict", [False, True])
def test_a_spare_row_with_its_defaults_and_hidden_inputs_is_no_row(strict):
    site = site_of(Order, locale="de", strict=strict)
    assert site.open(Order([A]))["lines[1].qty"]["value"] == "1"
    assert site.submit().value == Order([A])
    assert site.submit({"lines[1].sku": "D"}).value == Order([A, Line("D")])


def test_a_spare_row_that_was_changed_at_all_must_be_valid():
    assert list(edited(Order, Order([]), {"lines[0].size": "s"})) == ["lines[0].sku"]


@pytest.mark.parametrize("key", ["lines[0].skew", "lines[0]", "lines[0].qty.x"])
def test_a_row_with_something_that_no_control_sends_is_not_passed_over(key):
    assert not site_of(Order).post(data={"lines[0].sku": "", key: "junk"}).is_valid


def test_a_row_that_defaults_alone_would_make_is_offered_blank():
    row = model("dataclass", "Row", qty=(int, 1), note=(str, "none"))
    site = site_of(one(list[row]))
    assert "value" not in site.open()["x[0].qty"]
    assert site.submit().value.x == []
    assert site.submit({"x[0].qty": "1"}).value.x == [row(1, "none")]


def test_a_default_that_is_made_anew_does_not_fill_a_spare_row():
    row = model("dataclass", "Row", name=str, id=(UUID, field(default_factory=uuid4)))
    assert edited(one(list[row]), None).x == []
    assert isinstance(edited(one(list[row]), None, {"x[0].name": "a"}).x[0].id, UUID)


def test_removing_all_rows_gives_an_empty_list():
    assert edited(Order, Order([A, B]), removed=["lines["]) == Order([])


def test_clearing_a_row_removes_it_without_a_script():
    assert edited(Order, Order([A, B]), {"lines[0].sku": ""}) == Order([B])


def test_errors_stay_with_their_rows_when_a_middle_one_is_removed():
    site = site_of(Order)
    site.open(Order([A, B, C]))
    form = site.submit({"lines[2].qty": "x"}, removed=["lines[1]"])
    assert [(row.name, bool(row["qty"].errors)) for row in form["lines"]] == [
        ("lines[0]", False),
        ("lines[2]", True),
    ]
    assert site.submit({"lines[2].qty": "3", "lines[3].sku": "D"}).value == Order([A, C, Line("D")])


def test_a_views_error_finds_its_row_by_the_position_in_the_value():
    site = site_of(Order)
    site.open(Order([A, B, C]))
    site.prepare = lambda form: form.add_error("lines[1].qty", "Only 2 are left.")
    assert site.submit(removed=["lines[1]"]).value == Order([A, C])
    assert site.page.described("lines[2].qty") == "Only 2 are left."


def test_a_blank_row_is_numbered_by_a_script():
    site = site_of(Order, template="{{ form['lines'].blank }}", locale="de")
    blank = site.open(Order([])).html
    pairs = Page(blank.replace("__index__", "7")).pairs({"lines[7].sku": "A"})
    assert site.post(data=MultiDict(pairs + Page(blank).pairs())).value == Order([A])


def test_a_blank_row_within_a_blank_row_has_an_index_of_its_own():
    site = site_of(one(list[Order]), template="{{ form.x.blank.lines.blank.sku.name }}")
    assert site.open().html == "x[__index__].lines[__index2__].sku"


@pytest.mark.parametrize(("filled", "shown"), [(0, 2), (2, 3), (3, 3)])
def test_the_number_of_spare_rows_follows_the_lists_length(filled, shown):
    site = site_of(one(Annotated[list[int], validate.Length(2, 3)]))
    assert len(site.open({"x": [1] * filled}).names) == shown


def test_nothing_in_a_row_is_required_of_the_browser():
    assert [each for each in site_of(Order).open().controls if "required" in each] == []


@pytest.mark.parametrize(
    ("annotation", "value", "changes", "expected"),
    [
        (list[str], ["a", "", "b"], {"x[0]": "", "x[3]": "c"}, ["", "b", "c"]),
        (list[bool], [False], {"x[1]": "true"}, [False, True]),
        (list[str] | None, None, {}, None),
        (list[str] | None, ["a"], {"x[0]": ""}, []),
        (set[int], {2, 1}, {"x[2]": "3"}, {1, 2, 3}),
        (tuple[int, ...], (1,), {"x[1]": "2"}, (1, 2)),
        (tuple[int, str, Line], (1, "", A), {"x[0]": "2"}, (2, "", A)),
        (tuple[int, int] | None, (1, 2), {"x[0]": "", "x[1]": ""}, None),
        (frozenset[Line], frozenset({A}), {"x[1].sku": "D"}, {A, Line("D")}),
        (dict[str, int], {"a.b]": 1}, {"x[1].Key": "c", "x[1].Value": "2"}, {"a.b]": 1, "c": 2}),
        (dict[str, int], {"a": 1}, {"x[0].Key": "", "x[0].Value": ""}, {}),
        (dict[int, Line], {1: B}, {"x[0].Key": "2"}, {2: B}),
    ],
)
def test_collections_are_edited_row_by_row(annotation, value, changes, expected):
    assert edited(one(annotation), {"x": value}, changes).x == expected


def test_a_dicts_error_is_beside_its_key():
    site = site_of(one(dict[int, int]))
    site.open({"x": {1: 1}})
    site.submit({"x[1].Key": "one", "x[1].Value": "2"})
    assert "Not a valid integer" in site.page.described("x[1].Key")


def test_a_schema_with_many_rows_drops_the_spare_one():
    row = Schema.from_dict({"n": fields.Integer(required=True), "on": fields.Boolean()})
    schema = Schema.from_dict({"rows": fields.Nested(row, many=True)})
    value = {"rows": [{"n": 1, "on": True}]}
    assert edited(schema, value) == value


def test_a_spare_row_with_a_file_is_no_row_until_one_is_chosen():
    cls = one(list[model("dataclass", "Scan", file=FileStorage, note=str)])
    assert edited(cls, None).x == []
    assert edited(cls, None, {"x[0].file": (BytesIO(b"1"), "a")}).x[0].file.filename == "a"


@dataclass
class Node:
    name: str
    after: "Node | None"
    children: "list[Node]" = field(default_factory=list)


def test_a_model_that_holds_itself_grows_one_level_at_a_time():
    site = site_of(Node)
    site.open(Node("a", None))
    value = site.submit({"children[0].name": "b", "after.name": "c"}).value
    assert value == Node("a", Node("c", None), [Node("b", None)])
    value = site.submit({"children[0].children[0].name": "d", "after.after.name": "e"}).value
    assert (value.children[0].children, value.after.after) == ([Node("d", None)], Node("e", None))


def test_many_ways_to_hold_itself_do_not_multiply_the_controls():
    declared = {f"to{n}": fields.Nested(lambda: schema(), allow_none=True) for n in range(6)}
    schema = Schema.from_dict({"name": fields.String(required=True), **declared})
    assert len(site_of(schema).open().names) < 100


@dataclass
class Card:
    method: Literal["card"]
    holder: str
    number: int
    data: Line | None = None


@dataclass
class Invoice:
    method: Literal["invoice"]
    holder: str
    days: int = 30
    data: list[float] = field(default_factory=list)


def test_a_union_shows_every_variant_and_reads_the_chosen_one():
    site = site_of(one(Card | Invoice), locale="de", strict=True)
    page = site.open({"x": Card("card", "Ada", 1, A)})
    assert page.options("x.method")[1:] == [("card", "card"), ("invoice", "invoice")]
    assert [site.form[f"x.{name}"].variants for name in ("holder", "days")] == [
        ("card", "invoice"),
        ("invoice",),
    ]
    assert [each["name"] for each in page.controls if "required" in each] == ["x.method"]
    changes = {"x.method": "invoice", "x.number": "junk", "x.data:2[0]": "1,5"}
    assert site.submit(changes).value.x == Invoice("invoice", "Ada", 30, [1.5])


def test_an_error_in_a_name_that_variants_share_is_at_the_chosen_ones_control():
    site = site_of(one(Card | Invoice))
    site.open({"x": Invoice("invoice", "Ada")})
    assert list(site.submit({"x.data:2[0]": "x"}).errors) == ["x.data[0]"]
    assert "Not a valid number" in site.page.described("x.data:2[0]")
    sent = {"x.method": "invoice", "x.holder": "A", "x.data[0]": "2", "x.data[1]": ""}
    assert site.post(data=sent).value.x.data == [2]


def test_a_union_may_be_left_blank_or_be_the_whole_form():
    assert edited(one(Card | Invoice | None, None), None).x is None
    assert edited(one(list[Card | Invoice]), None).x == []
    assert list(edited(one(Card | Invoice), None)) == ["x.method"]
    assert edited(Card | Invoice, Card("card", "Ada", 1, B)) == Card("card", "Ada", 1, B)


@dataclass
class Sum:
    op: Literal["sum"]
    left: "Sum | Number"


@dataclass
class Number:
    op: Literal["number"]
    n: int


def test_a_union_that_holds_itself_ends():
    value = Sum("sum", Sum("sum", Number("number", 1)))
    assert edited(Sum, value) == value


def test_the_url_gives_only_the_outermost_models_field():
    site = site_of(Node, rule="/<name>")
    value = Node("a", Node("b", None))
    assert "name" not in site.open(value, "/a").names
    assert site.submit().value == value


def test_the_url_may_choose_the_variant():
    site = site_of(Card | Invoice, rule="/<method>")
    assert "method" not in site.open(url="/invoice").names
    assert site.submit({"data:2[0]": "1"}).value == Invoice("invoice", "", 30, [1])
