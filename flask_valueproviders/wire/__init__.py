"""Turns a request's bytes into keys and JSON, within the limits."""
