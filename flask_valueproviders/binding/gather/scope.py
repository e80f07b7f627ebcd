"""Which providers a target reads."""

from __future__ import annotations

from collections.abc import Sequence

from ...providers.nodes import Node, Origin
from ...providers.sources import BindingSource


class Scope:
    """The origins that a target reads.

    ``origins`` are read. Fields with a source of their own choose among ``reachable``.
    """

    __slots__ = ("has_form", "has_unprefixed", "origins", "reachable", "source")

    def __init__(
        self, origins: Sequence[Origin], reachable: Sequence[Origin], source: BindingSource | None
    ) -> None:
        self.origins = origins
        self.reachable = reachable
        self.source = source
        self.has_form = any(origin.feed.is_form for origin in origins)
        self.has_unprefixed = any(each.feed.is_unprefixed for each in (*origins, *reachable))

    def select(self, nodes: Sequence[Node]) -> Sequence[Node]:
        """Those of ``nodes`` that are in an origin that is read."""
        if self.origins is self.reachable:
            return nodes
        if len(nodes) == 1:  # as in most rows
            return (nodes[0],) if nodes[0].origin in self.origins else ()
        return [node for node in nodes if node.origin in self.origins]

    def of_source(self, source: BindingSource) -> Scope:
        """The scope of a field that names a source of its own."""
        origins = [each for each in self.reachable if each.feed.serves(source, bodiless=False)]
        return Scope(origins, self.reachable, source)

    def of_winner(self, winner: Origin) -> Scope:
        """The scope of a list's or dict's rows: the provider that won it, and the uploads."""
        if len(self.origins) == 1 and self.origins[0] is winner:
            return self
        origins = [each for each in self.origins if each is winner or each.feed.is_upload]
        return Scope(origins, self.reachable, self.source)
