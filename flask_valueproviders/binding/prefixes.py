"""Where in each provider a parameter is read: beneath its name, or at the top."""

from __future__ import annotations

from collections.abc import Sequence

from ..providers.nodes import Matches, Node
from ..providers.probe import ProbeNode
from ..shapes.kinds import DictShape, ListShape, ModelShape
from ..wire.json_text import is_object
from ..wire.names import NameTable
from .gather.embedded import holds
from .readings import Reading


def positions(reading: Reading, root: Node, named: Sequence[Node]) -> Sequence[Node]:
    """The nodes at which a parameter is read in the provider whose top is ``root``.

    ``named`` are the positions in ``root`` that match the parameter's wire name.
    """
    parameter, feed = reading.parameter, root.origin.feed
    shape = parameter.shape
    if parameter.is_unprefixed and shape.is_container:
        named = ()
    if feed.is_action:  # render_action's caller may use the Python name
        found: Matches = {}
        root.match(NameTable([parameter.name]), found, [])
        named = found.get(parameter.name, named)
        return named or ([root] if isinstance(shape, ModelShape) else ())
    if parameter.whole_body and feed.is_body:
        return [root]
    if isinstance(shape, ModelShape):
        if feed.is_unprefixed:
            return [node for node in named if _holds_object(node)] or [root]
        return named if parameter.is_named else _of_model(reading, shape, root, named)
    if named or parameter.is_named or feed.is_unprefixed:
        return named
    if isinstance(shape, ListShape | DictShape):
        top = _top_of_collection(reading, root)
        return () if top is None else [top]
    return (
        [root] if root.is_document and reading.is_alone and shape.takes_document(root.data) else ()
    )


def _of_model(
    reading: Reading, shape: ModelShape, root: Node, named: Sequence[Node]
) -> Sequence[Node]:
    """A model is read beneath its name if anything there is for it, and else at the top."""
    if root.is_document and not is_object(root.data):
        return () if reading.has_list_sibling and isinstance(root.data, list) else [root]
    if reading.parameter.is_always_at_top:
        return [root]
    return [
        node
        for node in named
        if node.has_keys_for(shape.model.names)
        or _holds_object(node)
        or (reading.parameter.namesake is None and _is_supplied(node, shape))
    ] or [root]


def _holds_object(node: Node) -> bool:
    if node.is_document:
        return is_object(node.data)
    return any(holds(value, "{", node.origin.limits) for value in node.values())


def _is_supplied(node: Node, shape: ModelShape) -> bool:
    """Whether ``node`` holds the whole model: an allowed ``null``, or a ready instance."""
    cls = shape.model.python_type
    return any(
        shape.field.allow_none if value is None else cls is not None and isinstance(value, cls)
        for value in node.values()
    )


def _top_of_collection(reading: Reading, root: Node) -> Node | None:
    """Where a list or dict is when sent without its name, as in ``[0]=a`` or a JSON array."""
    shape = reading.parameter.shape
    is_list = isinstance(shape, ListShape)
    if isinstance(root, ProbeNode):
        return root.bracketed(with_index=is_list)
    if root.origin.tree is not None and root.origin.tree.is_flat:
        return root.origin.tree.bracketed(root.origin, with_index=is_list)
    if is_list and isinstance(root.data, list | tuple):
        return root
    if isinstance(shape, ListShape) and is_object(root.data) and not _reads_objects(shape):
        return None
    # The one parameter takes the whole document, and complains if it is of the wrong kind.
    return root if reading.is_alone else None


def _reads_objects(shape: ListShape) -> bool:
    """Whether a JSON object may be meant for the list's hooks, and so must not be passed over."""
    item = shape.item
    return isinstance(item, ModelShape) and item.model.schema.many and item.model.preprocesses
