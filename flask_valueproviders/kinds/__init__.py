"""Kinds of shape that are added from outside the core. Each module registers its own."""

from . import aliases, classes, either, fast, tagged, typed  # noqa: F401
