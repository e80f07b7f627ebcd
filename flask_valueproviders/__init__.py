"""Typed values out of a Flask request, from whichever source the client used."""

from .actions import render_action
from .binding.binders import BindingContext
from .binding.markers import (
    BindAs,
    BindNever,
    BindWith,
    Delimited,
    From,
    FromBody,
    FromCookie,
    FromForm,
    FromHeader,
    FromQuery,
    FromRoute,
)
from .binding.model_state import ModelState
from .binding.standalone import install_conversion as _install_conversion
from .decorator import bind
from .diagnostics import explain
from .encoding import encode
from .errors import BindingError, DeclarationError
from .extension import ValueProviders, current_values
from .providers import (
    BindingSource,
    CompositeValueProvider,
    DocumentValueProvider,
    KeyValueProvider,
    ValueProvider,
    ValueProviderFactory,
    ValueProviderResult,
)

_install_conversion()

__all__ = [
    "BindAs",
    "BindNever",
    "BindWith",
    "BindingContext",
    "BindingError",
    "BindingSource",
    "CompositeValueProvider",
    "DeclarationError",
    "Delimited",
    "DocumentValueProvider",
    "From",
    "FromBody",
    "FromCookie",
    "FromForm",
    "FromHeader",
    "FromQuery",
    "FromRoute",
    "KeyValueProvider",
    "ModelState",
    "ValueProvider",
    "ValueProviderFactory",
    "ValueProviderResult",
    "ValueProviders",
    "bind",
    "current_values",
    "encode",
    "explain",
    "render_action",
]
