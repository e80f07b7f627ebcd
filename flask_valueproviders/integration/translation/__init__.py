"""Finds an app's catalogs, and the language of each request."""
