"""Serves a form, and reads and submits its HTML by a browser's rules."""

import re
from html.parser import HTMLParser
from io import BytesIO
from typing import Any
from urllib.parse import urlencode

from flask import Flask, render_template_string
from werkzeug.datastructures import MultiDict

from flask_valueproviders import ValueProviders, bind
from flask_valueproviders.forms import Form

WHOLE = "<form {{ form.attributes }}>{{ form.render() }}</form>"
_CLOCK = r"\d\d:\d\d(:\d\d(\.\d{1,3})?)?"
#: A browser empties these inputs unless their value has this form.
_SANITISED = {
    "number": r"-?(\d+(\.\d+)?|\.\d+)([eE][+-]?\d+)?",
    "date": r"\d{4}-\d\d-\d\d",
    "time": _CLOCK,
    "datetime-local": rf"\d{{4}}-\d\d-\d\dT{_CLOCK}",
}


class Element(dict):
    """A tag's attributes. A bare one is `""`."""

    def __init__(self, tag, attributes):
        super().__init__((name, value or "") for name, value in attributes)
        self.tag, self.text, self.options = tag, "", []


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.elements, self._open = html, [], []
        self.feed(html.replace("\r\n", "\n").replace("\r", "\n"))

    def handle_starttag(self, tag, attributes):
        self.elements.append(element := Element(tag, attributes))
        if any(each.tag == "fieldset" and "disabled" in each for each in self._open):
            element["disabled"] = ""
        if tag == "option":
            self._open[-1].options.append(element)
        if tag != "input":
            self._open.append(element)

    def handle_endtag(self, tag):
        element = self._open.pop()
        assert element.tag == tag
        if tag == "textarea":
            element["value"] = element.text.removeprefix("\n")

    def handle_data(self, data):
        for element in self._open:
            element.text += data

    @property
    def controls(self):
        return [each for each in self.elements if each.tag in ("input", "select", "textarea")]

    @property
    def names(self):
        """Those of the controls that a user sees."""
        return [*dict.fromkeys(e["name"] for e in self.controls if e.get("type") != "hidden")]

    def __getitem__(self, name):
        return next(each for each in self.controls if each["name"] == name)

    def by_id(self, id):
        [element] = [each for each in self.elements if each.get("id") == id]
        return element

    def label(self, name):
        [label] = [each for each in self.elements if each.get("for") == self[name]["id"]]
        return label.text

    def described(self, name):
        """The text that a screen reader gives for the control, besides its label."""
        ids = self[name].get("aria-describedby", "").split()
        return " ".join(" ".join(self.by_id(id).text.split()) for id in ids)

    def options(self, name):
        return [(each["value"], each.text) for each in self[name].options]

    def pairs(self, changes=(), removed=()):
        """What a browser sends, once the user has made `changes` and removed some rows.

        A change is a text, a box's `True` or `False`, or a list of chosen values.
        """
        changes, pairs = dict(changes), []
        assert set(changes) <= set(self.names)
        for control in self.controls:
            name = control["name"]
            about = control["value"].partition(":")[2] if name == "__Form" else name
            if "disabled" not in control and not about.startswith(tuple(removed)):
                is_changed = name in changes and control.get("type") != "hidden"
                sent = _changed(control, changes[name]) if is_changed else _sent(control)
                pairs += [(name, _with_crlf(each)) for each in sent]
        return pairs


def _sent(control):
    kind, text = control.get("type"), control.get("value", "")
    if control.tag == "select":
        chosen = [each["value"] for each in control.options if "selected" in each]
        return chosen if "multiple" in control else chosen[-1:] or [control.options[0]["value"]]
    if kind in ("checkbox", "radio"):
        return [text] if "checked" in control else []
    if kind == "file":
        return [(BytesIO(), "")]
    if kind in _SANITISED:
        return [text if re.fullmatch(_SANITISED[kind], text, re.ASCII) else ""]
    return [text if kind in (None, "hidden") else text.replace("\n", "")]


def _changed(control, change):
    if control.get("type") in ("checkbox", "radio"):
        is_chosen = change if isinstance(change, bool) else control["value"] in change
        return [control["value"]] if is_chosen else []
    chosen = change if isinstance(change, list) else [change]
    assert control.tag != "select" or set(chosen) <= {each["value"] for each in control.options}
    return chosen


def _with_crlf(value):
    return re.sub("\r?\n", "\r\n", value) if isinstance(value, str) else value


class Site:
    """An app with one page, whose view has the parameter `form: annotation`."""

    def __init__(
        self, annotation, *, locale=None, template=WHOLE, rule="/", strict=False, **config
    ):
        self.app = Flask(__name__)
        self.app.config.update({"TESTING": True, "WTF_CSRF_ENABLED": False} | config)
        self.locale, self.template, self.filled = locale, template, None
        self.prepare = lambda form: None
        self.ext = ValueProviders(self.app)
        if locale:
            self.ext.locale_selector = lambda: self.locale
        self.client = self.app.test_client()

        def view(form: Any):
            self.form = form
            self.prepare(form)
            return render_template_string(self.template, form=form.fill(self.filled))

        view.__annotations__["form"] = annotation
        self.app.route(rule, methods=["GET", "POST"])(bind(strict=strict)(view))

    def open(self, filled=None, url="/"):
        self.filled, self.url = filled, url
        return self._shown(self.client.get(url))

    def submit(self, changes=(), removed=()):
        """Send the page that is open, and give the form that the view got."""
        pairs, tag = self.page.pairs(changes, removed), self.page.elements[0]
        if tag["method"] == "get":
            self._shown(self.client.get(f"{self.url}?{urlencode(pairs)}"))
        else:
            kind = tag.get("enctype", "application/x-www-form-urlencoded")
            self._shown(self.client.post(self.url, data=MultiDict(pairs), content_type=kind))
        return self.form

    def post(self, url="/", **request):
        """Send what no page of ours wrote, and give the form that the view got."""
        self.url = url
        self._shown(self.client.post(url, **request))
        return self.form

    def _shown(self, response):
        assert response.status_code == 200, response.text
        self.page = Page(response.text)
        return self.page


def site_of(model, **options):
    return Site(Form[model], **options)


def edited(model, filled, changes=(), removed=(), **options):
    """The value, or else the errors, after a user has changed a filled form and sent it."""
    site = site_of(model, **options)
    site.open(filled)
    form = site.submit(changes, removed)
    return form.value if form.is_valid else form.errors
