"""Values back to data and keys."""

from . import custom  # noqa: F401 - it registers itself
