"""What clients are told: each message, its code, and its text in the request's language.

A message is raised in English, as a ``Message`` that remembers where it came from. It is
translated only when someone reads it, so that binding itself never asks for the language.
"""

from . import forms, requests, stock, values
from .language import in_english, translated
from .message import Message

__all__ = ["Message", "forms", "in_english", "requests", "stock", "translated", "values"]
