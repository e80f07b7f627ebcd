"""pydantic validates its own models, once, and keeps its own behaviour."""

import dataclasses
import enum
from collections import deque
from datetime import UTC, date, datetime
from typing import Annotated, Any, Generic, Literal, TypeVar
from urllib.parse import urlencode

import pydantic
import pydantic.v1
import pytest
from openapi_spec_validator import validate as validate_spec
from pydantic import (
    AfterValidator,
    AliasChoices,
    AliasPath,
    BaseModel,
    BeforeValidator,
    Field,
    RootModel,
    field_validator,
    model_validator,
)
from pydantic.alias_generators import to_camel

from flask_valueproviders import (
    BindAs,
    BindNever,
    BindWith,
    DeclarationError,
    Delimited,
    FromBody,
    FromHeader,
    bind,
    encode,
)
from flask_valueproviders.openapi import build_spec
from tests.support.wire import (
    NOTHING,
    bound,
    document,
    form,
    invalid,
    make_app,
    path,
    query,
    serve,
    taking,
)

T = TypeVar("T")


def binds_back(value):
    return bound(type(value), form(urlencode(encode(value, "x")))) == value


@pytest.mark.parametrize("sent", [form("line.qty=2"), document({"line": {"qty": "2"}})])
def test_validators_run_once_and_in_pydantics_order(sent):
    calls = []

    def noting(name):
        return lambda value: calls.append((name, repr(value))) or value

    class Line(BaseModel):
        qty: Annotated[int, BeforeValidator(noting("before")), AfterValidator(noting("after"))]
        end = model_validator(mode="after")(noting("line"))

    class Order(BaseModel):
        line: Line
        start = model_validator(mode="before")(noting("start"))

        @field_validator("line", mode="wrap")
        @classmethod
        def around(cls, value, handler):
            return noting("out")(handler(noting("in")(value)))

    expected = Order.model_validate({"line": {"qty": "2"}})
    theirs, calls[:] = list(calls), []
    assert bound(Order, sent) == expected
    assert calls == theirs and len(calls) == 6


def test_model_fields_set_tells_what_was_sent():
    class Patch(BaseModel):
        name: str | None = None
        age: int = 0
        admin: Annotated[bool, BindNever()] = False

    assert bound(Patch, document({"name": None, "admin": True})).model_fields_set == {"name"}
    assert bound(Patch, form("name=a&age=")).model_fields_set == {"name"}


class Aliased(BaseModel, populate_by_name=True):
    ident: int = Field(0, alias="ID-number")
    size: int = Field(0, validation_alias=AliasChoices("n", "count"))
    first: str = Field("", validation_alias=AliasPath("names", 0))
    zip: int = Field(0, validation_alias=AliasPath("home", "zip"))


def test_every_alias_binds_and_has_its_errors():
    expected = Aliased(ident=1, size=2, first="a", zip=3)
    sent = {"ID-number": 1, "count": 2, "names": ["a"], "home": {"zip": 3}}
    assert bound(Aliased, document(sent)) == expected
    assert bound(Aliased, query("ident=1&count=9&n=2&names[0]=a&home.zip=3")) == expected
    assert bound(Aliased, query("ident=x&count=x&home[zip]=x")) == invalid(
        "ident", "count", "home.zip"
    )
    assert bound(Aliased, document({"count": "x", "names": [1]})) == invalid("count", "names[0]")
    assert binds_back(expected)


def test_an_alias_generator_reaches_plain_dataclasses():
    @dataclasses.dataclass
    class Line:
        unit_price: int

    class Order(BaseModel, alias_generator=to_camel):
        order_lines: list[Line]

    sent = {"orderLines": [{"unitPrice": 2}]}
    assert bound(Order, document(sent)) == Order(**sent)
    assert bound(Order, form("orderLines[0].unitPrice=x")) == invalid("orderLines[0].unitPrice")


@pytest.mark.parametrize("extra", ["allow", "ignore", "forbid"])
@pytest.mark.parametrize("has_hook", [False, True])
@pytest.mark.parametrize("key", ["admin", "root", "su", "SU", "user", "X-User"])
def test_no_spelling_fills_a_field_that_is_not_the_clients(extra, has_hook, key):
    class Account(BaseModel, extra=extra, populate_by_name=True):
        admin: Annotated[int, BindNever()] = Field(0, validation_alias=AliasChoices("root", "su"))
        user: Annotated[int, FromHeader("X-User")] = 0
        if has_hook:
            hook = model_validator(mode="before")(lambda data: data)

    for sent in (document({key: 1}), form(f"{key}=1")):
        made = bound(Account, sent)
        assert made == invalid(key) or (made.model_dump()["admin"], made.user) == (0, 0)
        assert made == invalid(key) or made.model_dump()["user"] == 0


def test_bind_as_knows_aliases():
    annotation = Annotated[Aliased, BindAs(exclude=["size", "first"])]
    assert bound(annotation, document({"count": 1, "n": 1, "names": ["a"]})) == Aliased()


def test_its_policy_on_extra_keys_holds():
    class Closed(BaseModel, extra="forbid"):
        a: int

    class Open(BaseModel, extra="allow"):
        a: int

    def view(body: Closed, page: int):
        return body.a, page

    assert bound(Closed, document({"a": 1, "b": 2})) == invalid("b")
    assert bound(Closed, form("a=1&csrf_token=t")) == Closed(a=1)
    assert serve(view)(document({"a": 1, "page": 2})) == (1, 2)
    assert bound(Open, document({"a": 1, "b": [2]})).model_extra == {"b": [2]}
    assert bound(Open, form("a=1&b=2")).model_extra == {"b": "2"}


def test_a_strict_model_is_strict_with_json_alone():
    class Strict(BaseModel, strict=True):
        id: int
        days: tuple[date, ...]

    expected = Strict(id=1, days=(date(2024, 3, 5),))
    assert bound(Strict, form("id=1&days=2024-03-05")) == expected
    assert bound(Strict, document({"id": 1, "days": ["2024-03-05"]})) == expected
    assert bound(Strict, document({"id": "1", "days": []})) == invalid("id")
    assert bound(Strict, document({"days": [0]}) | path("/1"), rule="/<id>") == invalid("days[0]")


def test_a_before_validator_sees_what_was_sent():
    class Point(BaseModel, extra="forbid"):
        user_name: str

        @model_validator(mode="before")
        @classmethod
        def upgrade(cls, data):
            if isinstance(data, str):
                return {"user_name": data}
            return {"user_name": data["userName"]} if "userName" in data else data

    class Holder(BaseModel):
        point: Point

    expected = Point(user_name="a")
    assert bound(Point, document({"userName": "a"})) == expected
    assert bound(Point, form("user_name=a&csrf_token=t")) == expected
    assert bound(Holder, form("point=a")).point == expected
    assert bound(Holder, form("point.user_name.x=a")) == invalid("point.user_name")


class Tree(RootModel):
    root: "dict[str, Tree]"


def test_root_models():
    ids = RootModel[list[pydantic.PositiveInt]]
    assert bound(ids, query("x=1&x=2")) == ids([1, 2])
    assert bound(ids, document([1, 0])) == invalid("[1]")
    assert bound(RootModel[int], query("x=1")).root == 1
    assert binds_back(ids([1, 2]))
    assert bound(Tree, document({"a": {"b": {}}})) == Tree({"a": {"b": {}}})
    assert bound(Tree, document({"a": {"b": 1}})) == invalid("[a][b]")


def test_generic_recursive_and_frozen_models():
    class Node(BaseModel, Generic[T], frozen=True):
        value: T
        children: "list[Node[T]]" = []

    made = bound(Node[int], form("value=1&children[0].value=2"))
    assert made.children[0].value == 2
    assert bound(Node[int], form("value=1&children[5].value=x")) == invalid("children[5].value")


class Cat(BaseModel):
    legs: Literal[4] = 4
    kind: Literal["cat"]
    lives: int


class Dog(BaseModel):
    legs: Literal[3] = 3
    kind: Literal["dog"]


def test_a_discriminator_names_the_tag():
    pet = Annotated[Cat | Dog, Field(discriminator="kind")]

    class Home(BaseModel):
        pet: Cat | Dog | None = Field(discriminator="kind")

    assert bound(pet, form("kind=dog")) == Dog(kind="dog")
    assert bound(Home, form("pet.kind=cat&pet.lives=x")) == invalid("pet.lives")
    assert bound(Home, document({"pet": {}})) == invalid("pet.kind", saying="cat, dog")


def test_a_union_without_a_tag_is_pydantics_to_decide():
    class Named(BaseModel):
        name: str

    class Numbered(BaseModel):
        number: int

    class Guarded(BaseModel):
        admin: Annotated[bool, BindNever()] = False

    holder = pydantic.create_model("Holder", one=(Named | Numbered, ...))
    assert bound(holder, form("one.number=1")).one == Numbered(number=1)
    assert bound(holder, document({"one": {"number": "x"}})) == invalid("one.name", "one.number")
    assert binds_back(holder(one=Numbered(number=1)))
    with pytest.raises(DeclarationError, match="tag them"):
        bound(pydantic.create_model("Holder", one=(Named | Guarded, ...)), NOTHING)


class Rich(BaseModel):
    url: pydantic.HttpUrl
    secret: pydantic.SecretStr = Field(min_length=8)
    when: pydantic.AwareDatetime
    data: bytes = b""
    queue: deque[int] = deque()
    anything: pydantic.JsonValue = None


def test_pydantics_own_types():
    keys = "url=http://a.example&secret=+hunter22&when=2024-03-05T10:00+00:00&data=hi"
    made = bound(Rich, query(keys))
    assert made.secret.get_secret_value() == " hunter22" and made.data == b"hi"
    assert made.when == datetime(2024, 3, 5, 10, tzinfo=UTC)
    assert binds_back(made.model_copy(update={"queue": deque([1, 2]), "anything": {"a": [1]}}))
    refusal = bound(Rich, query("url=no&secret=hunter2&when=2024-03-05T10:00"))
    assert refusal == invalid("url", "secret", "when") and "hunter2" not in str(refusal)


@pytest.mark.parametrize(
    ("annotation", "good", "value", "bad"),
    [
        (pydantic.HttpUrl, "http://a.example", pydantic.HttpUrl("http://a.example"), "no"),
        (Annotated[int, AfterValidator(abs), Field(lt=3)], "-2", 2, "-3"),
        (Annotated[int, BeforeValidator(lambda text: text.strip("#"))], "%232", 2, "%23"),
        (list[pydantic.constr(to_lower=True, max_length=2)], "AB", ["ab"], "ABC"),
        (Annotated[int, AfterValidator(abs), lambda value: value == 2], "-2", 2, "1"),
        (Annotated[str, Field(pattern=r"^\p{L}$")], "é", "é", "1"),
        (Annotated[float, Field(allow_inf_nan=True)], "inf", float("inf"), "x"),
        (pydantic.StrictInt, "2", 2, "x"),
        (pydantic.PastDate, "2000-01-01", date(2000, 1, 1), "9000-01-01"),
        (pydantic.JsonValue, "a", "a", "1&x.a=1"),
    ],
)
def test_its_types_and_validators_work_outside_its_models(annotation, good, value, bad):
    holder = dataclasses.make_dataclass("Holder", [("x", annotation)])
    assert bound(annotation, query(f"x={good}")) == value
    assert bound(annotation, query(f"x={bad}")).status == 422
    assert bound(holder, query(f"x={good}"), name="holder").x == value


def test_encoded_types_and_literals_of_enums():
    class Kind(enum.Enum):
        A = "a"

    class Packed(BaseModel):
        ids: pydantic.Json[list[int]]
        text: pydantic.Base64Str
        kind: Literal[Kind.A]

    made = bound(Packed, query("ids=[1]&text=aGk=&kind=a"))
    assert (made.ids, made.text, made.kind) == ([1], "hi", Kind.A)
    assert binds_back(made)


def test_a_strict_parameter_refuses_json_text():
    assert bound(pydantic.StrictInt, document({"x": "2"})) == invalid("x")


def test_validate_call_runs_its_validators_once(app):
    @app.get("/")
    @bind
    @pydantic.validate_call
    def view(n: Annotated[int, Field(gt=0), AfterValidator(lambda value: value * 2)]):
        return str(n)

    assert app.test_client().get("/?n=2").text == "4"
    assert app.test_client().get("/?n=0").status_code == 422


def test_a_pydantic_dataclass_reads_json_as_any_dataclass_does():
    @pydantic.dataclasses.dataclass
    class Blob:
        data: bytes
        count: int | None = Field(1, alias="n")
        kind: str = dataclasses.field(default="", metadata={"data_key": "type"})

    assert bound(Blob, document({"data": "aGk=", "n": "", "type": "a"})) == Blob(
        b"hi", n=None, kind="a"
    )
    assert bound(Blob, document({"data": "aGk=", "n": True})) == invalid("n")


class Old(pydantic.v1.BaseModel):
    a: int


class Foreign:
    pass


@pytest.mark.parametrize(
    ("annotation", "words"),
    [
        (Old, "pydantic 1"),
        (pydantic.create_model("Late", a=("Nowhere", ...)), "not fully defined"),
        (
            pydantic.create_model("Any", __config__={"arbitrary_types_allowed": True}, a=Foreign),
            "Foreign cannot be bound",
        ),
        (Annotated[int, BindWith(print), AfterValidator(abs)], "no effect"),
    ],
)
def test_what_cannot_work_is_refused(annotation, words):
    with pytest.raises(DeclarationError, match=words):
        bound(annotation, NOTHING)


def test_openapi_shows_its_constraints_and_no_secret(app):
    class Login(BaseModel, extra="forbid"):
        """Who is asking."""

        name: str = Field(alias="userName", max_length=5, description="A name")
        password: pydantic.SecretStr = pydantic.SecretStr("hunter2")
        site: pydantic.HttpUrl | None = None

        @pydantic.computed_field
        def size(self) -> int: ...

    @app.post("/")
    @bind
    def view(body: Annotated[Login, FromBody()]) -> Login: ...

    schemas = build_spec(app, title="Shop", version="1")["components"]["schemas"]
    sent = schemas["Login"]
    assert sent["properties"]["userName"] == {
        "type": "string",
        "maxLength": 5,
        "description": "A name",
    }
    assert sent["properties"]["site"]["format"] == "uri" and not sent["additionalProperties"]
    assert set(schemas["LoginOutput"]["properties"]) == {"name", "password", "site", "size"}
    assert "hunter2" not in str(schemas)


def test_plain_json_reaches_pydantic_as_it_was_parsed(monkeypatch):
    class Line(BaseModel):
        sku: str
        notes: dict[str, Any] = {}

    class Order(BaseModel):
        lines: list[Line]

    monkeypatch.setattr("flask_valueproviders.engine.validating.Preparer", None)
    sent = {"lines": [{"sku": "A", "other": 1, "notes": {"a": 1}}] * 3}
    assert serve(taking(Order))(document(sent)) == Order(**sent)


@pytest.mark.parametrize("secret", [pydantic.SecretStr("pw"), pydantic.SecretBytes(b"pw")])
def test_encode_writes_a_secret_that_no_model_declares(secret):
    assert encode(secret, "x") == [("x", "pw")]
    assert bound(list[type(secret)], form(urlencode(encode([secret], "x")))) == [secret]


def test_openapi_shows_no_secret_default():
    secret = pydantic.SecretStr("hunter2")
    model = pydantic.create_model("Login", a=(pydantic.SecretStr, secret), b=(Any, secret))
    app = make_app()
    app.post("/")(bind(taking(model)))
    assert "hunter2" not in str(build_spec(app))


def test_a_before_validator_on_a_list_gets_a_list_of_texts():
    seen = []
    note = BeforeValidator(lambda value: seen.append(value) or value)
    assert bound(Annotated[list[str], note], query("x=a,b")) == ["a,b"]
    assert bound(Annotated[list[int], note, Delimited()], query("x=1,2")) == [1, 2]
    assert seen == [["a,b"], ["1", "2"]]


class Short(BaseModel):
    kind: Literal["short"] = "short"


class Long(BaseModel):
    kind: Literal["long"] = "long"
    size: int


BY_SIZE = pydantic.Discriminator(lambda data: "long" if "size" in data else "short")
LABELLED = Annotated[Short, pydantic.Tag("short")] | Annotated[Long, pydantic.Tag("long")]


@pytest.mark.parametrize("extra", [BY_SIZE, Field(discriminator=BY_SIZE)])
def test_a_function_as_the_discriminator_decides(extra):
    holder = pydantic.create_model("Holder", one=(Annotated[LABELLED, extra], ...))
    assert bound(holder, document({"one": {"kind": "long", "size": 1}})).one == Long(size=1)
    assert bound(holder, document({"one": {"size": 1}})).one == Long(size=1)
    assert bound(holder, form("one.size=1")).one == Long(size=1)
    assert bound(holder, document({"one": {"size": "big"}})) == invalid("one.size")


def test_a_function_as_the_discriminator_decides_for_a_parameter():
    union = Annotated[LABELLED, BY_SIZE]
    assert bound(union, form("x.size=1")) == Long(size=1)
    assert bound(Annotated[union, FromBody()], document({"size": 1})) == Long(size=1)


def test_a_before_validator_may_mend_the_tag_unless_a_variant_has_markers():
    sent = document({"one": {"kind": "LONG", "size": 1}})

    class Guarded(Long):
        admin: Annotated[bool, BindNever()] = False

    def holder_of(union):
        lower = BeforeValidator(lambda data: {**data, "kind": data["kind"].lower()})
        return pydantic.create_model("Holder", one=(Annotated[union, lower], ...))

    assert bound(holder_of(Short | Long), sent).one == Long(size=1)
    assert bound(holder_of(Short | Guarded), sent) == invalid("one.kind")


def test_discriminators_nest_on_a_parameter():
    class Black(BaseModel):
        pet: Literal["cat"]
        color: Literal["black"]

    class White(BaseModel):
        pet: Literal["cat"]
        color: Literal["white"]
        lives: int = 9

    class Hound(BaseModel):
        pet: Literal["dog"]

    cat = Annotated[Black | White, Field(discriminator="color")]
    pet = Annotated[cat | Hound, Field(discriminator="pet")]
    white = White(pet="cat", color="white", lives=3)
    assert bound(pet, document(white.model_dump())) == white
    assert bound(list[pet], form(urlencode(encode([white], "x")))) == [white]
    assert bound(pet, form("pet=dog&color=white"), strict=True) == Hound(pet="dog")
    assert bound(pet, form("pet=cat&color=red")) == invalid("color", saying="black, white")
    assert bound(pet, document({"pet": "cat", "color": "white", "lives": "x"})) == invalid("lives")
    assert bound(pet, document({"color": "white"})) == invalid("pet", saying="cat, dog")
    assert bound(Annotated[pet, BindAs(exclude=["lives"])], document(white.model_dump())).lives == 9

    app = make_app()
    app.post("/")(bind(taking(pet)))
    spec = build_spec(app)
    validate_spec(spec)
    assert {"Black", "White", "Hound"} <= spec["components"]["schemas"].keys()
