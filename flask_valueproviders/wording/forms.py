"""The texts that forms show, besides errors."""

from .message import define

YES = define("Yes")
NO = define("No")
CHOOSE = define("Choose…")
KEY = define("Key")
VALUE = define("Value")
CORRECT_ERRORS = define("Please correct the errors below.")
TYPE_AGAIN = define("Please type it again.")
CHOOSE_AGAIN = define("Please choose “{name}” again.")
EXPIRED = define("The form has expired. Please send it again.", "expired_form")
