"""Calls an app as a WSGI server would, with no network in between."""

import io
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any

from flask import Flask
from werkzeug.test import create_environ

JSON = "application/json"
FORM = "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data; boundary=edge"


@dataclass
class Request:
    url: str
    body: bytes = b""
    content_type: str | None = None

    @cached_property
    def environ(self) -> dict[str, Any]:
        if self.content_type is None:
            return create_environ(self.url)
        body = {"CONTENT_TYPE": self.content_type, "CONTENT_LENGTH": str(len(self.body))}
        return {**create_environ(self.url, method="POST"), **body}

    def send(self, app: Flask, stream: IO[bytes] | None = None) -> tuple[int, bytes]:
        statuses: list[str] = []
        environ = {**self.environ, "wsgi.input": stream or io.BytesIO(self.body)}
        body = b"".join(app(environ, lambda status, headers: statuses.append(status)))
        return int(statuses[0][:3]), body


def part(name: str, filename: str | None = None) -> bytes:
    """The start of a multipart part."""
    upload = f'; filename="{filename}"' if filename else ""
    return f'\r\n--edge\r\nContent-Disposition: form-data; name="{name}"{upload}\r\n\r\n'.encode()


LAST_BOUNDARY = b"\r\n--edge--\r\n"
