"""The base of our own marshmallow fields, and the field of an ``Enum`` or a ``Literal``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from marshmallow import fields

from ..wording.stock import ONE_OF

# marshmallow 3 cannot subscript its fields, and marshmallow 4 wants them subscripted.
if TYPE_CHECKING:
    Field = fields.Field[Any]
    List = fields.List[Any]
else:
    Field = fields.Field
    List = fields.List


class Choice(Field):
    """One of some values: a ``Literal``'s, or an ``Enum``'s members."""

    default_error_messages = {"unknown": ONE_OF}  # noqa: RUF012

    def __init__(self, options: Sequence[Any]) -> None:
        super().__init__()
        self.options = options
