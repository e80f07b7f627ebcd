"""HTML forms for the models that bind: ``Form[T]`` reads one, shows it, and shows it again."""

from .fields import Field
from .form import Form

__all__ = ["Field", "Form"]
