"""What writers give: data for the app's JSON provider, or the text that Flask's would make of it.

Writing the text at once saves building, sorting and walking a dict for each row.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flask import Flask
from flask.json.provider import DefaultJSONProvider
from marshmallow import missing

from ...engine.internals import overrides
from .misfits import Writer, write_each

_STEPS = ("dumps", "response")


@dataclass(frozen=True)
class Notation:
    """JSON data, as dicts, lists and scalars."""

    def of(self, data: Any) -> Any:
        """JSON data in this notation."""
        return data

    def after(self, write: Writer) -> Writer:
        """A writer in this notation, made from one that gives data."""
        return write

    def array(self, items: list[Any]) -> Any:
        """The array of items that are in this notation already."""
        return items

    def each(self, write: Writer, items: Iterable[Any]) -> Any:
        """The array of what ``write`` makes of each item."""
        return self.array(write_each(write, items))

    def response(self, app: Flask, written: Any) -> Any:
        return app.json.response(written)


DATA = Notation()


@dataclass(frozen=True)
class Text(Notation):
    """Compact JSON text, with the two settings of Flask's provider."""

    sort_keys: bool
    ensure_ascii: bool

    @cached_property
    def _encoder(self) -> json.JSONEncoder:
        return json.JSONEncoder(
            sort_keys=self.sort_keys, ensure_ascii=self.ensure_ascii, separators=(",", ":")
        )

    @property
    def quote(self) -> Writer:
        """Gives the JSON text of a ``str``."""
        quoting = json.encoder
        return quoting.encode_basestring_ascii if self.ensure_ascii else quoting.encode_basestring

    def of(self, data: Any) -> Any:
        return data if data is missing else self._encoder.encode(data)

    def after(self, write: Writer) -> Writer:
        return lambda value: self.of(write(value))

    def array(self, items: list[Any]) -> Any:
        return f"[{','.join(items)}]"

    def response(self, app: Any, written: Any) -> Any:
        return app.response_class(f"{written}\n", mimetype=app.json.mimetype)


def notation_for(app: Flask) -> Notation:
    """Text, if the app's provider is known to send that very text; else data."""
    provider = app.json
    if not isinstance(provider, DefaultJSONProvider) or vars(provider).keys() & _STEPS:
        return DATA
    is_indented = provider.compact is False or (provider.compact is None and app.debug)
    if is_indented or overrides(provider, DefaultJSONProvider, *_STEPS):
        return DATA
    return Text(provider.sort_keys, provider.ensure_ascii)
