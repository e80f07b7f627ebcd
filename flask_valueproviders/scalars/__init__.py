"""Text to one value and back, with one entry for each type."""

# Each of these registers its types.
from . import addresses, paths, standard, subclasses, zones  # noqa: F401
