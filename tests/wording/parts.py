"""An app that answers in the language of the header ``X-Locale``, with the codes beside."""

import json
from typing import NamedTuple

from flask import Flask, request

from flask_valueproviders import BindingError, ValueProviders, bind


class Said(NamedTuple):
    status: int
    detail: str
    detail_code: str
    errors: dict
    codes: dict

    @property
    def only(self):
        """The code and the text of the one error."""
        ((key, (text,)),) = self.errors.items()
        return self.codes[key][0], text


def new_app(root=None, **config):
    app = Flask(__name__, root_path=root and str(root))
    app.config.update({"TESTING": True, "VALUEPROVIDERS_TRANSLATE": True, **config})
    ValueProviders(app).locale_selector = lambda: request.headers.get("X-Locale")

    @app.errorhandler(BindingError)
    def with_codes(error):
        response = error.get_response()
        response.headers["X-Codes"] = json.dumps([error.description_code, error.codes])
        return response

    return app


def asking(annotation, app=None, **options):
    """A function that sends a request, in a locale, to a view whose ``x`` has this annotation."""
    app = app or new_app()

    def view(x):
        return "bound"

    view.__annotations__ = {"x": annotation}
    app.add_url_rule("/", "view", bind(**options)(view), methods=["GET", "POST"])

    def ask(sent, locale="de"):
        headers = {**sent.get("headers", {}), **({"X-Locale": locale} if locale else {})}
        response = app.test_client().open(**{"path": "/", **sent, "headers": headers})
        if response.status_code == 200:
            return None
        detail_code, codes = json.loads(response.headers["X-Codes"])
        body = response.json
        return Said(response.status_code, body["detail"], detail_code, body["errors"], codes)

    return ask


class Lazy:
    """A lazy string as Flask-Babel makes them: no ``str``, but it passes everything on to one."""

    def __init__(self, text):
        self._text = text

    def __getattr__(self, name):
        return getattr(self._text, name)

    def __str__(self):
        return self._text

    def __iter__(self):
        return iter(self._text)

    def __len__(self):
        return len(self._text)

    def __eq__(self, other):
        return self._text == other

    def __hash__(self):
        return hash(self._text)
