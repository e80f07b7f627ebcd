"""marshmallow fields for uploads and bytes."""

from .shapes.binary import Base64, File

__all__ = ["Base64", "File"]
