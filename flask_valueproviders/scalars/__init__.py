"""Text to one value and back, with one entry for each type."""
