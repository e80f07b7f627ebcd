"""Our own messages about one value, and their codes."""

from .message import define

# Types
NOT_A_VALUE = define("Not a valid value.", "invalid")
NOT_BASE64 = define("Not valid base64.", "invalid_base64")
NOT_JSON = define("Not valid JSON: {reason}.", "invalid_json")
NOT_JSON_TEXT = define("Not valid JSON: {sentence}", "invalid_json")
AMBIGUOUS = define(
    "{text!r} is ambiguous: it could mean {local} or {invariant}. Write it like {example}.",
    "ambiguous",
)
EITHER = define("{first} Or: {second}", "invalid")

# Hints, which follow a type's message. One without a code leaves that message's in place.
HINT_INTEGER = define("Expected a whole number such as 1234.")
HINT_NUMBER = define("Expected a number such as 1234.5.")
HINT_BOOLEAN = define("Expected true or false, 1 or 0, on or off.")
HINT_DATE = define("Expected YYYY-MM-DD, such as 2024-03-25.")
HINT_TIME = define("Expected HH:MM or HH:MM:SS, such as 14:30.")
HINT_DATETIME = define("Expected ISO 8601, such as 2024-03-25T14:30.")
HINT_LOCAL_INTEGER = define(
    "Expected a whole number such as 1234, or the local form, such as {example}."
)
HINT_LOCAL_NUMBER = define(
    "Expected a number such as 1234.5, or the local form, such as {example}."
)
HINT_LOCAL_DATE = define(
    "Expected YYYY-MM-DD, such as 2024-03-25, or the local form, such as {example}."
)
HINT_LOCAL_DATETIME = define(
    "Expected ISO 8601, such as 2024-03-25T14:30, or the local form, such as {example}."
)
HINT_DURATION = define("Expected a number, or an ISO 8601 duration such as PT1H30M.")
HINT_DURATION_IN = define("Expected a number of {unit}, or an ISO 8601 duration such as PT1H30M.")
HINT_UUID = define("Expected 32 hexadecimal digits, with or without hyphens.")
HINT_FORMAT = define("Expected the format {format}.")
HINT_JSON_INTEGER = define("Expected a JSON integer.")
HINT_PATH = define("Expected a path, as text without NUL.", "invalid_path")
HINT_ZONE = define("Expected a time zone, such as Europe/Paris.", "invalid_time_zone")
HINT_ADDRESS = define("Expected an {version} address, such as {example}.", "invalid_ip")
HINT_NETWORK = define(
    "Expected an {version} network with no host bits, such as {example}.", "invalid_ip"
)
HINT_INTERFACE = define(
    "Expected an {version} address and its prefix, such as {example}.", "invalid_ip"
)

# The units of a duration
define("weeks")
define("days")
define("hours")
define("minutes")
define("seconds")
define("milliseconds")
define("microseconds")

# Constraints
NOT_MULTIPLE = define("Must be a multiple of {step}.", "not_multiple")
NOT_FINITE = define("Must be a finite number.", "invalid_number")
MAX_DIGITS = define("Must have at most {max} digits.", "too_many_digits")
MAX_PLACES = define("Must have at most {max} decimal places.", "too_many_digits")
MAX_WHOLE_DIGITS = define(
    "Must have at most {max} digits before the decimal point.", "too_many_digits"
)
NEEDS_OFFSET = define("Expected a time with a UTC offset.", "invalid_offset")
HAS_OFFSET = define("Expected a time without a UTC offset.", "invalid_offset")
WRONG_OFFSET = define("Expected a time with the UTC offset of {zone}.", "invalid_offset")
NOT_ASCII = define("Must have only ASCII characters.", "pattern_mismatch")
UUID_VERSION = define("Must be a version {version} UUID.", "invalid_uuid")
TYPE_NOT_ALLOWED = define("A value of this type is not allowed here.", "invalid_type")
DIFFERS_FROM_URL = define("Must match the URL, which says {value}.", "not_equal")

# Files
NOT_FILE = define(
    'Not a file. Send the form with enctype="multipart/form-data", and the file with a filename.',
    "invalid_file",
)
FILE_TOO_LARGE = define("The file is larger than {max_size:,} bytes.", "file_too_large")
FILE_EXTENSION = define("The file's name must end in one of: {choices}.", "invalid_file_type")
FILE_TYPE = define("The file's type must be one of: {choices}.", "invalid_file_type")
FILE_FOR_TEXT = define("Expected text, but a file was sent.", "invalid_type")

# Keys and structure
SEVERAL_VALUES = define("Expected one value, but several were sent.", "several_values")
KEYS_BENEATH = define("Expected one value, but keys were sent beneath this one.", "invalid_type")
VALUE_AND_KEYS = define(
    "Both a value and keys beneath it were sent. Send one or the other.", "invalid_type"
)
NOT_AN_OBJECT = define("Expected an object: JSON, or keys beneath this one.", "invalid_type")
BARE_KEY = define("The key has no value. Send {key}=true or {key}=false.", "invalid_boolean")
MISSPELT = define(
    "The key {key!r} is in a spelling that is not read. Send {name!r}, or keys beneath it "
    "such as '{name}[0]' or '{name}.a'.",
    "invalid_key",
)
MISSPELT_SCALAR = define(
    "The key {key!r} is in a spelling that is not read. Send {name!r}.", "invalid_key"
)
MISSPELT_IN_JSON = define(
    "The key {key!r} is in a spelling that is not read. In JSON, send {name!r}, with any "
    "list or object as its value.",
    "invalid_key",
)
EXPECTED_KIND = define("Expected {kind}.", "invalid_type")
OR = define("{first} or {second}")
ONE_VALUE = define("one value")
A_FILE = define("a file")
A_LIST = define("a list")
AN_OBJECT = define("an object")

# Lists, sets and dicts
MAX_POSITIONS = define("Expected at most {max} items.", "invalid_length")
UNEQUAL_ROWS = define(
    "Rows sent with [] cannot be paired, because their fields were not sent equally often. "
    "Give each row an index, as in [0] and [1].",
    "unnumbered_rows",
)
UNCLEAR_ROWS = define(
    "Rows sent with [] hold a list, and its items could belong to several rows. Give each "
    "row an index, as in [0] and [1].",
    "unnumbered_rows",
)
UNNUMBERED_ROWS = define(
    "Rows without indexes cannot be told apart here. Number them.", "unnumbered_rows"
)
REST_UNREAD = define("Too many values are invalid to read the rest.", "too_many_errors")
UNHASHABLE = define("A set cannot hold lists or objects.", "invalid_type")
SAME_HASH = define("Too many different values have the same hash.", "invalid")
INVALID_KEY = define("Invalid key: {message}", "invalid_key")
SAME_KEY = define("Another key in this dict means the same.", "duplicate_key")
KEY_TWICE = define("This Key was sent twice.", "duplicate_key")
KEY_NOT_ONE_VALUE = define("A Key must be one value.", "invalid_key")
NO_KEY = define("This Value has no Key.", "required")
NO_VALUE = define("This Key has no Value.", "required")

# Options
NOT_ENTRIES = define("Expected JSON such as {example}: {reason}.", "invalid_json")
NOT_AN_ARRAY = define("it is not an array")
INCOMPLETE_ENTRY = define("item {position} lacks a Key or a Value")
NOT_DECLARED_TYPE = define("Not a value of the declared type.", "invalid_type")
NOT_STORABLE = define("It has no text that would be read back the same.", "invalid")
