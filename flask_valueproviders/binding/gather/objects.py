"""Gathering for models."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from marshmallow import missing

from ...engine.loading import Entries, Refused
from ...providers.flat import FlatNode
from ...providers.nodes import Matches, Node
from ...shapes.jobs import GATHER
from ...shapes.kinds import Member, Model, ModelShape, ScalarShape, Shape
from ...wire.json_text import is_object
from ...wire.keys import join_name
from ...wire.names import NameTable
from ...wording.values import DIFFERS_FROM_URL, NOT_AN_OBJECT
from .blanks import gather_part, is_quoted_null
from .embedded import holds, sent_values
from .extras import add_extras, as_spelled, misspelt_members, set_aside_unloaded
from .gatherer import Gatherer, Nodes, through_brackets
from .misspelt import at_fault
from .scope import Scope
from .synonyms import by_preference, name_sent
from .values import is_filled


@dataclass
class AsParameter:
    """What is special about a model that is a parameter."""

    #: The names that the view's other parameters declare.
    siblings: NameTable = field(default_factory=NameTable)
    #: Whether a document read at its top is this model's own object.
    owns_document: bool = True
    #: The URL's values for the members named like its variables, by member key.
    pinned: dict[str, Nodes] = field(default_factory=dict)
    #: Filled in: the members that were read without the prefix.
    bare: set[str] = field(default_factory=set)


@GATHER.of(ModelShape)
def gather_model(
    run: Gatherer,
    shape: ModelShape,
    nodes: Nodes,
    key: str,
    scope: Scope,
    *,
    exists: bool = False,
    parameter: AsParameter | None = None,
) -> Any:
    """A model's data by member key, merged from every provider in ``scope``.

    ``exists`` says that the model is loaded even if nothing was sent for it. ``parameter`` is
    given if the model is a whole parameter rather than a part of one.
    """
    model = shape.model
    if parameter is None and run.is_ready(shape, scope.select(nodes)):
        (node,) = scope.select(nodes)
        run.fill(node.data is not None and is_filled(shape, node.data))
        run.took(key, [node])
        return node.data
    objects, instead = _objects(run, shape, nodes, scope, parameter)
    if instead is not missing:
        run.took(key, scope.select(nodes))
        # What a hook made of it would not be held to the URL's values.
        if parameter and parameter.pinned and model.preprocesses and type(instead) is not Refused:
            if instead is not None and is_filled(shape, instead):
                return run.refuse(NOT_AN_OBJECT)
        return instead
    sent = scope.select(objects)
    owns_document = parameter is not None and parameter.owns_document
    exists = exists or any(
        node.is_document and (node.parent or (owns_document and node.origin.feed.in_body))
        for node in sent
    )
    if scope.has_unprefixed and (objects or exists or model not in run.open_models):
        objects += _unprefixed_roots(shape, scope, objects)
    if not objects and not exists:
        return missing
    if run.trace:
        run.trace.enter(sent, key, model.names.declared)
    refusals = run.loading.refusals
    with run.section() as section:
        data = _fields(run, model, objects, key, scope, parameter)
    if not (exists or section.is_filled):
        run.loading.refusals = refusals
        left_blank = any(node.parent for node in sent)
        return None if left_blank and shape.field.allow_none else missing
    run.fill(any(node.is_document for node in sent))
    if scope.has_form or shape.inner_sources:
        _untick(model, data, scope)
    return data


def _objects(
    run: Gatherer, shape: ModelShape, nodes: Nodes, scope: Scope, parameter: AsParameter | None
) -> tuple[list[Node], Any]:
    """The positions whose keys are the model's fields, or else what was sent in its place."""
    objects: list[Node] = []
    is_first = True
    if len(nodes) == 1 and type(nodes[0]) is FlatNode and nodes[0].has_only_named_keys():
        if not nodes[0].origin.feed.is_unprefixed:
            return [nodes[0]], missing
    for node in nodes:
        is_read = node.origin in scope.origins
        if node.origin.feed.is_unprefixed and node.parent and not is_read:
            continue  # a header "Order.X-User" must not stand in for a field's "X-User"
        if node.is_document:
            if is_object(node.data):
                objects.append(node)
            elif is_read and is_first:
                if parameter and is_quoted_null(node.data):
                    return [], run.refuse(NOT_AN_OBJECT)
                run.fill(is_filled(shape, node.data))
                return [], node.data
        else:
            holders = () if node.parent is None else through_brackets([node])
            values = [value for each in holders for value in sent_values(each)]
            is_winning = is_first or node.origin is objects[0].origin
            for value in values if is_read else ():
                if not (is_winning or holds(value, "{", run.limits)):
                    if run.trace and node.segments() and is_filled(shape, value):
                        run.trace.pass_over_value(node)
                    continue
                found = _object_in(run, shape, node, value)
                if isinstance(found, Node):
                    objects.append(found)
                elif found is not missing and is_winning:
                    return [], found
            if node.parent is None or node.has_keys_for(shape.model.names):
                objects.append(node)
            elif is_read and is_first and values and not objects:
                return [], values[0]  # blank
        is_first = is_first and not (is_read and objects and objects[-1].parent)
    return objects, missing


def _object_in(run: Gatherer, shape: ModelShape, node: Node, value: Any) -> Any:
    """A node for the object that a flat value holds, ``missing`` if blank, or else its stand-in."""
    if not is_filled(shape, value):
        return missing
    if (document := run.embedded(node, value, "{")) is not None:
        return document
    # A user's subclass of Nested, or a hook, may take more than objects, such as an id.
    if node.origin.feed.is_submitted and not (shape.has_own_code or shape.model.preprocesses):
        return run.refuse(NOT_AN_OBJECT, [node])
    run.fill()
    return value


def _unprefixed_roots(shape: ModelShape, scope: Scope, objects: list[Node]) -> list[Node]:
    """The tops of the headers and cookies. Their names have no prefix, at any depth of model."""
    origins = scope.reachable if shape.reads_unprefixed else scope.origins
    return [
        origin.root(exact=False)
        for origin in origins
        if origin.feed.is_unprefixed and all(node.origin is not origin for node in objects)
    ]


def _fields(
    run: Gatherer,
    model: Model,
    objects: Nodes,
    key: str,
    scope: Scope,
    parameter: AsParameter | None,
) -> dict[str, Any]:
    """Gather each member from ``objects``, and then the unknown keys that the schema wants."""
    found: Matches = {}
    extras: list[Node] = []
    for node in objects:
        node.match(model.names, found, extras)
    if model.unloaded:
        set_aside_unloaded(model, found, extras)
    siblings = parameter.siblings if parameter else None
    misspelt = misspelt_members(model, extras, siblings) if extras else {}
    # A library's data is marked, since a plain dict is taken for JSON as it was sent.
    data: dict[str, Any] = Entries() if model.is_validated else {}
    labels: dict[str, str | None] = {}
    if isinstance(data, Entries):
        data.labels = labels
    run.open_models.append(model)
    for member in model.members:
        nodes: Nodes = found.get(member.wire_name, ())
        if not (nodes or parameter or misspelt) and type(member.shape) is ScalarShape:
            continue  # nothing was sent for it
        if member.other_names and nodes:
            nodes = by_preference(member, nodes)
            labels[member.key] = name_sent(member, nodes[0])
        if len(nodes) > 1 and isinstance(member.shape, ModelShape):
            nodes = _closest_spellings(run, nodes)
        inner = scope if member.source is None else scope.of_source(member.source)
        prefix = "" if member.is_unprefixed else key
        if parameter and (first := next(iter(inner.select(nodes)), None)):
            if first.parent and first.parent.parent is None:
                prefix = ""
                parameter.bare.add(member.key)
        member_key = join_name(prefix, member.wire_name)
        if parameter and member.key in parameter.pinned:
            value = _pinned(run, member, parameter.pinned[member.key], nodes, member_key, scope)
        elif (
            member.wire_name in misspelt
            and member.shape.reads_own_key
            and (faults := at_fault(inner.select(misspelt[member.wire_name]), inner.select(nodes)))
        ):
            value = run.refuse_misspelt(member.wire_name, member.shape, faults)
            run.took(member_key, nodes)
        else:
            value = gather_part(run, member.shape, nodes, member_key, inner)
            is_shown = model.shows_unknown and not (value is missing or run.strict)
            if is_shown and not (scope.has_form and _is_checkbox(member)):
                sent = inner.select(found.get(member.wire_name, ()))
                data.update(as_spelled(model, member, sent, value))
                continue
        if value is not missing:
            data[member.key] = value
    run.open_models.pop()
    if extras:
        add_extras(run, model, scope.select(extras), data, siblings)
    return data


def _closest_spellings(run: Gatherer, nodes: Nodes) -> Nodes:
    """Keep the first of each JSON object's spellings of a name. Flat keys merge, so all stay."""
    kept: dict[Node | None, Node] = {}
    for node in nodes:
        kept.setdefault(node.parent if node.is_document else node, node)
    if run.trace and not run.strict:
        winners = set(kept.values())
        run.pass_over([node for node in nodes if node not in winners])
    return list(kept.values())


def _pinned(run: Gatherer, member: Member, url: Nodes, nodes: Nodes, key: str, scope: Scope) -> Any:
    """The URL's value, unless a different one was posted."""
    posted = [node for node in scope.select(nodes) if node.origin.feed.is_submitted]
    run.took(key, [*url, *posted])
    expected = url[0].values()[0]
    for node in posted:
        values = [value for leaf in node.leaves() for value in leaf.values()]
        if not all(_agrees(member.shape, value, expected) for value in values):
            return run.refuse(DIFFERS_FROM_URL.filled(value=f"{expected}"))
    origins = [url[0].origin]
    return run.gather(member.shape, url, key, Scope(origins, origins, None))


def _agrees(shape: Shape, posted: Any, expected: Any) -> bool:
    """Whether a posted value is blank or means the same as the URL's."""
    if posted is None or (isinstance(posted, str) and not posted.strip()):
        return True
    if isinstance(shape, ScalarShape) and shape.conversion:
        with suppress(ValueError, OverflowError):
            return bool(shape.conversion.read(posted) == shape.conversion.read(expected))
    return str(posted) == str(expected)


def _is_checkbox(member: Member) -> bool:
    return isinstance(member.shape, ScalarShape) and member.shape.is_bool


def _untick(model: Model, data: dict[str, Any], scope: Scope) -> None:
    """Set to false each required ``bool`` that a form left out, as browsers do a checkbox."""
    for member in model.members:
        if _is_checkbox(member):
            inner = scope if member.source is None else scope.of_source(member.source)
            if inner.has_form and is_unticked(member.shape, data.get(member.key, missing)):
                data[member.key] = false_for(member.shape)


def is_unticked(shape: Shape, value: Any) -> bool:
    """Whether a form's silence about this target means ``False``."""
    if not (isinstance(shape, ScalarShape) and shape.is_bool):
        return False
    if not shape.is_required or type(value) is Refused:
        return False
    return value is missing or not (is_filled(shape, value) or shape.field.allow_none)


def false_for(shape: Shape) -> Any:
    """What the field loads as ``False``: one with words of its own may not know the boolean."""
    falsy = shape.field.falsy
    return False if False in falsy or not falsy else min(falsy, key=str)
