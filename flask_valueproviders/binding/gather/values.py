"""Gathering for the shapes that have no parts: scalars, files, untyped values, binders."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any
from uuid import UUID

from marshmallow import ValidationError, missing
from werkzeug.datastructures import FileStorage

from ...engine.stock_messages import field_message
from ...providers.flat import FlatNode
from ...providers.nesting import OWN, Tree, Unread
from ...providers.nodes import Node
from ...scalars.text import Text
from ...shapes.fields import Unannotated
from ...shapes.jobs import GATHER
from ...shapes.kinds import FileShape, ScalarShape, Shape, UntypedShape
from ...wire.limits import MAX_ITEMS, exceeded
from ...wire.parts import NotText, require_text
from ...wording.values import (
    BARE_KEY,
    FILE_FOR_TEXT,
    KEYS_BENEATH,
    SEVERAL_VALUES,
    UNNUMBERED_ROWS,
    VALUE_AND_KEYS,
)
from .blanks import marked_if_blank
from .embedded import is_empty_upload, sent_values
from .gatherer import Gatherer, Nodes, through_brackets
from .rows import by_segment
from .scope import Scope


def _has_keys(node: Node) -> bool:
    # A cookie "x.sig" is another program's, not a key beneath "x".
    return not (node.is_document or node.origin.feed.is_unprefixed) and any(node.segments())


def _present(nodes: Nodes) -> list[Node]:
    return [node for node in through_brackets(nodes) if sent_values(node) or _has_keys(node)]


def is_filled(shape: Shape, value: Any) -> bool:
    """Whether ``value`` is anything but blank text."""
    return not isinstance(value, str) or bool(value.strip() and not shape.is_blank(value))


@GATHER.of(ScalarShape)
def gather_scalar(run: Gatherer, shape: ScalarShape, nodes: Nodes, key: str, scope: Scope) -> Any:
    """The first provider's value. Keys beneath it are refused, as are repeats in strict mode."""
    nodes = scope.select(nodes)
    if run.trace:
        run.trace.take(nodes)
    is_one_value = len(nodes) == 1 and nodes[0].is_one_value
    nodes = nodes if is_one_value else _present(nodes)
    if not nodes:
        return missing
    if run.trace:
        run.trace.contend(key, nodes)
    node = nodes[0]
    rivals = [other for other in nodes[1:] if other.origin is node.origin]
    if not is_one_value and any(map(_has_keys, (node, *rivals))):
        return run.refuse(KEYS_BENEATH)
    run.pass_over(rivals)
    values = (node.data,) if is_one_value else sent_values(node)
    require_text(values)
    if run.strict and not shape.is_bool and (len(values) > 1 or rivals):
        return run.refuse(SEVERAL_VALUES)
    value = choose_checkbox(shape, values) if shape.is_bool and len(values) > 1 else values[0]
    if value == "" and is_bare_flag(shape, node):
        return run.refuse(BARE_KEY.filled(key=key))
    run.fill(is_filled(shape, value))
    if isinstance(value, str):
        text = _marked(run, shape, value, node)
        return text if node.is_document else marked_if_blank(shape, text)
    return _typed(run, shape, value, node)


def is_bare_flag(shape: ScalarShape, node: Node) -> bool:
    """Whether a plain ``bool``, alone or in a union, was sent as ``?flag``, with no ``=``.

    That means yes to a person and null to some libraries, and a plain ``bool`` has no null.
    """
    provider = node.origin.tree
    has_bool = shape.is_bool or any(each.is_bool for each in shape.alternatives)
    takes_blank = any(not each.is_blank("") for each in shape.alternatives)
    is_plain_bool = has_bool and not (takes_blank or shape.field.allow_none)
    return is_plain_bool and provider is not None and provider.is_bare(node)


def choose_checkbox(shape: ScalarShape, values: Sequence[Any]) -> Any:
    """A true value if there is one: a hidden input may come before or after its checkbox."""
    answers = []
    for value in filter(lambda value: is_filled(shape, value), values):
        if shape.conversion is None:
            answer = value in shape.field.truthy or (False if value in shape.field.falsy else None)
        else:
            answer = None
            with suppress(ValueError):
                answer = shape.conversion.read(value)
        answers.append(((True, None, False).index(answer), value))
    return min(answers, key=lambda pair: pair[0])[1] if answers else values[0]


def _marked(run: Gatherer, shape: ScalarShape, text: str, node: Node) -> str:
    """``text``, with what its conversion needs to know about where it came from."""
    is_localised = shape.alternatives or (shape.conversion and shape.conversion.notation)
    locale = node.locale if is_localised else None
    if locale or (shape.tells_text and not node.is_document):
        text = Text.of(text, locale)
        if shape.after_hook:
            run.loading.texts[shape] = text
    return text


def _typed(run: Gatherer, shape: ScalarShape, value: Any, node: Node) -> Any:
    """Check and adapt a value that is not text, such as a URL's integer for a ``str``."""
    feed = node.origin.feed
    if isinstance(shape.field, Unannotated):
        if value is None or not feed.is_submitted:
            return value
        return run.refuse(field_message(shape.field, "invalid"))
    if isinstance(value, FileStorage) and (shape.is_string or shape.conversion):
        return run.refuse(FILE_FOR_TEXT)
    is_text = shape.is_string and not shape.alternatives
    if is_text and (feed.is_route or feed.is_action) and type(value) in (int, float, UUID):
        return str(value)
    return value


@GATHER.of(FileShape)
def gather_file(run: Gatherer, shape: FileShape, nodes: Nodes, key: str, scope: Scope) -> Any:
    """The first upload, or else what was sent in its place, for the field to judge."""
    nodes = through_brackets(scope.select(nodes))
    if run.trace:
        run.trace.take(nodes)
    posted = [(node, _as_upload(node, value)) for node in nodes for value in sent_values(node)]
    sent = [pair for pair in posted if is_filled(shape, pair[1]) and not is_empty_upload(pair[1])]
    # Forms put a hidden input beside a file input; the upload is what is meant.
    uploads = [pair for pair in sent if isinstance(pair[1], FileStorage)]
    if run.strict and len(uploads) > 1:
        return run.refuse(SEVERAL_VALUES)
    if not uploads and any(map(_has_keys, nodes)):
        return run.refuse(KEYS_BENEATH)
    if not sent:
        return next((value for node in nodes for value in sent_values(node)), missing)
    run.fill()
    run.took(key, [node for node, _ in uploads + sent])
    run.pass_over({node for node, _ in uploads} - {(uploads or sent)[0][0]})
    return (uploads or sent)[0][1]


def _as_upload(node: Node, value: Any) -> Any:
    """The file that a part without a filename stands for; any other value as it is."""
    form = node.origin.tree
    if type(value) is NotText:
        # With no type either, it gets the message for text sent to a file.
        return value.lossy_text if value.upload is None else value.upload
    if form is not None and type(value) is str:
        upload = form.file_at(node, value)
        return value if upload is None else upload
    return value


@GATHER.of(UntypedShape)
def gather_untyped(run: Gatherer, shape: UntypedShape, nodes: Nodes, key: str, scope: Scope) -> Any:
    """What the first provider has, as plain text, lists and dicts."""
    nodes = scope.select(nodes)
    run.took(key, nodes)
    nodes = [node for node in nodes if sent_values(node) or node.segments()]
    if not nodes:
        return missing
    first = nodes[0]
    rivals = [node for node in nodes[1:] if node.origin is first.origin]
    if rivals and not first.is_document and any(node.segments() for node in (first, *rivals)):
        # Flat keys merge however their name is spelled.
        first = FlatNode(_as_tree([first, *rivals]), first.origin, first.parent, first.segment)
    else:
        run.pass_over(rivals)
    try:
        return untyped(run, first)
    except ValidationError as error:
        return run.refuse(error.messages)


def untyped(run: Gatherer, node: Node) -> Any:
    """Text, a list for a repeated or ``[]`` key, or a dict for keys beneath."""
    if node.is_document:
        run.fill(not isinstance(node.data, str) or bool(node.data.strip()))
        return node.data
    tree = node.data if isinstance(node, FlatNode) else _as_tree([node])
    return untyped_tree(tree, run.limits[MAX_ITEMS], run.fill)


def _as_tree(nodes: Nodes) -> Any:
    values = [value for node in nodes for value in node.values()]
    tree: Tree = {segment: _as_tree(each) for segment, each in by_segment(nodes).items()}
    if len(values) == 1 and type(values[0]) is str and not tree:
        return values[0]
    return {**tree, OWN: values} if values else tree


def untyped_tree(tree: Any, max_items: int, fill: Callable[[Any], object]) -> Any:
    """A part of a flat tree as new, plain data. ``fill`` is told whether each value is filled."""
    if type(tree) is str:
        fill(tree.strip())
        return tree
    if type(tree) is Unread:
        if len(tree) // 2 <= max_items and (ready := tree.as_data()) is not None:
            fill(any(map(str.strip, tree[1::2])))
            return ready
        tree = tree.whole()
    if values := tree.get(OWN):
        require_text(values)
    if len(values or tree) > max_items:
        raise exceeded(MAX_ITEMS, max_items)
    if "" in tree:
        raise ValidationError(UNNUMBERED_ROWS)
    if not values:
        data = {}
        for segment in tree:
            data[segment] = untyped_tree(tree[segment], max_items, fill)
        return data
    if len(tree) > 1:
        raise ValidationError(VALUE_AND_KEYS)
    fill(any(not isinstance(value, str) or value.strip() for value in values))
    return list(values) if len(values) > 1 or isinstance(values[0], str) else values[0]
