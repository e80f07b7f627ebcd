"""The built-in templates in Chromium, which has its own rules for what a control may hold."""

import enum
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Annotated, Literal

import pytest
from annotated_types import Ge, MultipleOf
from marshmallow import validate
from werkzeug.datastructures import MultiDict

from tests.forms.pages import site_of
from tests.support.browser import chromium


class Access(enum.Flag):
    READ = 1
    WRITE = 2


@dataclass
class Line:
    sku: Annotated[str, validate.Length(min=1)]
    size: Literal["s", "m"] = "m"


@dataclass
class Everything:
    code: Annotated[str, validate.Regexp(r"[A-Z]{2}\.(?:x|y)")] = "AB.x and more"
    email: Annotated[str, validate.Email()] = "test@example.com"
    note: str = "\nTwo\nlines"
    empty: str | None = ""
    boxes: Annotated[int, Ge(1), MultipleOf(6)] = 12
    huge: int = 10**30 + 1
    weight: float = 1.234
    price: Decimal = Decimal("1234.50")
    day: date = date(31, 3, 4)
    clock: time = time(14, 30, 5, 250_000)
    moment: datetime = datetime(2031, 3, 4, 5, 6, 7)
    aware: datetime = datetime(2031, 3, 4, tzinfo=UTC)
    span: timedelta = timedelta(minutes=-90)
    notify: bool = False
    consent: bool | None = None
    access: Access = Access.READ | Access.WRITE
    sizes: list[Literal["s", "m"]] = field(default_factory=lambda: ["m", "s", "m"])
    lines: list[Line] = field(default_factory=lambda: [Line("A", "s")])
    rates: dict[str, float] = field(default_factory=lambda: {"EUR": 1.5})
    gift: Line | None = None


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.mark.parametrize("locale", [None, "de"])
def test_chromium_accepts_every_control_and_sends_the_value_back(browser, locale, tmp_path):
    site = site_of(Everything, locale=locale)
    with browser.new_context(locale="de-DE") as context:
        page = context.new_page()
        complaints = []
        page.on("console", lambda message: complaints.append(message.text))
        page.set_content(site.open(Everything()).html)
        page.screenshot(path=tmp_path / "everything.png", full_page=True)
        assert page.eval_on_selector_all("[name]:invalid", "all => all.map(e => e.name)") == []
        sent = page.evaluate("[...new FormData(document.forms[0])]")
    pairs = [(name, text.replace("\n", "\r\n")) for name, text in sent]  # as sending them does
    assert complaints == []
    assert pairs == site.page.pairs()  # so the other tests' browser can be trusted
    assert site.post(data=MultiDict(pairs)).value == Everything()
