"""The stock messages of marshmallow, word for word, and their codes.

pydantic's and msgspec's faults are translated as the nearest of these.
"""

from .message import define

# Fields
REQUIRED = define("Missing data for required field.", "required")
NULL = define("Field may not be null.", "null")
INVALID = define("Invalid value.", "invalid")
WRONG_TYPE = define("Invalid type.", "invalid_type")
NOT_LIST = define("Not a valid list.", "invalid_type")
define("Not a valid tuple.", "invalid_type")
NOT_MAPPING = define("Not a valid mapping type.", "invalid_type")
NOT_STRING = define("Not a valid string.", "invalid_string")
define("Not a valid utf-8 string.", "invalid_string")
NOT_UUID = define("Not a valid UUID.", "invalid_uuid")
NOT_NUMBER = define("Not a valid number.", "invalid_number")
HUGE_NUMBER = define("Number too large.", "invalid_number")
define("Special numeric values (nan or infinity) are not permitted.", "invalid_number")
NOT_INTEGER = define("Not a valid integer.", "invalid_integer")
NOT_BOOLEAN = define("Not a valid boolean.", "invalid_boolean")
NOT_DATE = define("Not a valid date.", "invalid_date")
NOT_TIME = define("Not a valid time.", "invalid_time")
NOT_DATETIME = define("Not a valid datetime.", "invalid_datetime")
define("Not a valid aware datetime.", "invalid_offset")
define("Not a valid naive datetime.", "invalid_offset")
NOT_DURATION = define("Not a valid period of time.", "invalid_duration")
NOT_URL = define("Not a valid URL.", "invalid_url")
NOT_EMAIL = define("Not a valid email address.", "invalid_email")
NOT_IP = define("Not a valid IP address.", "invalid_ip")
NOT_IPV4 = define("Not a valid IPv4 address.", "invalid_ip")
NOT_IPV6 = define("Not a valid IPv6 address.", "invalid_ip")
define("Not a valid IP interface.", "invalid_ip")
define("Not a valid IPv4 interface.", "invalid_ip")
define("Not a valid IPv6 interface.", "invalid_ip")

# Schemas
WRONG_INPUT_TYPE = define("Invalid input type.", "invalid_type")
UNKNOWN_FIELD = define("Unknown field.", "unknown_field")

# Validators
AT_LEAST = define("Must be greater than or equal to {min}.", "out_of_range")
ABOVE = define("Must be greater than {min}.", "out_of_range")
AT_MOST = define("Must be less than or equal to {max}.", "out_of_range")
BELOW = define("Must be less than {max}.", "out_of_range")
define("Must be greater than or equal to {min} and less than or equal to {max}.", "out_of_range")
define("Must be greater than or equal to {min} and less than {max}.", "out_of_range")
define("Must be greater than {min} and less than or equal to {max}.", "out_of_range")
define("Must be greater than {min} and less than {max}.", "out_of_range")
TOO_SHORT = define("Shorter than minimum length {min}.", "invalid_length")
TOO_LONG = define("Longer than maximum length {max}.", "invalid_length")
define("Length must be between {min} and {max}.", "invalid_length")
WRONG_LENGTH = define("Length must be {equal}.", "invalid_length")
define("Must be equal to {other}.", "not_equal")
NO_MATCH = define("String does not match expected pattern.", "pattern_mismatch")
define("Invalid input.", "invalid")
ONE_OF = define("Must be one of: {choices}.", "invalid_choice")
define("One or more of the choices you made was not in: {choices}.", "invalid_choice")
define("One or more of the choices you made was in: {values}.", "invalid_choice")

# What pydantic and msgspec say, where marshmallow has nothing like it
NOT_A_CHOICE = define("Not one of the allowed values.", "invalid_choice")
NOT_PAST = define("Must be in the past.", "out_of_range")
NOT_FUTURE = define("Must be in the future.", "out_of_range")
VALUE_ERROR = define("Value error, {reason}", "custom")
