"""The ``flask bindings`` commands, under the module name that they were released with."""

from .integration.cli import bindings

__all__ = ["bindings"]
