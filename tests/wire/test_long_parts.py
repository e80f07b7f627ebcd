"""Long uploads and long text are read by quicker ways, and whole."""

import json
from typing import Any

import pytest
from werkzeug.datastructures import FileStorage

from tests.support.generated import echo

BOUNDARY = b"--edge"


def part(name, content, filename=""):
    disposition = f'Content-Disposition: form-data; name="{name}"'
    disposition += f'; filename="{filename}"' if filename else ""
    return BOUNDARY + f"\r\n{disposition}\r\n\r\n".encode() + content + b"\r\n"


@pytest.mark.parametrize("size", [1990, 2048, 5000, 70_000])
@pytest.mark.parametrize(
    "end", [b"", b"\r\n", b"\r", b"\n" * 9, b"\r\n" * 9, b"\r\n--edg", b"\r\nabcde"]
)
def test_a_long_part_arrives_whole_however_it_ends(size, end):
    def view(files: list[FileStorage], text: str):
        return [each.read() for each in files], text

    content = b"x" * size + end
    body = part("files", content, "a") + part("text", content) + part("files", content, "b")
    sent = echo(view)(
        data=body + BOUNDARY + b"--", content_type="multipart/form-data; boundary=edge"
    )
    assert sent == (200, ([content, content], content.decode()))


@pytest.mark.parametrize(("depth", "status"), [(31, 200), (32, 413)])
@pytest.mark.parametrize("prose", ['"]" \\\n' * 2000, '"[" \\\n' * 2000, "short"])
def test_brackets_and_escapes_in_text_do_not_count_as_depth(depth, status, prose):
    def view(x: Any):
        return x

    nested = json.loads("[" * depth + json.dumps(prose) + "]" * depth)
    assert echo(view)(json={"x": nested})[0] == status
