"""Bytes to keys and JSON, within the limits."""
