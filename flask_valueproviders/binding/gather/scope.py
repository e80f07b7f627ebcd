"""Which providers a target reads."""

from __future__ import annotations

from collections.abc import Sequence

from ...providers.nodes import Node, Origin
from ...providers.sources import BindingSource


class Scope:
    """``origins`` are read. Fields with a source of their own choose among ``reachable``."""

    __slots__ = ("has_form", "origins", "reachable", "source")

    def __init__(
        self, origins: Sequence[Origin], reachable: Sequence[Origin], source: BindingSource | None
    ) -> None:
        self.origins = origins
        self.reachable = reachable
        self.source = source
        self.has_form = any(origin.feed.is_form for origin in origins)

    def select(self, nodes: Sequence[Node]) -> Sequence[Node]:
        if self.origins is self.reachable:
            return nodes
        return [node for node in nodes if node.origin in self.origins]

    def of_source(self, source: BindingSource) -> Scope:
        origins = [each for each in self.reachable if each.feed.serves(source, bodiless=False)]
        return Scope(origins, self.reachable, source)

    def of_winner(self, winner: Origin) -> Scope:
        """A list or a dict comes whole from one provider; uploads join it."""
        origins = [each for each in self.origins if each is winner or each.feed.is_upload]
        return Scope(origins, self.reachable, self.source)
