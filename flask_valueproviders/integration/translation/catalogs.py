"""Reads gettext catalogs, and refuses one that would fail or be ignored when it is needed."""

from __future__ import annotations

import difflib
import io
import json
import os
import re
import struct
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from flask import Flask

from ... import wording
from ...errors import DeclarationError, import_extra
from ...wording.message import DEFINED

DIRECTORIES = "VALUEPROVIDERS_TRANSLATION_DIRECTORIES"
DOMAIN = "valueproviders"

#: A locale's subtags in lower case, such as ``("de", "at")``.
Subtags = tuple[str, ...]
#: By locale, the translation of each ``msgid``.
Catalogs = dict[Subtags, dict[str, str]]

_PERCENT_PLACEHOLDER = re.compile(r"%(\(\w+\)[a-z]|[sd]\b)")
_LOCALE_NAME = re.compile(r"[a-z]{2,3}([-_@][a-z0-9]{2,10})*", re.IGNORECASE | re.ASCII)


def subtags_of(name: str) -> Subtags:
    """The parts of a locale's name: ``de-AT`` and ``de_AT.UTF-8`` are both ``("de", "at")``."""
    return tuple(re.split("[-_@]", re.sub(r"\.[^@]*", "", name[:40].strip().lower())))


def catalogs_of(app: Flask) -> Catalogs:
    """The shipped catalogs under the app's own. Raises ``DeclarationError`` for a broken one."""
    merged: Catalogs = {}
    for catalogs in (_shipped(), *reversed(list(_own(app)))):
        for locale, catalog in catalogs.items():
            merged.setdefault(locale, {}).update(catalog)
    return merged


@cache
def _shipped() -> Catalogs:
    return _in_directory(Path(wording.__file__).with_name("translations"))


def _own(app: Flask) -> Iterator[Catalogs]:
    named = app.config.get(DIRECTORIES)
    if named is None:  # where Flask-Babel looks too
        yield _in_directory(Path(app.root_path, "translations"))
        return
    for each in named if isinstance(named, list | tuple) else [named]:
        if not isinstance(each, str | os.PathLike):
            raise DeclarationError(f"{DIRECTORIES} holds {each!r}. Give a path, or a list of them.")
        directory = Path(app.root_path, each)
        if not (catalogs := _in_directory(directory)):
            raise DeclarationError(
                f"{DIRECTORIES} names {directory}, which has no catalog. Put one at"
                f" {directory / 'LOCALE' / 'LC_MESSAGES' / DOMAIN}.po."
            )
        yield catalogs


def _in_directory(directory: Path) -> Catalogs:
    for path in directory.glob(f"*/{DOMAIN}.[pm]o"):
        raise _broken(path, f"It is not read there. Move it into {path.with_name('LC_MESSAGES')}.")
    # A .po file outranks the .mo beside it, which may be stale.
    found = (directory.glob(f"*/LC_MESSAGES/{DOMAIN}.{ending}") for ending in ("mo", "po"))
    paths = {path.parents[1].name: path for each in found for path in sorted(each)}
    for name, path in paths.items():
        if not _LOCALE_NAME.fullmatch(name):
            raise _broken(path, f"{name!r} is no locale. Name its folder like de or pt_BR.")
    return {subtags_of(name): _read(path) for name, path in paths.items()}


def _read(path: Path) -> dict[str, str]:
    """The translations in one file, less the empty and the fuzzy ones, as gettext has it."""
    pofile = import_extra("babel.messages.pofile", "locale", "Translating messages")
    mofile = import_extra("babel.messages.mofile", "locale", "Translating messages")
    try:
        content = io.BytesIO(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
        is_text = path.suffix == ".po"
        entries = (
            pofile.read_po(content, abort_invalid=True) if is_text else mofile.read_mo(content)
        )
    except (pofile.PoFileError, OSError, ValueError, LookupError, struct.error) as error:
        raise _broken(path, f"It cannot be read: {error}") from None
    used = [each for each in entries if each.id and each.string and not each.fuzzy]
    if problems := [problem for each in used if (problem := _problem_of(each))]:
        raise _broken(path, " ".join(problems))
    return {each.id: each.string for each in used}


def empty_catalog() -> str:
    """The text of a ``.po`` file with every message and its code, and no translations."""
    entries = ['msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"']
    for msgid, message in DEFINED.items():
        note = f"#. code: {message.code}\n" if message.code else ""
        entries.append(f'{note}msgid {json.dumps(msgid, ensure_ascii=False)}\nmsgstr ""')
    return "\n\n".join(entries)


def _broken(path: Path, problem: str) -> DeclarationError:
    return DeclarationError(f"The catalog {path} is broken. {problem}")


def _problem_of(entry: Any) -> str | None:
    """Why an entry could never be shown, if that is so."""
    if entry.pluralizable or entry.context:
        return f"{entry.id!r} has a plural or a context, and no message does. Give it one msgstr."
    if entry.id not in DEFINED:
        nearest = difflib.get_close_matches(entry.id, DEFINED, 1)
        fix = f"Did you mean {nearest[0]!r}?" if nearest else "Remove it."
        return f"No message has the msgid {entry.id!r}. {fix}"
    given = _placeholders(entry.id)
    allowed = given | {(name, "", None) for name, _, _ in given}
    try:
        if _placeholders(entry.string) <= allowed and not _PERCENT_PLACEHOLDER.search(entry.string):
            return None
    except ValueError:  # a lone brace
        pass
    names = ", ".join(dict.fromkeys(re.findall(r"\{.*?\}", entry.id))) or "none"
    return (
        f"The translation of {entry.id!r} has a wrong placeholder: {entry.string!r}."
        f" It can use {names}; write a brace itself as {{{{ or }}}}."
    )


def _placeholders(template: str) -> set[tuple[str, str | None, str | None]]:
    parts = Formatter().parse(template)
    return {(name, spec, conversion) for _, name, spec, conversion in parts if name is not None}
