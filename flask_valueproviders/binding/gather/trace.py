"""A record of what a binding took, for strict mode, ``explain()`` and hints in debug mode."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ...engine.schemas import TOLERATED
from ...providers.nodes import Node, Origin
from ...wire.keys import Path, join_path, named_segments
from ...wire.names import fold

_Position = tuple[Origin, Path]


@dataclass(frozen=True)
class Leftover:
    """Something submitted that no target took."""

    node: Node
    #: Its key as an error would spell it.
    key: str
    #: The key of the level at which it went astray, its name there, and the names declared there.
    parent_key: str
    name: str
    declared: Sequence[str]


class Trace:
    """Records which positions a binding took, so that the rest can be listed.

    Without ``explains``, it records only what strict mode cannot leave to the schemas.
    """

    def __init__(self, *, explains: bool) -> None:
        self.explains = explains
        #: For each bound key, the origins that had it, the winner first.
        self.contenders: dict[str, list[Origin]] = {}
        self._taken: set[_Position] = set()
        self._entered: set[_Position] = set()
        self._levels: dict[_Position, tuple[str, list[str]]] = {}
        self._asked: set[Path] = {(fold(key),) for key in TOLERATED}
        self._embedded: list[Node] = []
        self._passed_over: list[Leftover] = []

    def contend(self, key: str, nodes: Iterable[Node]) -> None:
        """Note which origins had ``key``, the winner first."""
        if self.explains and (origins := list(dict.fromkeys(node.origin for node in nodes))):
            self.contenders.setdefault(key, origins)

    def take(self, nodes: Iterable[Node]) -> None:
        """Mark these positions as used, with all that is beneath them."""
        for node in nodes:
            if node.parent is not None:
                self._reach(node.parent)
            self._taken.add((node.origin, node.path))

    def pass_over(self, nodes: Iterable[Node]) -> None:
        """Note that these positions belong to a target, but what they hold was not used."""
        for node in nodes:
            self.take([node])
            for leaf in node.leaves():
                self.pass_over_value(leaf)

    def pass_over_value(self, node: Node) -> None:
        """Note that the value here was not used, whatever becomes of the keys beneath it."""
        if self.explains and node.origin.feed.is_submitted:
            self._passed_over.append(Leftover(node, join_path("", node.path), "", "", ()))

    def take_key(self, key: str) -> None:
        """Mark a key as used because a binder asked for it."""
        self._asked.add(tuple(map(fold, named_segments(key))))

    def enter(self, nodes: Iterable[Node], key: str, declared: Iterable[str] = ()) -> None:
        """Note that these positions hold a model, list or dict, whose parts are taken singly."""
        for node in nodes:
            spelled = key if node.parent else ""
            names = self._levels.setdefault(self._reach(node), (spelled, []))[1]
            names += [name for name in declared if name not in names]

    def embed(self, node: Node) -> None:
        """Add a document that was parsed from a field's text, so that its keys count too."""
        self._embedded.append(node)

    def _reach(self, node: Node) -> _Position:
        """Mark ``node`` and all above it as entered, and give its position."""
        path = reached = node.path
        while (node.origin, reached) not in self._entered:
            self._entered.add((node.origin, reached))
            reached = reached[:-1]
        return node.origin, path

    def leftovers(self, roots: Iterable[Node], declared: Sequence[str]) -> Iterator[Leftover]:
        """What was submitted beneath ``roots`` and not taken. ``declared`` are the top names."""
        ways = {path[:length] for path in self._asked for length in range(len(path))}
        for root in (*roots, *self._embedded):
            if root.origin.feed.is_submitted and (root.origin, root.path) not in self._taken:
                yield from self._beneath(root, "", () if root.parent else declared, ways)
        yield from self._passed_over

    def _beneath(
        self, node: Node, key: str, declared: Sequence[str], ways: set[Path]
    ) -> Iterator[Leftover]:
        key, names = self._levels.get((node.origin, node.path), (key, []))
        declared = [*declared, *names]
        for child in node.children():
            path = child.path
            if (child.origin, path) in self._taken:
                continue
            folded = tuple(fold(segment) for segment in path if segment)
            if folded in self._asked:
                continue
            if (child.origin, path) in self._entered or (folded in ways and child.segments()):
                yield from self._beneath(child, join_path(key, path[-1:]), (), ways)
                continue
            for leaf in child.leaves():
                spelled = join_path(key, filter(None, leaf.path[len(path) - 1 :]))
                yield Leftover(leaf, spelled, key, child.segment, declared)
