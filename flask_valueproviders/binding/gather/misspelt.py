"""Keys that were plainly meant for a target, in a spelling that is not read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...providers.nodes import Matches, Node
from ...wire.keys import is_malformed
from ...wire.names import NameTable


def misspelt_among(unmatched: Iterable[Node], names: NameTable) -> Matches:
    """By declared name, the keys of a form, a query or a body that were meant for it."""
    found: Matches = {}
    for node in unmatched:
        if node.origin.feed.is_submitted:
            for name in names.meant_by(node.segment):
                found.setdefault(name, []).append(node)
    return found


def at_fault(misspelt: Iterable[Node], proper: Sequence[Node]) -> list[Node]:
    """The misspelt keys that are errors, given what was sent under the ``proper`` name.

    Beside a proper ``title``, ``title:en`` is just an unknown key. But ``d[b`` is one of the
    entries of the ``d[a]`` that it was sent with.
    """
    return [
        node
        for node in misspelt
        if not proper
        or (node.origin is proper[0].origin and not node.is_document and is_malformed(node.segment))
    ]
