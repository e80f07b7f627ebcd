from dataclasses import dataclass
from typing import Annotated

import pytest
from marshmallow import fields
from werkzeug.datastructures import FileStorage

from flask_valueproviders import BindingSource, DeclarationError, From, FromForm, FromQuery
from flask_valueproviders.fields import File
from tests.support.models import schema
from tests.support.wire import bound, form, invalid, part, parts, serve

EMPTY_INPUT = part("x", "", "", "application/octet-stream")


@pytest.mark.parametrize("marker", [None, FromForm, From(BindingSource.FILE), File(max_size=9)])
@pytest.mark.parametrize("content", [b"\x00\xff\r\n", b""])
def test_an_upload_arrives_unread_even_if_it_is_empty(marker, content):
    def view(x: Annotated[FileStorage, marker]):
        return x.filename, x.mimetype, x.read()

    sent = parts(part("X", content, "é.png", "image/png"))
    assert serve(view)(sent) == ("é.png", "image/png", content)


@pytest.mark.parametrize("sent", [parts(EMPTY_INPUT), parts(part("x")), form("x="), form("")])
def test_an_empty_file_input_is_absent(sent):
    assert bound(FileStorage | None, sent, None) is None
    assert bound(list[FileStorage], sent) == []
    assert bound(FileStorage, sent) == invalid("x", saying="required")


def test_an_empty_file_input_does_not_clear_a_file_that_may_be_none():
    assert bound(schema(x=File(allow_none=True)), parts(EMPTY_INPUT), name="model") == {}


@pytest.mark.parametrize("sent", [form("x=a.png"), parts(part("x", "a.png"))])
@pytest.mark.parametrize("annotation", [FileStorage | None, list[FileStorage]])
def test_text_given_to_a_file_points_at_the_enctype(annotation, sent):
    assert bound(annotation, sent, None) == invalid("x", saying="multipart/form-data")


@pytest.mark.parametrize("annotation", [str, int, list[str], dict[str, str]])
def test_a_file_given_to_text_is_an_error(annotation):
    assert bound(annotation, parts(part("x", "1", "a.txt")), None) == invalid("x")


def test_a_query_parameter_ignores_uploads():
    assert bound(Annotated[str, FromQuery], parts(part("x", "1", "a.txt")), "none") == "none"


@pytest.mark.parametrize("keys", [("x", "x"), ("x[]", "x[]"), ("x[0]", "x[7]")])
def test_several_files_make_a_list(keys):
    sent = parts(part(keys[0], "1", "a"), part(keys[1], "2", "b"))
    assert [upload.filename for upload in bound(list[FileStorage], sent)] == ["a", "b"]


def test_a_dict_of_files():
    uploads = bound(dict[str, FileStorage], parts(part("x[Front]", "1", "a"), part("x[b]", "", "")))
    assert {key: upload.filename for key, upload in uploads.items()} == {"Front": "a"}


def test_a_json_file_is_still_a_file():
    assert bound(FileStorage, parts(part("x", "{}", "a.json", "application/json"))).name == "x"


@dataclass
class Photo:
    title: str = ""
    scan: FileStorage | None = None


PhotoSchema = schema(title=fields.String(load_default=""), scan=File(load_default=None))


@pytest.mark.parametrize("annotation", [list[Photo], PhotoSchema(many=True)])
@pytest.mark.parametrize(
    ("encoded", "expected"),
    [
        (
            [part("x[0].title", "a"), part("x[5].title", "b"), part("x[5][scan]", "1", "b.png")],
            [("a", None), ("b", "b.png")],
        ),
        ([part("x[1].title", "b"), part("x[0].scan", "1", "a.png")], [("", "a.png"), ("b", None)]),
        (
            [
                *(part("x[][title]", "a"), part("x[][scan]", "", "")),
                *(part("x[][title]", "b"), part("x[][scan]", "1", "b.png")),
            ],
            [("a", None), ("b", "b.png")],
        ),
        (
            [
                *(part("x.index", "k"), part("x.index", "j")),
                *(part("x[j].title", "a"), part("x[k].scan", "1", "b.png")),
            ],
            [("", "b.png"), ("a", None)],
        ),
        (
            [part("x", '[{"title": "a"}]'), part("x[0].scan", "1", "a.png")],
            [("a", "a.png")],
        ),
    ],
    ids=["numbered", "only a file", "by position", "indexed", "json text"],
)
def test_uploads_join_the_rows_of_their_key(annotation, encoded, expected):
    rows = [
        row if isinstance(row, dict) else vars(row) for row in bound(annotation, parts(*encoded))
    ]
    assert [(row["title"], getattr(row["scan"], "filename", None)) for row in rows] == expected


def test_a_file_alone_makes_an_optional_model_exist():
    assert bound(Photo | None, parts(part("x.scan", "1", "a.png")), None).scan.filename == "a.png"
    assert bound(Photo | None, parts(part("x.scan", "", ""), part("x.title")), None) is None


@pytest.mark.parametrize(
    ("field", "accepted", "rejected", "message"),
    [
        (File(max_size=3), ("123", "a"), ("1234", "a"), "3 bytes"),
        (File(extensions=["png", ".JPG"]), ("1", "A.jpg"), ("1", "a.png.exe"), ".png"),
        (File(extensions=["png"]), ("1", "a.PNG"), ("1", "apng"), ".png"),
        (File(content_types=["image/*"]), ("1", "a", "Image/PNG"), ("1", "a", "text/x"), "image/*"),
        (File(content_types=["text/csv"]), ("1", "a", "text/csv; a=b"), ("1", "a"), "text/csv"),
    ],
)
def test_a_file_field_checks_size_extension_and_type(field, accepted, rejected, message):
    annotation = Annotated[FileStorage, field]
    assert bound(annotation, parts(part("x", *accepted))).filename == accepted[1]
    assert bound(annotation, parts(part("x", *rejected))) == invalid("x", saying=message)


@pytest.mark.parametrize(
    "annotation",
    [
        Annotated[list[FileStorage], File(max_size=9)],
        Annotated[list[FileStorage] | None, File],
        Annotated[set[int], fields.Integer()],
        Annotated[list, fields.Email()],
    ],
)
def test_a_field_for_one_item_is_refused_on_the_whole_list(annotation):
    with pytest.raises(DeclarationError, match=r"loads one value.*list\[Annotated\[T, "):
        bound(annotation, form(""))


def test_a_field_that_can_make_a_list_may_stand_on_one():
    class Digits(fields.Integer):
        def _deserialize(self, value, *args, **kwargs):
            return list(str(super()._deserialize(value, *args, **kwargs)))

    assert bound(Annotated[list[str], Digits()], form("x=12")) == ["1", "2"]
    assert bound(Annotated[list[int], fields.List(fields.Integer())], form("x=1&x=2")) == [1, 2]
