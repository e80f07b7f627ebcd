"""The state of one pass over a request, and what its steps share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ...engine.loading import Loading, Refused
from ...engine.schemas import misspelt_message
from ...providers.document import DocumentNode
from ...providers.feeds import Feed
from ...providers.nodes import Node, Origin
from ...shapes.jobs import GATHER
from ...shapes.kinds import Model, Shape
from ...wire.json_text import InvalidJson
from ...wire.limits import Limits
from ...wording.values import NOT_JSON, NOT_JSON_TEXT
from .embedded import holds, unpack
from .scope import Scope
from .trace import Trace

Nodes = Sequence[Node]


class Section:
    """A model being gathered. It exists only if something in it is not blank."""

    is_filled = False

    def __init__(self, open_sections: list[Section], counts: bool) -> None:
        self._open, self._counts = open_sections, counts

    def __enter__(self) -> Section:
        self._open.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        self._open.pop()
        if self._counts and self.is_filled and self._open:
            self._open[-1].is_filled = True


class Gatherer:
    """Gathers data for shapes, and holds what the steps of one pass over a request share."""

    #: Whether a long list may be gathered while it is loaded.
    may_defer = False
    #: Makes a binder's ``context.values`` from the feeds that it reads; ``None`` runs no binder.
    values_for: Callable[[Sequence[Feed], Any], Any] | None = None

    def __init__(
        self, loading: Loading, limits: Limits, *, strict: bool = False, trace: Trace | None = None
    ) -> None:
        self._sections: list[Section] = []
        self.loading = loading
        self.limits = limits
        self.strict = strict
        self.trace = trace
        #: The models being read, outermost first.
        self.open_models: list[Model] = []
        #: Gives the headers and cookies, for a type that a binder asks for and no plan foresaw.
        self.unprefixed_origins: Callable[[], Sequence[Origin]] = tuple

    def gather(self, shape: Shape, nodes: Nodes, key: str, scope: Scope, **as_model: Any) -> Any:
        """The data for ``shape`` at ``nodes``: ``missing``, a ``Refused``, or what was sent."""
        return GATHER[type(shape)](self, shape, nodes, key, scope, **as_model)

    def section(self, *, counts: bool = True) -> Section:
        """Watch for values that are not blank. If it ``counts``, they fill the outer one too."""
        return Section(self._sections, counts)

    @contextmanager
    def looking_ahead(self) -> Iterator[None]:
        """Gather something that will be gathered again, and leave no record of it."""
        before = self.trace, self.loading.refusals
        self.trace = None
        try:
            with self.section(counts=False):
                yield
        finally:
            self.trace, self.loading.refusals = before

    def fill(self, is_filled: object = True) -> None:
        """Note that the current section holds something that is not blank, if ``is_filled``."""
        if is_filled and self._sections:
            self._sections[-1].is_filled = True

    def refuse(self, messages: Any, nodes: Nodes = ()) -> Refused:
        """Make a stand-in for a value that cannot be gathered. Loading reports its messages."""
        self.fill()
        self.loading.refusals += 1
        if self.trace:
            self.trace.take(nodes)
        return Refused(messages)

    def refuse_misspelt(self, name: str, shape: Shape, nodes: Nodes) -> Refused:
        first = nodes[0]
        message = misspelt_message(first.segment, name, shape, in_document=first.is_document)
        return self.refuse(message, nodes)

    def took(self, key: str, nodes: Nodes) -> None:
        """Tell the trace, if there is one, that ``nodes`` were used for ``key``."""
        if self.trace:
            self.trace.take(nodes)
            self.trace.contend(key, nodes)

    def pass_over(self, nodes: Iterable[Node]) -> None:
        """Note the spellings of a key that lost to one in their own provider."""
        if self.trace and self.trace.explains:
            self.trace.pass_over(nodes)

    def is_ready(self, shape: Shape, nodes: Nodes) -> bool:
        """Whether ``nodes`` is one document that can be loaded as it is."""
        if len(nodes) != 1 or not nodes[0].is_document or (self.trace and self.trace.explains):
            return False
        tree = nodes[0].origin.tree
        return shape.loads_documents and tree is not None and not tree.has_local_documents

    def embedded(self, node: Node, value: Any, opening: str) -> Node | Refused | None:
        """The document in one of a flat node's values, if it holds one."""
        if not holds(value, opening, self.limits):
            return None
        try:
            data = unpack(value, self.limits, exact=self.loading.exact)
        except InvalidJson as error:
            (cause,) = error.args
            if cause.endswith("."):
                return self.refuse(NOT_JSON_TEXT.filled(sentence=cause), [node])
            return self.refuse(NOT_JSON.filled(reason=cause), [node])
        document = DocumentNode(data, node.origin, node.parent or node, node.segment)
        if self.trace:
            self.trace.embed(document)
        return document


def through_brackets(nodes: Nodes) -> Nodes:
    """``nodes`` and what is beneath their ``[]``, which means nothing where there is no list."""
    found = []
    for node in nodes:
        found.append(node)
        if not node.is_document and "" in node.segments():
            found += through_brackets([node.child("")])
    return found
