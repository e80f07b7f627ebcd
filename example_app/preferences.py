"""User options: a theme, a page size and a locale, from four sources."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal, get_args

from babel import Locale, dates, numbers
from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from marshmallow.validate import Range

from flask_valueproviders import bind
from flask_valueproviders.forms import Form
from flask_valueproviders.options import (
    ConfigProvider,
    CookieProvider,
    RequestProvider,
    SQLAlchemyProvider,
    UserOptions,
)

from .database import db

Theme = Literal["system", "light", "dark"]
LocaleName = Literal["en_US", "de_DE", "sv_SE"]


@dataclass
class Preferences:
    theme: Theme = "system"
    page_size: Annotated[int, Range(1, 50)] = 10
    locale: LocaleName = "en_US"


# The highest priority wins, and auto_create keeps a choice that came from higher up.
SOURCES = {
    ConfigProvider("UI", source_prefix="PREFERENCES"): "the shop's config",
    CookieProvider("UI", cookie_name="preferences", priority=1, auto_create=True): "a cookie",
    SQLAlchemyProvider("UI", db, priority=2, auto_create=True): "your account",
    RequestProvider("UI", priority=3): "this request",
}
options = UserOptions()
options.add(Preferences, "UI")
options.providers += SOURCES

blueprint = Blueprint("preferences", __name__, url_prefix="/preferences")


@blueprint.route("", methods=["GET", "POST"])
@bind
def form(form: Form[Preferences]) -> ResponseReturnValue:
    """A form for an options class starts from the user's options."""
    if form.is_valid:
        options.save(form.value)
        return redirect(url_for(".form"), 303)
    page = render_template(
        "preferences.html",
        form=form,
        entries=options.explain(Preferences),
        sources=SOURCES,
        locales={name: Locale.parse(name).language_name for name in get_args(LocaleName)},
    )
    return page, 422 if form.errors else 200


@blueprint.post("/reset")
def reset() -> ResponseReturnValue:
    options.reset(Preferences)
    return redirect(url_for(".form"), 303)


def form_locale() -> str | None:
    """The locale that posted numbers and dates are read in. The API has none."""
    return None if request.path.startswith("/api/") else options.get(Preferences).locale


@blueprint.app_context_processor
def for_templates() -> dict[str, Any]:
    preferences = options.get(Preferences)
    locale = preferences.locale
    # Binding reads the locale's short pattern with a four-digit year, so show dates that way.
    pattern = re.sub("y+", "yyyy", dates.get_date_format("short", locale).pattern)

    def money(cents: int) -> str:
        return numbers.format_currency(Decimal(cents) / 100, "EUR", locale=locale)

    def day(value: date) -> str:
        return dates.format_date(value, pattern, locale)

    return {
        "preferences": preferences,
        "money": money,
        "day": day,
        "sample_amount": numbers.format_decimal(2.5, "0.00", locale),
        "sample_day": day(date(date.today().year, 12, 31)),
    }
