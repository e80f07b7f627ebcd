"""``Responds``, which documents a response that a return annotation cannot express."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..application.conventions import InheritedConvention
from ..application.model import ActionModel, ApplicationModel, ControllerModel, lineage
from ..errors import DeclarationError


class StatedResponse(NamedTuple):
    """The arguments of one ``Responds``."""

    status: int
    description: str | None
    body: Any
    content_type: str | None


class Responds(InheritedConvention):
    """Documents that the views that it stands over may answer with ``status``.

    It changes no response. ``description`` replaces the status's name. ``body`` is an annotation or
    a schema, as a view's return annotation would be, and ``content_type`` is its media type::

        @app.get("/orders/<int:id>")
        @Responds(404, "There is no such order.")
        def order(id: int): ...

    Raises ``DeclarationError`` if ``status`` is not an HTTP status.
    """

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
        self._stated = StatedResponse(int(status), description, body, content_type)

    def apply(self, model: ApplicationModel | ControllerModel | ActionModel) -> None:
        """Record the response in the ``properties`` of ``model``."""
        # A key for each, so that a lower level adds to what it inherits.
        model.properties[self] = self._stated.status


def stated_at(action: ActionModel) -> dict[Responds, StatedResponse]:
    """Each ``Responds`` that holds for ``action``, the outermost first, with what it states."""
    found = (key for level in lineage(action) for key in level.properties)
    return {key: key._stated for key in found if isinstance(key, Responds)}
