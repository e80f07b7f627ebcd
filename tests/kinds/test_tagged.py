import enum
from dataclasses import dataclass, field
from typing import Annotated, Literal, TypedDict
from urllib.parse import urlencode

import pytest
from marshmallow import EXCLUDE, Schema, fields, post_load, validate
from marshmallow_oneofschema import OneOfSchema
from openapi_spec_validator import validate as validate_spec
from werkzeug.datastructures import FileStorage

from flask_valueproviders import (
    BindAs,
    BindNever,
    DeclarationError,
    FromBody,
    FromHeader,
    bind,
    encode,
    explain,
)
from flask_valueproviders.openapi import build_spec
from tests.support.wire import (
    NOTHING,
    bound,
    document,
    form,
    headers,
    invalid,
    make_app,
    part,
    parts,
    path,
    query,
    serve,
    taking,
)


@dataclass
class Card:
    method: Literal["card"]
    number: str
    save: bool


@dataclass
class Invoice:
    days: int = 30
    approved: Annotated[bool, BindNever()] = False
    method: Literal["invoice", "bill"] = "invoice"


Payment = Card | Invoice


@dataclass
class Checkout:
    payment: Payment | None = None
    earlier: list[Payment] = field(default_factory=list)


class CardSchema(Schema):
    number = fields.String(required=True)
    save = fields.Boolean(required=True)

    @post_load
    def make(self, data, **kwargs):
        return Card("card", **data)


class InvoiceSchema(Schema):
    days = fields.Integer()

    @post_load
    def make(self, data, **kwargs):
        return Invoice(**data)


class PaymentSchema(OneOfSchema):
    type_field = "method"
    type_schemas = {"card": CardSchema, "invoice": InvoiceSchema()}  # noqa: RUF012

    def get_obj_type(self, obj):
        return obj.method


each_payment = pytest.mark.parametrize("payment", [Payment, PaymentSchema], ids=["union", "schema"])


@each_payment
@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (document({"method": "card", "number": "4", "save": True}), Card("card", "4", True)),
        (document({"x": {"Method": "invoice", "Days": 7}}), Invoice(7)),
        (form("method=card&number=4"), Card("card", "4", False)),
        (form("x[method]=card&x[number]=4&x[days]=soon"), Card("card", "4", False)),
        (form("method=invoice&number=&save=on&days=7"), Invoice(7)),
        (form('x={"method": "invoice"}'), Invoice()),
        (parts(part("x.method", "invoice"), part("x.days", "7")), Invoice(7)),
        (query("method=invoice"), Invoice()),
        (document({"days": 7}) | query("method=invoice"), Invoice(7)),
        (document({"method": "invoice", "days": 1.5}), invalid("days")),
        (form("x.method=card"), invalid("x.number")),
        (form("x.method=cash&x.days=1"), invalid("x.method", saying="one of: card, invoice")),
        (document({"method": ["card"]}), invalid("method", saying="one of: card")),
        (document({"days": 7}), invalid("method", saying=["Missing", "card, invoice"])),
        (form("method="), invalid("method", saying="Missing")),
        (NOTHING, invalid("method")),
        (document([1]), invalid("", saying="object")),
    ],
)
def test_the_tag_chooses_the_model(payment, strict, sent, expected):
    assert bound(payment, sent, strict=strict) == expected


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (NOTHING, Checkout()),
        (form("payment.method=&payment.number=&payment.days="), Checkout()),
        (form("payment.number=4"), invalid("payment.method")),
        (document({"payment": None}), Checkout()),
        (form("payment.method=bill&payment.approved=1"), Checkout(Invoice(method="bill"))),
        (form("earlier[4].method=invoice&earlier[4].days=x"), invalid("earlier[4].days")),
        (document({"earlier": [{"method": "invoice"}, {}]}), invalid("earlier[1].method")),
        (
            form("earlier[][method]=card&earlier[][number]=4"),
            Checkout(earlier=[Card("card", "4", False)]),
        ),
    ],
)
def test_it_nests_like_any_model(sent, expected):
    assert bound(Checkout, sent) == expected


def test_json_keeps_the_variants_policy_on_unknown_keys():
    sent = document({"method": "invoice", "number": "4"})
    assert bound(Payment, sent) == Invoice()
    assert bound(Payment, sent, strict=True) == invalid("number")
    assert bound(PaymentSchema, sent) == invalid("number")
    assert bound(PaymentSchema(unknown=EXCLUDE), sent) == Invoice()


def test_a_one_of_schema_may_load_many_or_partly_or_keep_its_tag():
    class Kept(OneOfSchema):
        type_field_remove = False
        type_schemas = {  # noqa: RUF012
            "a": Schema.from_dict({"type": fields.String(), "n": fields.Integer(required=True)})
        }

    assert bound(Kept(many=True), form("x[3].type=a&x[3].n=1")) == [{"type": "a", "n": 1}]
    assert bound(Kept(many=True), document([{"type": "a"}])) == invalid("[0].n")
    assert bound(Kept(partial=True), document({"type": "a"})) == {"type": "a"}


def test_a_one_of_schema_that_finds_its_own_tag_is_left_to_do_so():
    class Guessing(PaymentSchema):
        def get_data_type(self, data):
            return "card" if "number" in data else "invoice"

    assert bound(Annotated[Guessing, FromBody()], document({"days": 7})) == Invoice(7)


class Shade(enum.Enum):
    DARK = "d"
    LIGHT = "l"


class Dark(TypedDict):
    shade: Literal[Shade.DARK]
    scan: FileStorage


class Light(TypedDict):
    shade: Literal[Shade.LIGHT]


def test_a_tag_may_be_an_enum_a_number_or_a_schemas_constant():
    first = Schema.from_dict({"v": fields.Integer(validate=validate.Equal(1)), "a": fields.Date()})
    second = Schema.from_dict({"v": fields.Constant(2), "a": fields.Integer()})
    assert bound(Dark | Light, query("shade=l")) == {"shade": Shade.LIGHT}
    assert bound(first | second, query("v=2&a=3")) == {"v": 2, "a": 3}
    sent = parts(part("shade", "d"), part("scan", "1", "a.png"))
    assert bound(Dark | Light, sent)["scan"].filename == "a.png"


def test_the_tag_may_come_from_the_url_or_a_header():
    @dataclass
    class Push:
        event: Annotated[Literal["push"], FromHeader("X-Event")]
        ref: str

    @dataclass
    class Ping:
        event: Annotated[Literal["ping"], FromHeader("X-Event")]

    sent = document({"ref": "main", "X-Event": "ping"})
    assert bound(Push | Ping, sent | headers({"X-Event": "push"})) == Push("push", "main")
    assert bound(Push | Ping, sent) == invalid("X-Event")
    call = serve(taking(Payment), rule="/<method>")
    assert call(form("days=7") | path("/invoice")) == Invoice(7)
    assert call(form("method=card") | path("/invoice")) == invalid("method", saying="URL")


def test_bind_as_may_name_the_fields_of_any_variant():
    sent = form("method=invoice&days=7")
    assert bound(Annotated[Payment, BindAs(exclude=["days"])], sent) == Invoice()
    assert bound(Annotated[Payment, BindAs(include=["days", "number", "save"])], sent) == Invoice(7)
    with pytest.raises(DeclarationError, match="'dyas'"):
        bound(Annotated[Payment, BindAs(exclude=["dyas"])], sent)


@dataclass
class Number:
    op: Literal["n"]
    value: int


@dataclass
class Sum:
    op: Literal["+"]
    terms: "list[Number | Sum]"


def test_variants_may_hold_the_union():
    value = Sum("+", [Number("n", 1), Sum("+", [Number("n", 2)])])
    assert bound(Number | Sum, form(urlencode(encode(value, "x", Number | Sum)))) == value


@dataclass
class Untagged:
    method: str


@dataclass
class AlsoCard:
    method: Literal["card"]


@pytest.mark.parametrize("annotation", [Card | Untagged, Card | AlsoCard, list[Card | Untagged]])
def test_any_other_union_of_models_says_how_to_tag_it(annotation):
    with pytest.raises(DeclarationError, match=r"'x'.*needs a tag.*Literal"):
        bound(annotation, NOTHING)


def test_a_binder_for_the_union_wins(app, ext):
    ext.binders[Payment] = lambda context: "mine"
    assert bound(Payment, query("method=card"), app=app) == "mine"


@each_payment
@pytest.mark.parametrize("value", [Card("card", "4", False), Invoice(7)])
@pytest.mark.parametrize("prefix", ["", "x"])
def test_an_encoded_variant_binds_back(payment, value, prefix):
    assert bound(payment, query(urlencode(encode(value, prefix, payment)))) == value


@each_payment
def test_explain_lists_the_other_variants_fields_as_not_taken(payment):
    def view(x: payment):
        return explain()

    explanation = serve(view)(form("method=invoice&days=1&number=4"))
    assert {each.key for each in explanation.bound} == {"method", "days"}
    assert [each.key for each in explanation.unused] == ["number"]


@each_payment
def test_openapi_has_one_of_with_a_discriminator(app, payment):
    app.post("/")(bind(taking(payment)))
    spec = build_spec(app, title="Pay", version="1")
    validate_spec(spec)
    content = spec["paths"]["/"]["post"]["requestBody"]["content"]
    schema = content["application/json"]["schema"]
    references = [f"#/components/schemas/{name}" for name in ("Card", "Invoice")]
    assert [each["$ref"].removesuffix("Input") for each in schema["oneOf"]] == references
    assert schema["discriminator"]["propertyName"] == "method"
    assert schema["discriminator"]["mapping"]["card"] == references[0]
    assert spec["components"]["schemas"]["Card"]["properties"]["method"]["enum"] == ["card"]
    in_form = content["application/x-www-form-urlencoded"]["schema"]
    assert (set(in_form["properties"]), in_form["required"]) == (
        {"method", "number", "save", "days"},
        ["method"],
    )


def test_the_command_lists_it():
    app = make_app()
    serve(taking(Payment), app)
    assert "Card | Invoice" in app.test_cli_runner().invoke(args=["bindings"]).output
