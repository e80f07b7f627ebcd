"""What the application model needs from the app's state, and ``current_action``."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, MutableMapping, MutableSequence
from typing import Any, Protocol

from flask import current_app
from werkzeug.local import LocalProxy

from ..providers.state import ProviderHost
from .conventions import Convention
from .model import ActionModel
from .model_providers import ModelProvider
from .table import ActionTable

Policy = Callable[[Any], Any]


class ModelSettings(Protocol):
    """The users' settings that shape and guard the model."""

    conventions: MutableSequence[Convention]
    model_providers: MutableSequence[ModelProvider]
    policies: MutableMapping[str, Policy]
    user_selector: Callable[[], Any] | None


class ModelHost(ProviderHost):
    """The part of an app's state that this room reads."""

    settings: ModelSettings

    @abstractmethod
    def table(self) -> ActionTable:
        """The app's actions. This builds the model, if nothing has yet."""


def _current_action() -> ActionModel:
    action = ModelHost.of(current_app, "current_action").table().current()
    if action is None:
        raise RuntimeError(
            "There is no current_action, since the request matched no view."
            " Where that can happen, test `if current_action:` first."
        )
    return action


#: The action that the current request, or the ``render_action`` call in progress, has reached.
current_action: ActionModel = LocalProxy(_current_action)  # type: ignore[assignment]
