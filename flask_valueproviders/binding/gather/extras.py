"""The keys that a model does not declare, or that it declares in another spelling."""

from __future__ import annotations

from typing import Any

from marshmallow import EXCLUDE, INCLUDE, RAISE, ValidationError

from ...providers.nodes import Matches, Node
from ...shapes.kinds import Member, Model
from ...wire.names import NameTable, fold
from .embedded import is_empty_upload
from .gatherer import Gatherer, Nodes
from .misspelt import misspelt_among
from .values import untyped


def set_aside_unloaded(model: Model, found: Matches, extras: list[Node]) -> None:
    """Move to ``extras`` the exact names of fields that do not load: they spell no other field."""
    for nodes in found.values():
        extras += [node for node in nodes if node.segment in model.unloaded]
        nodes[:] = [node for node in nodes if node.segment not in model.unloaded]


def as_spelled(model: Model, member: Member, nodes: Nodes, value: Any) -> dict[str, Any]:
    """A member's ``value`` under the key that the schema's own code should be shown."""
    if not (nodes and member.is_plain and member.shape.loads_documents):
        return {member.key: value}
    first, folded = nodes[0], fold(member.wire_name)
    if folded in model.withheld or len(model.names.loose.get(folded, ())) != 1:
        return {member.key: value}  # loading could not tell whose spelling it is
    if not first.is_document:
        is_named = first.segment in model.named_keys and len(nodes) == 1
        return {first.segment if is_named else member.key: value}
    others = {node.segment: node.data for node in nodes if node.parent is first.parent}
    return {**others, first.segment: value}


def misspelt_members(model: Model, extras: Nodes, siblings: NameTable | None) -> Matches:
    """The unknown keys that were meant for a member, and would otherwise be passed over."""
    if model.takes_extras:
        return {}
    refuses_unknown = model.schema.unknown == RAISE
    passed_over = (
        node
        for node in extras
        if not (node.is_document and refuses_unknown)
        and not (siblings is not None and len(node.path) == 1 and siblings.knows(node.segment))
    )
    return misspelt_among(passed_over, model.names)


def add_extras(
    run: Gatherer, model: Model, extras: Nodes, data: dict[str, Any], siblings: NameTable | None
) -> None:
    """Pass on the unknown keys that the schema wants to see, to keep or to refuse."""
    unknown = model.schema.unknown
    if (run.strict or (unknown == EXCLUDE and not model.shows_unknown)) and not model.preprocesses:
        return
    # Where JSON's unknown keys are errors, a form's could not be told from them.
    is_shown = model.shows_unknown and unknown == EXCLUDE
    has_document = False
    for node in extras:
        feed, name = node.origin.feed, node.segment
        at_top = node.parent is not None and node.parent.parent is None
        if feed.is_route or feed.is_action or name in model.by_key or name in data:
            continue
        if siblings is not None and at_top and siblings.knows(name):
            continue
        is_wanted = model.preprocesses or (unknown == INCLUDE and fold(name) not in model.reserved)
        if run.strict and not node.is_document:
            continue
        if is_wanted and run.trace:
            run.trace.take([node])
        if node.is_document:
            data[name], has_document = node.data, True
        elif (is_wanted or is_shown) and not is_empty_upload(next(iter(node.values()), None)):
            _add_flat_extra(run, node, data, is_kept=is_wanted and unknown == INCLUDE)
            run.loading.has_flat_blanks |= any(map(_may_be_blank, node.leaves()))
    if model.preprocesses and not has_document:
        run.loading.lenient.add(model)
    if unknown == INCLUDE:
        run.fill(has_document)


def _may_be_blank(node: Node) -> bool:
    return any(isinstance(value, str) and value.strip() in ("", "null") for value in node.values())


def _add_flat_extra(run: Gatherer, node: Node, data: dict[str, Any], *, is_kept: bool) -> None:
    with run.section(counts=is_kept):
        try:
            data[node.segment] = untyped(run, node)
        except ValidationError as error:
            if is_kept:
                data[node.segment] = run.refuse(error.messages)
