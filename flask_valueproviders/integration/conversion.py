"""What ``ValueProviderResult.convert_to`` does: bind one value as the current app would."""

from __future__ import annotations

from typing import Any

from marshmallow import ValidationError

from ..binding.standalone import cached_shape, load_from
from ..providers.base import ValueProvider
from ..providers.document import DocumentValueProvider
from ..providers.flat import KeyValueProvider
from ..providers.result import converts_results
from ..shapes.binders import NO_BINDERS
from ..wording.message import about
from ..wording.reports import ShownError
from .app_state import current_app_state

_KEY = "value"


@converts_results
def _convert(raw_value: Any, annotation: Any, locale: str | None) -> Any:
    provider: ValueProvider = KeyValueProvider({_KEY: raw_value}, locale)
    if isinstance(raw_value, list) and not all(isinstance(each, str) for each in raw_value):
        provider = DocumentValueProvider({_KEY: raw_value}, locale)
    app_state = current_app_state()
    binders = app_state.binders() if app_state else NO_BINDERS
    try:
        return load_from(cached_shape(annotation, binders.without_running()), provider, _KEY)
    except ValidationError as error:
        messages = [
            about(within, message) if (within := key[len(_KEY) :].lstrip(".")) else message
            for key, each in error.messages_dict.items()
            for message in each
        ]
        raise ShownError(messages) from None
