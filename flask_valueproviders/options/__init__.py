"""User options: layered, typed preferences that save themselves back."""

from .extension import UserOptions
from .providers.base import OptionsProvider, Prioritized
from .providers.claims import ClaimsProvider
from .providers.config import ConfigProvider
from .providers.cookie import CookieProvider
from .providers.database import SQLAlchemyProvider
from .providers.request import RequestJsonProvider, RequestProvider
from .renames import Formerly
from .signals import SaveFailed, save_failed

__all__ = [
    "ClaimsProvider",
    "ConfigProvider",
    "CookieProvider",
    "Formerly",
    "OptionsProvider",
    "Prioritized",
    "RequestJsonProvider",
    "RequestProvider",
    "SQLAlchemyProvider",
    "SaveFailed",
    "UserOptions",
    "save_failed",
]
