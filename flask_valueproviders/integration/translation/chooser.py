"""Chooses a request's language, by the app's locale selector."""

from __future__ import annotations

from collections import ChainMap
from functools import cached_property
from typing import Any

from flask import request
from werkzeug.exceptions import HTTPException

from ...errors import DeclarationError
from ...providers.state import ProviderHost
from ...scalars.locales import formats_for
from ...wire.body import FORM_TYPES
from ...wording.language import TRANSLATE, Language
from .catalogs import Catalogs, Subtags, catalogs_of, subtags_of

_CHOSEN = "_valueproviders_language"
_ENGLISH = ("en",)


class _Answering(Exception):
    """Stands for the error that is being put into words."""


class LanguageChooser:
    """Gives the ``Language`` of the current request to one app, or ``None`` for plain English."""

    def __init__(self, host: ProviderHost) -> None:
        self._host = host

    @cached_property
    def _catalogs(self) -> Catalogs:
        return catalogs_of(self._host.app)

    def check(self) -> None:
        """Read the catalogs now, so that a broken one shows before any client makes a mistake."""
        app = self._host.app
        is_on = app.config.get(TRANSLATE)
        if is_on not in (True, False, None):
            raise DeclarationError(f"{TRANSLATE} is {is_on!r}. Set it to True or False.")
        if is_on and self._catalogs and self._host.locale_selector() is None:
            app.logger.warning(
                "%s is on, but messages stay English: set ext.locale_selector.", TRANSLATE
            )

    def __call__(self) -> Language | None:
        current: Any = request._get_current_object()  # type: ignore[attr-defined]
        known: dict[str, Language | None] = current.__dict__
        if _CHOSEN not in known:
            known[_CHOSEN] = None  # for the errors that the selector itself reads
            known[_CHOSEN] = self._language(self._selected())
        return known[_CHOSEN]

    def _selected(self) -> str:
        """The name of the request's locale. A selector that fails must not hide the real error."""
        selector = self._host.locale_selector()
        try:
            return str((selector and _as_in_a_handler(selector)) or "")
        except HTTPException:  # it read the same faulty request
            return ""
        except Exception:
            self._host.app.logger.exception("The locale selector failed; messages stay English.")
            return ""

    def _language(self, name: str) -> Language | None:
        locales = [each for each in _fallbacks(subtags_of(name)) if each in self._catalogs]
        if not locales:
            return None
        catalog = ChainMap(*(self._catalogs[each] for each in locales))
        formats = formats_for(name) if locales[0] != _ENGLISH else None
        if formats is None:
            return Language(_tag(locales[0]), catalog)
        # Only a form is read in the locale, and a limit is shown as the client has to write it.
        decimal = formats.decimal if request.mimetype in FORM_TYPES else "."
        return Language(_tag(locales[0]), catalog, formats.group, decimal)


def _as_in_a_handler(selector: Any) -> Any:
    """Call the selector while an error is being handled, when options are given and not refused."""
    try:
        raise _Answering
    except _Answering:
        return selector()


def _fallbacks(subtags: Subtags) -> list[Subtags]:
    """The locales to look in for ``zh_Hant_TW``: itself, ``zh_Hant``, ``zh_TW``, ``zh``, ``en``."""
    longer = [subtags[:end] for end in range(len(subtags), 1, -1)]
    has_script = len(subtags) > 2 and len(subtags[1]) == 4
    without_script = [(subtags[0], subtags[2])] if has_script else []
    return [*longer, *without_script, subtags[:1], _ENGLISH]


def _tag(subtags: Subtags) -> str:
    language, *others = subtags
    cased = ({2: each.upper(), 4: each.title()}.get(len(each), each) for each in others)
    return "-".join((language, *cased))
