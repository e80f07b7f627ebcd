"""Changes to what a browser sent, which binding sees for one form and for nothing else.

A browser sends a spare row like any other, and has no way to say ``None``. A form puts that right
here, so that the rules of binding stay as they are.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from ..providers.document import DocumentNode
from ..providers.flat import FlatNode
from ..providers.form import invariant_test
from ..providers.nodes import Node, Origin
from ..wire.keys import Path, named_segments
from ..wire.names import NameTable
from .drafts import INVARIANT, NOTES, Note


class Edits:
    """The notes that a page sent back, and the changes to make to its keys, by path."""

    def __init__(self, root: Node | None, *, has_locales: bool) -> None:
        self.dropped: set[Path] = {(NOTES,), (INVARIANT,)}
        self.texts: dict[Path, str] = {}
        self.documents: dict[Path, Any] = {}
        #: By the path of a control, the last segment that binding knows it by.
        self.renamed: dict[Path, str] = {}
        #: The sections that exist even if all their fields are blank.
        self.existing: set[Path] = set()
        #: The names to add beneath a path, which lead to documents.
        self.added: dict[Path, dict[str, None]] = {}
        #: The locale that the page says it was written in.
        self.locale: str | None = None
        self._root = root
        self._notes: dict[Path, set[Note]] = {}
        for text in self._hidden(NOTES):
            note, _, key = text.partition(":")
            if note == Note.LOCALE:
                self.locale = key if has_locales else None
            elif note in tuple(Note):
                self._notes.setdefault(named_segments(key), set()).add(Note(note))

    def _hidden(self, name: str) -> list[str]:
        if self._root is None or name not in self._root.segments():
            return []
        return [each for each in self._root.child(name).values() if type(each) is str]

    @cached_property
    def _is_invariant(self) -> Any:
        return invariant_test((INVARIANT, key) for key in self._hidden(INVARIANT))

    def locale_of(self, node: Node, tree: Any = None) -> str | None:
        """The locale of the text at ``node``: the page's, or else the one that binding uses."""
        if self.locale is None or not node.origin.feed.is_form:
            return node.locale if tree is None else tree.locale_at(node)
        return None if self._is_invariant(node.path) else self.locale

    def notes_at(self, nodes: Sequence[Node]) -> set[Note]:
        return set(self._notes.get(nodes[0].path, ()))

    def drop(self, nodes: Iterable[Node]) -> None:
        """Hide these positions, and all beneath them."""
        self.dropped.update(_paths_of(nodes))

    def give(self, nodes: Iterable[Node], data: Any, name: str = "") -> None:
        """Put JSON data in place of these positions, or beneath them under ``name``."""
        for path in _paths_of(nodes):
            for segment in named_segments(name):
                self.added.setdefault(path, {})[segment] = None
                path = (*path, segment)
            self.documents[path] = data

    def rewrite(self, nodes: Iterable[Node], text: str) -> None:
        self.texts.update(dict.fromkeys(_paths_of(nodes), text))

    def rename(self, nodes: Iterable[Node], segment: str) -> None:
        self.renamed.update(dict.fromkeys(_paths_of(nodes), segment))

    def make_exist(self, nodes: Iterable[Node]) -> None:
        self.existing.update(filter(None, _paths_of(nodes)))

    def applied_to(self, origin: Origin) -> Origin:
        """The origin of a form, its uploads or a query, as these changes leave it."""

        def root(edited: Origin, exact: bool) -> Node:
            return _EditedNode(origin.root(exact=exact), edited, None, "")

        tree: Any = _EditedTree(origin.tree, self)
        return replace(origin, tree=tree, make_root=root)


def _paths_of(nodes: Iterable[Node]) -> list[Path]:
    # JSON says what it means, and items without an index share one path.
    return [node.path for node in nodes if not node.is_document and "" not in node.path]


class _EditedTree:
    """A provider's tree, with the edits that its nodes apply and the page's own locale."""

    def __init__(self, tree: Any, edits: Edits) -> None:
        self._tree = tree
        self.edits = edits

    def __getattr__(self, name: str) -> Any:
        return getattr(self._tree, name)

    def locale_at(self, node: Node) -> str | None:
        return self.edits.locale_of(node, self._tree)


class _EditedNode(Node):
    """A position as the edits leave it. Its ``path`` is the page's, by which edits are kept.

    It is no ``FlatNode``, since binding may read the data of one of those directly.
    """

    def __init__(self, sent: Node, origin: Origin, parent: Node | None, segment: str) -> None:
        super().__init__(sent.data, origin, parent, segment)
        self._sent, self.path = sent, sent.path
        tree: Any = origin.tree
        self._edits: Edits = tree.edits
        self._is_upload = origin.feed.is_upload

    @property
    def is_one_value(self) -> bool:
        return self._sent.is_one_value

    def values(self) -> Sequence[Any]:
        exists = self.path in self._edits.existing and not self._is_upload
        return [*self._sent.values(), "{}"] if exists else self._sent.values()

    @cached_property
    def _children(self) -> dict[str, Node]:
        edits, sent = self._edits, self._sent
        on_page = {child.segment: child for child in sent.children()}
        for name in () if self._is_upload else edits.added.get(self.path, ()):
            on_page.setdefault(name, FlatNode({}, sent.origin, sent, name))
        children: dict[str, Node] = {}
        for name, child in on_page.items():
            path = child.path
            segment = edits.renamed.get(path, name)
            if path in edits.dropped or (self._is_upload and path in edits.documents):
                continue
            if path in edits.documents:
                children[segment] = DocumentNode(edits.documents[path], self.origin, self, segment)
                continue
            if path in edits.texts and not self._is_upload:
                child = FlatNode(edits.texts[path], sent.origin, sent, name)
            children[segment] = _EditedNode(child, self.origin, self, segment)
        return children

    def segments(self) -> Collection[str]:
        return self._children

    def child(self, segment: str) -> Node:
        return self._children[segment]

    def without(self, names: NameTable) -> Node | None:
        rest = self._sent.without(names)
        return rest and _EditedNode(rest, self.origin, self.parent, self.segment)
