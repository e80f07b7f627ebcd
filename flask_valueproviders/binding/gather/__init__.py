"""Gathering: from the providers' keys to the nested data that a shape loads."""
