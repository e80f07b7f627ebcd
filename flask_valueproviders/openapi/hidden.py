"""``Hidden``, which leaves something out of the document."""

from __future__ import annotations

from ..application.conventions import InheritedConvention, ParameterConvention
from ..application.model import FilteredNode, ParameterModel


class Hidden(InheritedConvention, ParameterConvention):
    """Leaves a parameter, a view, a class or a blueprint out of the OpenAPI document.

    It sets ``visible`` to false where it stands, and changes nothing else::

        @app.get("/orders")
        @with_region
        @bind
        def orders(region: Annotated[str, Hidden()]): ...

    A hidden parameter still binds if nothing supplies it. For one that no client may set, such as
    the current user, use ``BindNever()``, which is left out of the document too.
    """

    def apply(self, model: FilteredNode | ParameterModel) -> None:
        """Set ``visible`` of ``model`` to false."""
        model.visible = False
