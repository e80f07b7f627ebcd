"""Multipart parts that are not text, and files without a filename."""

from dataclasses import dataclass
from typing import Annotated, Any

import pytest
from flask import request
from marshmallow import INCLUDE, Schema, fields, pre_load
from werkzeug.datastructures import FileStorage

from flask_valueproviders import BindWith, Delimited, current_values
from flask_valueproviders.fields import File
from tests.support.models import Line
from tests.support.wire import bound, invalid, make_app, part, parts, refused, serve

BAD = b"caf\xe9"


class Known(Schema):
    a = fields.String()


class Hooked(Known):
    @pre_load
    def look(self, data, **kwargs):
        return data


@pytest.mark.parametrize("content_type", [None, "application/json", "text/plain; charset=klingon"])
@pytest.mark.parametrize(
    ("annotation", "name", "expected"),
    [(str, "x", "1"), (Line, "sku", Line("1")), (Annotated[dict, Known], "a", {"a": "1"})],
)
def test_an_undecodable_part_that_nothing_binds_is_harmless(
    annotation, name, expected, content_type
):
    sent = parts(part("other", BAD, content_type=content_type), part(name, "1"))
    assert bound(annotation, sent) == expected


@pytest.mark.parametrize("content_type", [None, "application/octet-stream"])
@pytest.mark.parametrize(
    ("annotation", "names"),
    [
        (str, "x"),
        (str, "x[]"),
        (int | None, "x"),
        (int | str, "x"),
        (bool, "x x"),
        (bytes, "x"),
        (Any, "x"),
        (Any, "x.a.b"),
        (list[str], "x"),
        (list[str], "x x"),
        (list[str], "x[0]"),
        (list[str], "[0]"),
        (list[str], "x.index"),
        (list[Any], "x"),
        (Annotated[list[str], Delimited()], "x"),
        (list[Line], "x[][sku]"),
        (dict[str, str], "x[a]"),
        (dict[str, Any], "x[a]"),
        (Line, "sku"),
        (Annotated[dict, Known(unknown=INCLUDE)], "other"),
        (Annotated[dict, Hooked], "other"),
        (Annotated[str, BindWith(lambda context: context.value.raw_value)], "x"),
        (Annotated[str, BindWith(lambda context: context.values.get_value("y").raw_value)], "y"),
    ],
)
def test_an_undecodable_part_is_refused_by_whatever_reads_it(annotation, names, content_type):
    sent = parts(*(part(name, BAD, content_type=content_type) for name in names.split()))
    assert bound(annotation, sent) == refused(400, "UTF-8", "0xE9")


@pytest.mark.parametrize("annotation", [Line, dict[str, str], list[int]])
def test_undecodable_json_in_a_part_is_refused(annotation):
    assert bound(annotation, parts(part("x", BAD, content_type="application/json"))) == refused(400)


def test_current_values_refuses_an_undecodable_part():
    def view(key: str):
        return current_values.get_value(key).raw_value

    call = serve(view)
    assert call(parts(part("key", "key"), part("text", BAD))) == "key"
    assert call(parts(part("key", "text"), part("text", BAD))) == refused(400, "'text'")


def test_request_form_holds_an_undecodable_part_as_in_plain_flask():
    def view(subject: str):
        return request.form.to_dict()

    sent = parts(part("subject", "Hi"), part("text", BAD))
    assert serve(view)(sent) == {"subject": "Hi", "text": "caf\ufffd"}


CONTENTS = [b"\xff\xd8", b"%PDF-1.4", b"a" * 600_000]


@pytest.mark.parametrize("content", CONTENTS, ids=["binary", "ascii", "large"])
def test_a_typed_part_without_a_filename_is_a_file(content):
    @dataclass
    class Post:
        photo: Annotated[FileStorage, File(content_types="image/*")]

    def view(post: Post):
        return post.photo.filename, post.photo.mimetype, post.photo.read()

    sent = parts(part("photo", content, content_type="image/jpeg"))
    assert serve(view)(sent) == ("", "image/jpeg", content)


@pytest.mark.parametrize("name", ["files", "files[]", "files[{}]"])
def test_files_without_filenames_keep_their_order(name):
    def view(files: list[FileStorage]):
        return [file.read() for file in files]

    contents = CONTENTS[::-1]
    sent = [part(name.format(n), each, content_type="image/png") for n, each in enumerate(contents)]
    assert serve(view)(parts(*sent)) == contents


def test_a_typed_part_is_still_text_for_a_text_target():
    def outcome(text):
        sent = parts(part("x", text, content_type="application/octet-stream"))
        return bound(str, sent, app=make_app(MAX_FORM_MEMORY_SIZE=100_000))

    assert outcome("abc") == "abc"
    assert outcome("a" * 100_001) == refused(413, "MAX_FORM_MEMORY_SIZE")


@pytest.mark.parametrize("content", [b"abc", BAD])
@pytest.mark.parametrize("content_type", [None, "text/plain"])
def test_a_plain_field_for_a_file_is_told_to_send_a_filename(content, content_type):
    sent = parts(part("x", content, content_type=content_type))
    assert bound(FileStorage | None, sent, None) == invalid("x", saying="filename")
