"""Requests written as a client sends them, and what a view receives from them.

Join the parts of a request with `|`: `form("a=1") | query("b=2")`.
"""

import functools
import inspect
import json
from dataclasses import dataclass

from flask import Flask

from flask_valueproviders import ValueProviders, bind

URLENCODED = "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data; boundary=cut"
METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"]
NO_DEFAULT = inspect.Parameter.empty


class Sent(dict):
    """Arguments for the test client's `open`."""

    def __or__(self, other):
        return Sent({**self, **other})

    @property
    def __name__(self):  # pytest makes the test's id of this
        shown = (str(value) for key, value in self.items() if key != "method")
        return " ".join(shown)[:70] or "nothing"


NOTHING = Sent()


def path(url):
    return Sent(path=url)


def method(name):
    return Sent(method=name)


def headers(mapping):
    return Sent(headers=mapping)


def query(text):
    return Sent(query_string=text)


def raw(data, content_type):
    data = data.encode() if isinstance(data, str) else data
    return Sent(method="POST", data=data, content_type=content_type)


def form(text):
    return raw(text, URLENCODED)


def json_text(text):
    return raw(text, "application/json")


def document(value):
    return json_text(json.dumps(value))


def part(name, content="", filename=None, content_type=None):
    head = f'--cut\r\nContent-Disposition: form-data; name="{name}"'
    head += "" if filename is None else f'; filename="{filename}"'
    head += "" if content_type is None else f"\r\nContent-Type: {content_type}"
    content = content.encode() if isinstance(content, str) else content
    return f"{head}\r\n\r\n".encode() + content + b"\r\n"


def parts(*encoded):
    return raw(b"".join(encoded) + b"--cut--\r\n", MULTIPART)


def chunked(sent):
    """The same body with no declared length, as a server passes on a chunked one."""
    environ = {"wsgi.input_terminated": True, "HTTP_TRANSFER_ENCODING": "chunked"}
    return sent | {"environ_overrides": {**environ, "CONTENT_LENGTH": ""}}


@dataclass
class Refusal:
    status: int
    detail: str
    errors: dict


@dataclass(eq=False)
class Expected:
    """Equals a refusal with this status, exactly these keys, and these words in its text."""

    status: int
    keys: tuple | None
    words: tuple

    def __eq__(self, other):
        if not isinstance(other, Refusal) or other.status != self.status:
            return False
        text = " ".join([other.detail, *(" ".join(each) for each in other.errors.values())])
        has_keys = self.keys is None or set(self.keys) == set(other.errors)
        return has_keys and all(word.lower() in text.lower() for word in self.words)


def invalid(*keys, saying=()):
    return Expected(422, keys, (saying,) if isinstance(saying, str) else tuple(saying))


def refused(status, *words):
    return Expected(status, None, words)


def make_app(**config):
    app = Flask(__name__)
    app.config.update(TESTING=True, SECRET_KEY="only for tests", **config)
    ValueProviders(app)
    return app


def send(app, sent):
    # Without its own cookie jar, the client passes a Cookie header on.
    return app.test_client(use_cookies=False).open(**sent)


def serve(view, app=None, rule="/", **options):
    """Route `view` through `@bind`. The result takes a request, and gives what the view returned,
    or a `Refusal`.
    """
    app = app or make_app()
    returned = []

    @functools.wraps(view)
    def record(**arguments):
        returned.append(view(**arguments))
        return ""

    app.add_url_rule(rule, view_func=bind(**options)(record), methods=METHODS)

    def call(sent):
        response = send(app, sent)
        if response.status_code == 200:
            return returned.pop()
        problem = response.json or {"detail": response.text, "errors": {}}
        return Refusal(response.status_code, problem["detail"], problem["errors"])

    return call


def taking(annotation, default=NO_DEFAULT, name="x"):
    """A view that returns its one parameter."""

    def view(**arguments):
        return arguments[name]

    kind = inspect.Parameter.KEYWORD_ONLY
    parameter = inspect.Parameter(name, kind, default=default, annotation=annotation)
    view.__signature__ = inspect.Signature([parameter])
    return view


def bound(annotation, sent, default=NO_DEFAULT, *, name="x", **options):
    """What a parameter so declared receives from the request."""
    return serve(taking(annotation, default, name), **options)(sent)
