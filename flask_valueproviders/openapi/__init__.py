"""An OpenAPI 3.1 description of the app, made from the same shapes that bind its requests."""

from .document import build_spec
from .pages import register_docs
from .responds import Responds

__all__ = ["Responds", "build_spec", "register_docs"]
