"""Members that may be sent under several names, as with pydantic's ``AliasChoices``."""

from __future__ import annotations

from ...providers.nodes import Node
from ...shapes.kinds import Member
from ...wire.keys import named_segments
from ...wire.names import fold
from .gatherer import Nodes


def name_sent(member: Member, node: Node) -> str:
    """The one of the member's names that ``node`` was sent under."""
    names = (member.wire_name, *member.other_names)
    ends = {name: (named_segments(name) or (name,))[-1] for name in names}
    exact = (name for name in names if ends[name] == node.segment)
    loose = (name for name in names if fold(ends[name]) == fold(node.segment))
    return next(exact, next(loose, member.wire_name))


def by_preference(member: Member, nodes: Nodes) -> Nodes:
    """``nodes``, with each provider's in the order in which the member prefers its names."""
    names, origins = [member.wire_name, *member.other_names], [node.origin for node in nodes]
    return sorted(
        nodes, key=lambda node: (origins.index(node.origin), names.index(name_sent(member, node)))
    )
