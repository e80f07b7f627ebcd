"""The application model: a tree that describes the app, and the conventions that change it."""

from .controllers.areas import area
from .controllers.classes import Controller, action_name, non_action, route
from .controllers.webapi import (
    ApiController,
    use_api_actions,
    use_api_overloading,
    use_api_parameters,
    use_api_routes,
)
from .conventions import (
    ActionConvention,
    ApplicationConvention,
    ControllerConvention,
    Description,
    NamespaceRouting,
    ParameterConvention,
)
from .guards.authorization import allow_anonymous, authorize
from .guards.cors import disable_cors, enable_cors
from .host import current_action
from .model import ActionModel, ApplicationModel, ControllerModel, ParameterModel
from .model_providers import ModelProvider

__all__ = [
    "ActionConvention",
    "ActionModel",
    "ApiController",
    "ApplicationConvention",
    "ApplicationModel",
    "Controller",
    "ControllerConvention",
    "ControllerModel",
    "Description",
    "ModelProvider",
    "NamespaceRouting",
    "ParameterConvention",
    "ParameterModel",
    "action_name",
    "allow_anonymous",
    "area",
    "authorize",
    "current_action",
    "disable_cors",
    "enable_cors",
    "non_action",
    "route",
    "use_api_actions",
    "use_api_overloading",
    "use_api_parameters",
    "use_api_routes",
]
