"""Typed values out of a Flask request, from whichever source the client used."""

from . import cli as _cli  # noqa: F401 - programs may look it up in sys.modules
from . import kinds as _kinds  # noqa: F401 - they register themselves
from .binding import on_demand as _on_demand  # noqa: F401 - it registers itself
from .binding.model_state import ModelState
from .errors import BindingError, DeclarationError
from .integration import conversion as _conversion  # noqa: F401 - it registers itself
from .integration.actions import render_action
from .integration.decorator import bind
from .integration.diagnostics import explain
from .integration.encode import encode
from .integration.extension import ValueProviders, current_values
from .providers import (
    BindingSource,
    CompositeValueProvider,
    DocumentValueProvider,
    KeyValueProvider,
    ValueProvider,
    ValueProviderFactory,
    ValueProviderResult,
)
from .shapes.binders import BindingContext
from .shapes.markers import (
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
    RawBody,
)
from .shapes.sentinels import UNSET, Unset

__all__ = [
    "UNSET",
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
    "RawBody",
    "Unset",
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
