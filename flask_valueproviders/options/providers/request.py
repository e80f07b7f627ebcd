"""Options that the client sends with the request."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Unpack

from flask import Request
from werkzeug.datastructures import MultiDict

from ...errors import InvalidValues
from ...integration.extension import current_values
from ...providers.form import INVARIANT_FIELD
from ...providers.result import ValueProviderResult
from ...providers.sources import FORM, QUERY
from ...providers.state import state_of
from ...wire.keys import named_segments
from ..form_locale import FormValue
from ..paths import folded, relative_key
from .base import OptionsProvider, Settings
from .entry_list import parse_entries


class RequestProvider(OptionsProvider):
    """Reads the keys of the form and of the query string; the form wins."""

    per_user = False
    client_controlled = True
    from_request = True

    def load(self, request: Request) -> Mapping[str, Any]:
        form, query = _form_and_query(request)
        invariant = {folded(named_segments(key)) for key in form.getlist(INVARIANT_FIELD)}
        values: dict[str, Any] = {}
        for key, path, sent in self._mounted(form):
            is_invariant = folded(named_segments(key)) in invariant
            values.setdefault(path, FormValue(sent, is_invariant=is_invariant))
        for _, path, sent in self._mounted(query):
            values.setdefault(path, sent if isinstance(sent, str) else ValueProviderResult(sent))
        return values

    def _mounted(self, fields: MultiDict[str, str]) -> Iterator[tuple[str, str, str | list[str]]]:
        for key, texts in fields.lists():
            if key and (path := relative_key(key, self.source_prefix)) is not None:
                yield key, path, texts[0] if len(texts) == 1 else texts


class RequestJsonProvider(OptionsProvider):
    """Reads the form or query ``field``, which holds ``[{"Key": "a.b", "Value": "x"}]``."""

    per_user = False
    client_controlled = True
    from_request = True

    def __init__(self, prefix: str = "", *, field: str, **settings: Unpack[Settings]) -> None:
        super().__init__(prefix, **settings)
        self.field = field

    def load(self, request: Request) -> Mapping[str, Any]:
        text = self._text(request)
        if not text.strip():
            return {}
        try:
            entries = parse_entries(text, state_of(request).settings._limits)
        except ValueError as error:
            message = f'Expected JSON such as [{{"Key": "a.b", "Value": "x"}}]: {error}.'
            raise InvalidValues(errors={self.field: [message]}) from None
        sent: dict[str, list[Any]] = {}
        for entry in entries:
            if (path := relative_key(entry.key, self.source_prefix)) is not None:
                sent.setdefault(path, []).append(entry.value)
        return {
            path: values[0] if len(values) == 1 else ValueProviderResult(values)
            for path, values in sent.items()
        }

    def _text(self, request: Request) -> str:
        for fields in _form_and_query(request):
            alike = (key for key in fields if relative_key(key, self.field) == "")
            if (key := self.field if self.field in fields else next(alike, None)) is not None:
                return fields[key]
        return ""

    def request_keys(self, paths: Iterable[str]) -> Iterable[str]:
        return [self.field]


def _form_and_query(request: Request) -> tuple[MultiDict[str, str], MultiDict[str, str]]:
    has_body = not state_of(request).reads_no_body()
    # Binding's readers refuse what cannot be decoded or is too large; Werkzeug's would guess.
    for source in (FORM, QUERY) if has_body else (QUERY,):
        current_values.filter(source).contains_prefix("")
    return request.form if has_body else MultiDict(), request.args
