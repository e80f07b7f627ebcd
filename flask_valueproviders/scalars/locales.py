"""Numbers and dates as a locale writes them, rewritten to the invariant form.

Babel supplies the data. Its parsers guess (``13/5/2024`` passes for ``en_US``), so these do not
use them.
"""

from __future__ import annotations

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

from ..errors import import_extra

_DIRECTION_MARKS = dict.fromkeys(map(ord, "\u200e\u200f\u061c"))
_CLOCK = (
    r"(?P<hour>[0-9]{1,2})[:.](?P<minute>[0-9]{2})(?:[:.](?P<second>[0-9]{2}))?"
    r"\s?(?P<half>[AaPp][Mm])?"
)
_DATE_PARTS = {
    "y": ("(?P<year>[0-9]{4})", "2024"),
    "M": ("(?P<month>[0-9]{1,2})", "03"),
    "d": ("(?P<day>[0-9]{1,2})", "25"),
}
_DATE_TOKEN = re.compile(r"y+|M+|d+|'[^']*'|[^yMd']")
# The start of a language tag or a POSIX name. What follows, such as an extension, is left out.
_TAG = re.compile(
    r"(?P<language>[a-z]+)\b(?:-[a-z]{3}\b)?(?:-(?P<script>[a-z]{4})\b)?"
    r"(?:-(?P<region>[a-z]{2}|[0-9]{3})\b)?(?:-(?P<variant>[a-z0-9]{4,8})\b)?"
)
_POSIX_SCRIPTS = {"latin": "latn", "cyrillic": "cyrl", "devanagari": "deva"}


def require_babel() -> Any:
    """Import Babel, or raise an error that names the extra to install."""
    return import_extra("babel", "locale", "Reading values in a locale")


class LocaleFormats:
    """How one Babel locale writes numbers and dates, with an example of each notation."""

    def __init__(self, locale: Any) -> None:
        symbols = locale.number_symbols["latn"]
        self.group: str = symbols["group"]
        self.decimal: str = symbols["decimal"]
        primary, secondary = locale.decimal_formats[None].grouping
        separator = _separator_pattern(symbols["group"])
        groups = rf"[1-9][0-9]{{0,{secondary - 1}}}(?:{separator}[0-9]{{{secondary}}})*"
        self._number = re.compile(
            rf"([+\-\u2212]?)({groups}{separator}[0-9]{{{primary}}}|[0-9]*)"
            rf"(?:{re.escape(symbols['decimal'])}([0-9]+))?"
        )
        day, example_date = _date_pattern(locale.date_formats["short"].pattern)
        #: The short date with a four-digit year, for ``str.format`` with ``y``, ``M`` and ``d``.
        self.date_layout = example_date
        for name, (_, sample) in _DATE_PARTS.items():
            self.date_layout = self.date_layout.replace(sample, f"{{{name}}}")
        self._date = re.compile(day)
        self._datetime = re.compile(rf"{day}(?:,?\s{{1,3}}{_CLOCK})?")
        self.examples = {
            "integer": f"1{symbols['group']}234",
            "number": f"1{symbols['group']}234{symbols['decimal']}5",
            "date": example_date,
            "datetime": f"{example_date} 14:30",
        }

    def rewrite(self, text: str, notation: str) -> str | None:
        """The invariant spelling of ``text``, or ``None`` if the locale would not write it."""
        text = text.translate(_DIRECTION_MARKS).strip()
        if notation in ("integer", "number"):
            return self._rewrite_number(text)
        match = (self._date if notation == "date" else self._datetime).fullmatch(text)
        if match is None:
            return None
        day = f"{match['year']}-{match['month']:0>2}-{match['day']:0>2}"
        if notation == "date" or not match["hour"]:
            return day
        hour = int(match["hour"])
        if match["half"]:
            if not 1 <= hour <= 12:
                return None
            hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
        return f"{day}T{hour:02}:{match['minute']}:{match['second'] or '00'}"

    def _rewrite_number(self, text: str) -> str | None:
        match = self._number.fullmatch(text)
        if match is None:
            return None
        sign, whole, fraction = match.groups()
        digits = re.sub("[^0-9]", "", whole) + (f".{fraction}" if fraction else "")
        return sign.replace("\u2212", "-") + digits


def _separator_pattern(separator: str) -> str:
    if separator.isspace():
        return r"\s"
    return "['\u2019]" if separator in "'\u2019" else re.escape(separator)


def _date_pattern(short: str) -> tuple[str, str]:
    """A regular expression for the locale's short date, and an example of it."""
    tokens = _DATE_TOKEN.findall(short.translate(_DIRECTION_MARKS))
    last = max(index for index, token in enumerate(tokens) if token[0] in _DATE_PARTS)
    pattern = example = ""
    for index, token in enumerate(tokens):
        if token[0] in _DATE_PARTS:
            part, sample = _DATE_PARTS[token[0]]
        elif token.isalpha() and token.isascii():  # an era, or a weekday
            continue
        else:
            sample = token.strip("'")
            part = r"\s?" if sample.isspace() else re.escape(sample)
            if index > last:  # people leave out what follows the last number
                part = f"(?:{part})?"
        pattern, example = pattern + part, example + sample
    return pattern, example.strip()


@lru_cache(maxsize=128)
def _formats(name: str) -> LocaleFormats | None:
    babel = require_babel()
    name = name.strip().lower().replace("_", "-")
    tag = _TAG.match(name)
    if tag is None:
        return None
    language, script, region, variant = tag.groups()
    script = script or _POSIX_SCRIPTS.get(name.partition("@")[2])
    known = {identifier.lower() for identifier in babel.localedata.locale_identifiers()}
    if language not in known:  # Java and Android still write "iw" for "he", and "in" for "id"
        language = babel.core.get_global("language_aliases").get(language, "").partition("_")[0]
    # Babel remembers every name that it is asked to load, so only listed ones may reach it.
    if language not in known:
        return None
    # The region decides most about numbers and dates, so it is kept longer than the script.
    for subtags in ((script, region, variant), (script, region), (region,), (script,), ()):
        candidate = "_".join(filter(None, (language, *subtags)))
        if subtags and not subtags[-1]:
            continue
        with suppress(ValueError, babel.UnknownLocaleError):
            return LocaleFormats(babel.Locale.parse(candidate))
    return None


def formats_for(locale: Any) -> LocaleFormats | None:
    """The formats of a locale, or ``None`` if it is unknown, as a client's may be."""
    return _formats(str(locale)[:40])
