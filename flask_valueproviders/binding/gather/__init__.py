"""Gathering: from the providers' keys to the nested data that a shape loads."""

# Each of these registers how its kinds are gathered.
from . import dicts, lists, objects, values  # noqa: F401
