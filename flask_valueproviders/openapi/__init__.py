"""An OpenAPI 3.1 description of the app, made from the same shapes that bind its requests."""

from .credentials import TakesCredentials
from .document import build_spec
from .hidden import Hidden
from .pages import register_docs
from .responds import Responds

__all__ = ["Hidden", "Responds", "TakesCredentials", "build_spec", "register_docs"]
