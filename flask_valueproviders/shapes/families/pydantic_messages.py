"""Gives pydantic's stock messages their codes, and the nearest of ours to be translated as."""

from __future__ import annotations

import re
from typing import Any

from ...wording import stock, values
from ...wording.message import Message, worded

#: The types of pydantic's errors that each message stands for.
_TYPES = {
    stock.REQUIRED: "missing missing_argument missing_keyword_only_argument"
    " missing_positional_only_argument union_tag_not_found",
    stock.UNKNOWN_FIELD: "extra_forbidden unexpected_keyword_argument",
    stock.NOT_STRING: "string_type string_sub_type string_unicode bytes_type",
    stock.NOT_INTEGER: "int_type int_parsing int_from_float",
    stock.NOT_NUMBER: "float_type float_parsing decimal_type decimal_parsing",
    stock.HUGE_NUMBER: "int_parsing_size",
    stock.NOT_BOOLEAN: "bool_type bool_parsing",
    stock.NOT_DATE: "date_type date_parsing date_from_datetime_parsing date_from_datetime_inexact",
    stock.NOT_TIME: "time_type time_parsing",
    stock.NOT_DATETIME: "datetime_type datetime_parsing datetime_from_date_parsing",
    stock.NOT_DURATION: "time_delta_type time_delta_parsing",
    stock.NOT_UUID: "uuid_type uuid_parsing",
    stock.NOT_URL: "url_type url_parsing url_syntax_violation url_scheme",
    stock.NOT_LIST: "list_type tuple_type set_type frozen_set_type iterable_type",
    stock.NOT_MAPPING: "dict_type mapping_type",
    values.NOT_AN_OBJECT: "model_type model_attributes_type dataclass_type arguments_type",
    stock.WRONG_TYPE: "is_instance_of none_required",
    stock.ABOVE: "greater_than",
    stock.AT_LEAST: "greater_than_equal",
    stock.BELOW: "less_than",
    stock.AT_MOST: "less_than_equal",
    stock.TOO_SHORT: "too_short string_too_short bytes_too_short",
    stock.TOO_LONG: "too_long string_too_long bytes_too_long url_too_long",
    stock.NO_MATCH: "string_pattern_mismatch",
    stock.ONE_OF: "enum literal_error union_tag_invalid",
    stock.NOT_PAST: "date_past datetime_past",
    stock.NOT_FUTURE: "date_future datetime_future",
    values.NOT_MULTIPLE: "multiple_of",
    values.NOT_FINITE: "finite_number",
    values.MAX_DIGITS: "decimal_max_digits",
    values.MAX_PLACES: "decimal_max_places",
    values.MAX_WHOLE_DIGITS: "decimal_whole_digits",
    values.NEEDS_OFFSET: "timezone_aware",
    values.HAS_OFFSET: "timezone_naive",
    values.UUID_VERSION: "uuid_version",
    values.UNHASHABLE: "set_item_not_hashable",
    values.NOT_JSON: "json_invalid",
    stock.VALUE_ERROR: "value_error assertion_error",
}
BY_TYPE = {name: message for message, names in _TYPES.items() for name in names.split()}
#: By key of an error's context, the placeholder that it fills.
_PLACEHOLDERS = {
    **dict.fromkeys(("gt", "ge", "min_length"), "min"),
    **dict.fromkeys(("lt", "le", "max_length"), "max"),
    **dict.fromkeys(("max_digits", "decimal_places", "whole_digits"), "max"),
    **dict.fromkeys(("expected", "expected_tags"), "choices"),
    "multiple_of": "step",
    "expected_version": "version",
    "error": "reason",
}
_QUOTED_OR = re.compile(r"""('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")| or """)
# pydantic raises these as a user would, with a type and a text of their own.
_WRITTEN_IN_PYTHON = {
    "value is not a valid email address: ": stock.NOT_EMAIL,
    "value is not a valid IPv4 or IPv6 address": stock.NOT_IP,
    "Input is not a valid IPv4 address": stock.NOT_IPV4,
    "Input is not a valid IPv6 address": stock.NOT_IPV6,
}


def pydantic_message(error: Any) -> str:
    """The text of one of pydantic's errors, as a ``Message`` unless a user wrote it."""
    text: str = error["msg"]
    if "url" not in error:  # only its own types have one, even if a custom error borrows the name
        found = (each for start, each in _WRITTEN_IN_PYTHON.items() if text.startswith(start))
        return message.written_as(text) if (message := next(found, None)) else text
    if (message := BY_TYPE.get(error["type"])) is None:
        return worded(text, stock.INVALID.code)
    return _with_context(message, text, error.get("ctx", {}))


def _with_context(message: Message, text: str, context: dict[str, Any]) -> Message:
    if "{" not in message:
        return message.written_as(text)
    params = {_PLACEHOLDERS[key]: str(context[key]) for key in context if key in _PLACEHOLDERS}
    if "choices" in params:  # "'a', 'b' or 'c'"
        params["choices"] = _QUOTED_OR.sub(lambda found: found[1] or ", ", params["choices"])
    return message.written_as(text, **params) if params else worded(text, message.code)
