"""Dataclasses and TypedDicts."""

from dataclasses import InitVar, dataclass, field
from typing import Annotated, ClassVar, NotRequired, Required, TypedDict

import pytest
from marshmallow import ValidationError

from flask_valueproviders import FromHeader
from tests.support.models import Address, Line, Order, each_order
from tests.support.wire import NOTHING, bound, document, form, headers, invalid, part, parts, query

FLAT = "name=a&address.city=c&lines[0].sku=s&lines[0].qty=2&tags=t&prices[eur]=3"
NESTED = {
    "name": "a",
    "address": {"city": "c"},
    "lines": [{"sku": "s", "qty": 2}],
    "tags": ["t"],
    "prices": {"eur": 3},
}


@each_order
@pytest.mark.parametrize(
    "sent",
    [
        query(FLAT),
        form(FLAT),
        parts(*(part(*pair.split("=")) for pair in FLAT.split("&"))),
        document(NESTED),
    ],
)
def test_every_wire_format_gives_the_same_model(order, sent):
    assert bound(order, sent) == Order("a", Address("c"), [Line("s", 2)], ["t"], {"eur": 3})


@dataclass(frozen=True, slots=True, kw_only=True)
class Base:
    id: int


@dataclass(frozen=True, kw_only=True)
class Derived(Base):
    kind: ClassVar[str] = "derived"
    scale: InitVar[int] = 1
    total: int = field(init=False, default=0)

    def __post_init__(self, scale):
        if scale < 0:
            raise ValidationError("Must not be negative.", "scale")
        if scale == 0:
            raise ValueError("Nothing to scale.")
        object.__setattr__(self, "total", self.id * scale)


def test_a_dataclass_binds_what_its_constructor_takes():
    model = bound(Derived, query("id=2&scale=3&total=99&kind=other"))
    assert (model.id, model.total, model.kind) == (2, 6, "derived")


@pytest.mark.parametrize(
    ("scale", "expected"), [(-1, invalid("x.scale")), (0, invalid("x", saying="Nothing to scale."))]
)
def test_post_init_can_refuse_the_values(scale, expected):
    assert bound(Derived, query(f"x.id=2&x.scale={scale}")) == expected


def test_frozen_dataclasses_make_a_set():
    assert bound(set[Base], document([{"id": 1}, {"id": 1}])) == {Base(id=1)}


@pytest.mark.parametrize("via", [document, query])
def test_fields_may_be_named_like_the_attributes_of_a_schema(via):
    @dataclass
    class Awkward:
        fields: int
        load: int
        many: int
        cls: int
        Meta: int
        items: int

    data = {"fields": 1, "load": 2, "many": 3, "cls": 4, "Meta": 5, "items": 6}
    assert bound(Awkward, via(data)) == Awkward(1, 2, 3, 4, 5, 6)


@dataclass
class Folder:
    name: str
    files: list["Entry"] = field(default_factory=list)
    parent: "Folder | None" = None


@dataclass
class Entry:
    size: int
    link: Folder | None = None


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (query("name=a"), Folder("a")),
        (query("name=a&parent.name=b"), Folder("a", parent=Folder("b"))),
        (
            document({"name": "a", "files": [{"size": 1, "link": {"name": "b"}}]}),
            Folder("a", [Entry(1, Folder("b"))]),
        ),
        (
            query("name=a&files[2].size=1&files[2].link.parent.name=c"),
            invalid("files[2].link.name"),
        ),
    ],
)
def test_models_may_refer_to_themselves_and_to_each_other(sent, expected):
    assert bound(Folder, sent) == expected


def test_a_header_field_does_not_make_a_recursive_model_endless():
    @dataclass
    class Reply:
        user: Annotated[str, FromHeader]
        to: "Reply | None" = None

    assert bound(Reply, headers({"User": "ann"})) == Reply("ann")


class Movie(TypedDict):
    title: str
    year: NotRequired[int]
    lead: NotRequired[Address]


class Patch(TypedDict, total=False):
    id: Required[int]
    seen: bool


@pytest.mark.parametrize(
    ("annotation", "sent", "expected"),
    [
        (Movie, query("Title=a&year=1999"), {"title": "a", "year": 1999}),
        (Movie, query("title=a&year=&lead.city="), {"title": "a"}),
        (Movie, query("title=a&lead.city=c"), {"title": "a", "lead": Address("c")}),
        (Movie, document({"title": "a", "extra": 1}), {"title": "a"}),
        (Movie, NOTHING, invalid("title")),
        (Patch, form("id=1"), {"id": 1}),
        (Patch, form("seen=1"), invalid("id")),
    ],
)
def test_a_typed_dict(annotation, sent, expected):
    assert bound(annotation, sent) == expected
