"""marshmallow fields for uploads and bytes."""

from .scalars.binary import Base64, File

__all__ = ["Base64", "File"]
