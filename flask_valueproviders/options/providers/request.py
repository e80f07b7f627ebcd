"""Options that the client sends with the request."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Unpack

from flask import Request
from werkzeug.datastructures import MultiDict

from ...errors import InvalidValues
from ...integration.extension import current_values
from ...providers.form import FormValue, invariant_test
from ...providers.result import ValueProviderResult
from ...providers.sources import FORM, QUERY
from ...providers.state import state_of
from ...wire.keys import named_segments
from ...wire.names import fold_spelling
from ...wording.values import NOT_ENTRIES
from ..paths import relative_key
from .base import OptionsProvider, Settings
from .entry_list import parse_entries


class _SentOptions(OptionsProvider):
    """A provider of what the client sent with this request."""

    per_user = False
    client_controlled = True
    from_request = True


class RequestProvider(_SentOptions):
    """Reads options from the keys of the form and of the query string; the form wins.

    An invalid value is a 422. The arguments are ``OptionsProvider``'s::

        RequestProvider("UI.Welcome", source_prefix="welcome")  # reads ?welcome.page_size=50
    """

    def load(self, request: Request) -> Mapping[str, Any]:
        """Read the keys beneath ``source_prefix``. Unreadable ones raise a ``BindingError``."""
        form, query = _form_and_query(request)
        is_invariant = invariant_test(form.items(multi=True), fold_spelling)
        values: dict[str, Any] = {}
        for key, path, sent in self._mounted(form):
            values.setdefault(path, FormValue(sent, is_invariant=is_invariant(named_segments(key))))
        for _, path, sent in self._mounted(query):
            values.setdefault(path, sent if isinstance(sent, str) else ValueProviderResult(sent))
        return values

    def _mounted(self, fields: MultiDict[str, str]) -> Iterator[tuple[str, str, str | list[str]]]:
        for key, texts in fields.lists():
            if key and (path := relative_key(key, self.source_prefix)) is not None:
                yield key, path, texts[0] if len(texts) == 1 else texts


class RequestJsonProvider(_SentOptions):
    """Reads options from one form or query field that holds ``[{"Key": "a.b", "Value": "x"}]``.

    An invalid value is a 422. Other keywords are ``OptionsProvider``'s::

        RequestJsonProvider("UI", field="prefs", priority=10)

    :param prefix: The path in the options dictionary at which its values appear.
    :param field: The name of the field. The form's outranks the query string's.
    """

    def __init__(self, prefix: str = "", *, field: str, **settings: Unpack[Settings]) -> None:
        super().__init__(prefix, **settings)
        self.field = field

    def load(self, request: Request) -> Mapping[str, Any]:
        """Read the field's entries. Raises ``InvalidValues`` if it holds no such array."""
        text = self._text(request)
        if not text.strip():
            return {}
        try:
            entries = parse_entries(text, state_of(request).limits)
        except ValueError as error:
            message = NOT_ENTRIES.filled(
                example='[{"Key": "a.b", "Value": "x"}]', reason=error.args[0]
            )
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
        """The field's name, which is the one key that it reads."""
        return [self.field]


def _form_and_query(request: Request) -> tuple[MultiDict[str, str], MultiDict[str, str]]:
    has_body = not state_of(request).reads_no_body()
    # Binding's readers refuse what cannot be decoded or is too large; Werkzeug's would guess.
    for source in (FORM, QUERY) if has_body else (QUERY,):
        current_values.filter(source).contains_prefix("")
    return request.form if has_body else MultiDict(), request.args
