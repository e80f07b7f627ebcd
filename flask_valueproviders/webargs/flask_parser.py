"""``Parser``, and the shared one behind ``use_args`` and ``use_kwargs``."""

from __future__ import annotations

from typing import Any

from flask import Request
from marshmallow import Schema, ValidationError, missing
from webargs import flaskparser

from ..engine.internals import require_private_parts
from ..wire.limits import MAX_ERRORS
from .keys import with_nested_keys
from .loading import load
from .messages import cut_short
from .reading import check_form_size, current_limits, read_json, read_query, unproxied

#: What webargs passes for an ``unknown`` that nobody chose.
_NOT_CHOSEN = "_default"


class Parser(flaskparser.FlaskParser):
    """webargs' ``FlaskParser``, with nested keys, ``ids[]``, the limits and faster loading.

    It takes the same arguments, is subclassed in the same way, and otherwise gives the same values
    and errors. It needs no ``ValueProviders``: the limits are those in the current app's config, or
    the defaults. Past one, it raises ``LimitExceeded``, a 413. With flask-smorest::

        class Blueprint(flask_smorest.Blueprint):
            ARGUMENTS_PARSER = Parser()
    """

    def load_querystring(self, req: Request, schema: Schema) -> Any:
        """Return the query's values, with nested keys gathered under the fields that they name."""
        req, limits = unproxied(req), current_limits()
        read_query(req, limits)
        return with_nested_keys(super().load_querystring(req, schema), schema, limits)

    def load_form(self, req: Request, schema: Schema) -> Any:
        """Return the form's values, with nested keys gathered under the fields that they name."""
        req, limits = unproxied(req), current_limits()
        check_form_size(req, limits)
        return with_nested_keys(super().load_form(req, schema), schema, limits)

    def load_files(self, req: Request, schema: Schema) -> Any:
        """Return the uploads, with nested keys gathered under the fields that they name."""
        req, limits = unproxied(req), current_limits()
        check_form_size(req, limits)  # Werkzeug parses any form to look for files
        return with_nested_keys(super().load_files(req, schema), schema, limits)

    def _raw_load_json(self, req: Request) -> Any:
        req = unproxied(req)
        return read_json(req, current_limits()) if flaskparser.is_json_request(req) else missing

    def _process_location_data(
        self,
        location_data: Any,
        schema: Schema,
        req: Request,
        location: str,
        unknown: str | None,
        validators: Any,
    ) -> Any:
        # webargs has no hook for the call of schema.load, so this takes the steps around it too.
        require_private_parts()
        if unknown == _NOT_CHOSEN:
            unknown = self.unknown
        if unknown == _NOT_CHOSEN:
            unknown = self.DEFAULT_UNKNOWN_BY_LOCATION.get(location)
        sent = {} if location_data is missing else location_data
        prepared = self.pre_load(sent, schema=schema, req=req, location=location)
        try:
            loaded = load(schema, prepared, unknown)
        except ValidationError as error:
            error.messages = cut_short(error.messages, current_limits()[MAX_ERRORS])
            raise
        self._validate_arguments(loaded, validators)
        return loaded


class _SharedParser(Parser):
    """Without an error handler of its own, it uses that of webargs' shared parser.

    Apps register the handler in one module and decorate views in others. Changing the import in
    those must not lose it.
    """

    @property
    def error_callback(self) -> Any:
        return self._own_callback or flaskparser.parser.error_callback

    @error_callback.setter
    def error_callback(self, callback: Any) -> None:
        self._own_callback = callback


#: The parser that ``use_args`` and ``use_kwargs`` belong to.
parser: Parser = _SharedParser()
use_args = parser.use_args
use_kwargs = parser.use_kwargs
