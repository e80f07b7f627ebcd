"""The convention that states a response which no return annotation can."""

from __future__ import annotations

from typing import Any

from ..application.conventions import (
    ActionConvention,
    ApplicationConvention,
    ControllerConvention,
)
from ..application.model import ActionModel, ApplicationModel, ControllerModel, Scope
from ..errors import DeclarationError


class Responds(ApplicationConvention, ControllerConvention, ActionConvention):
    """Says that the views it stands over may answer with ``status``. It changes no response.

    ``body`` is an annotation or a schema, as a view's return annotation would be.
    """

    _is_inherited = True

    def __init__(
        self,
        status: int,
        description: str | None = None,
        *,
        body: Any = None,
        content_type: str | None = None,
    ) -> None:
        if not (isinstance(status, int) and 100 <= status <= 599):
            raise DeclarationError(f"Responds takes an HTTP status, such as 404, not {status!r}.")
        self._status = int(status)
        self._description = description
        self._body = body
        self._content_type = content_type

    def apply(self, model: ApplicationModel | ControllerModel | ActionModel) -> None:
        # A key for each, so that a lower level adds to what it inherits.
        model.properties[self] = self._status


def stated_at(node: Scope) -> list[Responds]:
    """Those that hold at ``node``, the outermost first."""
    found = (key for level in node._lineage() for key in level.properties)
    return list(dict.fromkeys(key for key in found if isinstance(key, Responds)))
