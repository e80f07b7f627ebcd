"""The binder behind ``RawBody``."""

from __future__ import annotations

from flask import request

from ..providers.sources import BindingSource
from ..providers.state import state_of
from .binders import BindingContext, Injector

#: No factory has this source, so a target that names it takes no keys.
RAW_BODY = BindingSource("raw body", opt_in=True)


class RawBodyReader(Injector):
    """Gives the request's body, undecoded."""

    def __call__(self, context: BindingContext) -> bytes:
        return state_of(request).body.raw()


read_raw_body = RawBodyReader()
