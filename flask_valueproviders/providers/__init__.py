"""Where values come from: sources, providers and the factories that make them."""

from .base import ValueProvider
from .composite import CompositeValueProvider
from .document import DocumentValueProvider
from .factories import (
    ActionValueProviderFactory,
    CookieValueProviderFactory,
    FileValueProviderFactory,
    FormValueProviderFactory,
    HeaderValueProviderFactory,
    JsonValueProviderFactory,
    QueryValueProviderFactory,
    RouteValueProviderFactory,
)
from .feeds import ValueProviderFactory
from .flat import KeyValueProvider
from .result import ValueProviderResult
from .sources import BindingSource

__all__ = [
    "ActionValueProviderFactory",
    "BindingSource",
    "CompositeValueProvider",
    "CookieValueProviderFactory",
    "DocumentValueProvider",
    "FileValueProviderFactory",
    "FormValueProviderFactory",
    "HeaderValueProviderFactory",
    "JsonValueProviderFactory",
    "KeyValueProvider",
    "QueryValueProviderFactory",
    "RouteValueProviderFactory",
    "ValueProvider",
    "ValueProviderFactory",
    "ValueProviderResult",
]
