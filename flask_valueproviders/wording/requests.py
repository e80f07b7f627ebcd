"""Our descriptions of what is wrong with a whole request, and their codes."""

from .message import define

# Invalid values
INVALID_VALUES = define("The request has invalid values.", "invalid_values")
STOPPED = define(
    "The request has invalid values. Binding stopped after {count:,} errors, the limit set "
    "by {setting}.",
    "too_many_errors",
)

# Limits
BODY_TOO_LARGE = define(
    "The body is larger than {limit:,} bytes, the limit set by {setting}.", "body_too_large"
)
FORM_TOO_LARGE = define(
    "The form holds text larger than {limit:,} bytes, the limit set by {setting}.", "body_too_large"
)
TOO_MANY_KEYS = define(
    "More than {limit:,} keys were sent, the limit set by {setting}.", "too_many_keys"
)
TOO_MANY_PARTS = define(
    "The form has more than {limit:,} parts, the limit set by {setting}.", "too_many_keys"
)
TOO_MANY_LEVELS = define(
    "The keys have more than {limit:,} nested levels in all, the limit set by {setting}.",
    "too_many_keys",
)
KEY_TOO_LONG = define(
    "A key is longer than {limit:,} characters, the limit set by {setting}.", "key_too_long"
)
TOO_MANY_ITEMS = define(
    "A list or dict has more than {limit:,} items, the limit set by {setting}.", "too_many_items"
)
TOO_DEEP = define(
    "The data is nested more than {limit:,} levels deep, the limit set by {setting}.", "too_deep"
)

# Content types
UNREADABLE_BODY = define("{body} cannot be read here.", "unsupported_type")
HOLDS_JSON = define("{body} holds JSON.", "unsupported_type")
HOLDS_FORM = define("{body} holds a form.", "unsupported_type")
JSON_AS_FORM = define(
    "The body is JSON, but its Content-Type says that it is a form.", "unsupported_type"
)
BODY_OF_TYPE = define("A body of type {type!r}")
BODY_WITHOUT_TYPE = define("A body without a Content-Type")
SEND_AS = define("Send it with Content-Type: {type}.")
COMPRESSED = define(
    "The body is compressed with {coding}. Send it uncompressed.", "compressed_body"
)

# Charsets
UNKNOWN_CHARSET = define("The charset {charset!r} is unknown. Send UTF-8.", "invalid_encoding")
WIDE_CHARSET = define("A form cannot be encoded in {charset}. Send UTF-8.", "invalid_encoding")
UNDECODABLE = define(
    "{what} is not valid {charset}: byte {byte} at position {position}. Send UTF-8, or "
    "declare the charset that a body uses in its Content-Type.",
    "invalid_encoding",
)
JSON_BODY = define("The JSON body")
FORM_KEY = define("A key in the form")
FORM_VALUE = define("The value of {key!r} in the form")
QUERY_KEY = define("A key in the query string")
QUERY_VALUE = define("The value of {key!r} in the query string")

# JSON
BODY_NOT_JSON = define("The body is not valid JSON: {reason}.", "malformed_json")
ENCODED_TWICE = define(
    "The body is a JSON string that holds JSON, so it was encoded twice. Encode it once.",
    "malformed_json",
)
JSON_CONSTANT = define("{name} is not a JSON number")
JSON_DIGITS = define("a number has too many digits")
JSON_SURROGATE = define("a \\u escape is half of a surrogate pair")
JSON_FAULT_AT = define("{fault} (line {line}, column {column})")

# The faults that Python's JSON parser names
define("Expecting value")
define("Expecting ',' delimiter")
define("Expecting ':' delimiter")
define("Expecting property name enclosed in double quotes")
define("Unterminated string starting at")
define("Invalid control character at")
define("Invalid \\escape")
define("Invalid \\uXXXX escape")
define("Illegal trailing comma before end of object")
define("Illegal trailing comma before end of array")
define("Extra data")

# Multipart bodies
NO_BOUNDARY = define(
    "The Content-Type multipart/form-data lacks its boundary. Let the client library set "
    "that header.",
    "malformed_multipart",
)
BAD_MULTIPART = define("The multipart body cannot be read: {reason}.", "malformed_multipart")
PART_NOT_TEXT = define("its boundary is not ASCII, or a part's headers are not UTF-8")
PART_UNNAMED = define("a part lacks its Content-Disposition")
PART_CUT_OFF = define("it is cut off")
OTHER_BOUNDARY = define("it is cut off, or does not use the boundary that its Content-Type names")

# The stream
CUT_OFF = define("The body is cut off: it ended before all of it had arrived.", "unreadable_body")
DAMAGED = define("The body cannot be read: it is damaged or cut off.", "unreadable_body")
ALREADY_READ = define(
    "The body cannot be read: the application has already taken it from the request's stream.",
    "unreadable_body",
)
CHUNKED = define(
    "This server cannot read a chunked body. Send it with a Content-Length.", "unreadable_body"
)

# Overloads
NO_ACTION = define(
    "The request fits no action at this URL. Send the parameters of one of: {actions}.", "no_action"
)
SEVERAL_ACTIONS = define(
    "The request fits several actions equally well. Send the parameters of only one of: {actions}.",
    "several_actions",
)
