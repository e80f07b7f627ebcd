"""Imports msgspec when a plan first has a use for it."""

from __future__ import annotations

import re
from typing import Any

from .. import switch

#: The oldest release that has been held to the general path's results.
OLDEST = (0, 20)


def usable_msgspec() -> Any:
    """The ``msgspec`` module, or ``None`` if it is missing, too old or switched off."""
    if not (switch.enabled and switch.use_msgspec):
        return None
    try:
        import msgspec
    except ImportError:
        return None
    version = tuple(map(int, re.findall(r"\d+", msgspec.__version__)[:2]))
    return msgspec if version >= OLDEST else None
