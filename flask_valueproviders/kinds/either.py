"""A union that the kind of data tells apart, such as ``bool | list[str]`` or ``str | Address``."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from enum import Enum
from typing import Any

from marshmallow import ValidationError, fields, missing
from werkzeug.datastructures import FileStorage

from ..binding.gather.embedded import is_empty_upload
from ..binding.gather.gatherer import Gatherer, Nodes
from ..binding.gather.scope import Scope
from ..binding.gather.values import is_bare_flag, is_filled
from ..binding.messages import locate
from ..encoding.documents import Documenter
from ..encoding.pairs import NoFlatSpelling
from ..engine.adapters import Delegating, adapt
from ..engine.builder import ShapeBuilder, Unbindable, recognises, unbindable_if_faulty
from ..engine.model_builder import Inherited
from ..providers.nodes import Node
from ..scalars.binary import File
from ..scalars.entries import scalar_of_value
from ..shapes.fields import Recursive, Union
from ..shapes.handover import hand_over, handover_of
from ..shapes.jobs import DESCRIBE, DOCUMENT, FLATTEN, GATHER, LOCATE
from ..shapes.kinds import DictShape, FileShape, ListShape, ModelShape, ScalarShape, Shape
from ..wire.json_text import is_object
from ..wire.keys import is_number
from ..wording.message import chained
from ..wording.values import A_FILE, A_LIST, AN_OBJECT, EXPECTED_KIND, ONE_VALUE, OR
from .aliases import AliasShape
from .tags import is_one_model, members_of

VALUE, FILE, LIST, OBJECT = ONE_VALUE, A_FILE, A_LIST, AN_OBJECT
_TAKERS: dict[str, Any] = {
    VALUE: ScalarShape,
    FILE: FileShape,
    LIST: (ListShape, AliasShape),
    OBJECT: (ModelShape, DictShape, AliasShape),
}


class EitherShape(Shape):
    is_container = is_union = True
    #: For each kind of data, the one shape that takes it.
    options: dict[str, Shape]

    def parts(self) -> Iterable[Shape]:
        return self.options.values()

    def is_blank(self, text: str) -> bool:
        return (
            self.options[VALUE].is_blank(text) if VALUE in self.options else super().is_blank(text)
        )

    @property
    def reads_json_text(self) -> bool:
        return not self.takes_as_value("[]")

    def takes_document(self, data: Any) -> bool:
        return self.option_for(data) is not None

    def option_for(self, data: Any) -> Shape | None:
        if isinstance(data, FileStorage):
            return self.options.get(FILE)
        model = self.options.get(OBJECT)
        made = model.model.python_type if isinstance(model, ModelShape) else None
        if is_object(data) or (made and isinstance(data, made)):
            return model
        is_list = isinstance(data, list | tuple | set | frozenset)
        return self.options.get(LIST if is_list else VALUE)

    def chosen_for(self, data: Any) -> Shape | None:
        return self.option_for(data)

    def why_undecided(self, data: Any) -> Any:
        return [EXPECTED_KIND.filled(kind=chained(OR, self.options))]

    def takes_as_value(self, text: Any) -> bool:
        """Whether its scalars could read ``text``, going by their types alone."""
        value: Any = self.options.get(VALUE)
        for scalar in (value.alternatives or [value]) if value else ():
            with suppress(ValueError, OverflowError):
                if scalar.conversion is not None:
                    scalar.conversion.read(text)
                return True
        return False

    def convert(self, data: Any) -> Any:
        option = self.option_for(data)
        if option is None:
            raise ValidationError(self.why_undecided(data))
        return option.load(data)


def _kind_of(field: Any) -> str:
    if isinstance(field, Recursive):
        return _kind_of(field.make())
    if isinstance(field, Union):  # one that has checks of its own, and so stays whole
        return _kind_of(field.alternatives[0])
    if is_one_model(field) or isinstance(field, fields.Mapping):
        return OBJECT
    if isinstance(field, fields.List | fields.Tuple) or getattr(field, "many", False):
        return LIST
    return FILE if isinstance(field, File) else VALUE


@recognises
def _recognise(builder: ShapeBuilder, field: Any, inherited: Inherited) -> Shape | None:
    if not isinstance(field, Union):
        return None
    with unbindable_if_faulty():
        by_kind: dict[str, list[Any]] = {}
        for each in (members := members_of(field)):
            by_kind.setdefault(_kind_of(each), []).append(each)
        if by_kind.keys() == {VALUE} or all(map(is_one_model, members)):
            return None
        shape = EitherShape()
        adapted = adapt(field, shape, above=Delegating)
        shape.options = {}
        for kind, alike in by_kind.items():
            within = inherited if kind in (LIST, OBJECT) else replace(inherited, filters=())
            shape.options[kind] = builder.part(_joined(kind, alike, field), adapted, within)
        if not all(isinstance(each, _TAKERS[kind]) for kind, each in shape.options.items()):
            raise Unbindable(
                "A member of its union could take any kind of data: it is Any, has a binder, or is"
                " such a union itself. Give the whole union a binder."
            )
        return shape


def _joined(kind: str, alike: list[Any], whole: Any) -> Any:
    if len(alike) == 1:
        return alike[0]
    if kind != VALUE and not all(map(is_one_model, alike)):
        raise Unbindable(
            f"Two members of its union are each {kind}, so the data cannot tell which is meant."
            " Move the union inside, as in list[int | str], or give it a binder."
        )
    joined = Union(alike)
    joined.metadata = {"discriminator": whole.metadata.get("discriminator")}
    if handover := handover_of(alike[0]):
        hand_over(joined, handover.library)
    return joined


@GATHER.of(EitherShape)
def _gather(run: Gatherer, shape: EitherShape, nodes: Nodes, key: str, scope: Scope) -> Any:
    read = scope.select(nodes)
    present = [n for n in read if n.segments() or not all(map(is_empty_upload, n.values()))]
    if not present:
        run.took(key, read)
        return missing
    first = present[0]
    if first.is_document:
        option = shape.option_for(first.data)
    else:
        option = _option_for_keys(shape, first, present)
    if option is None:  # it is blank, or loading says what was expected
        run.fill(is_filled(shape, first.data))
        run.took(key, present)
        return first.data
    return run.gather(option, nodes, key, scope)


def _option_for_keys(shape: EitherShape, node: Node, present: Nodes) -> Shape | None:
    """The option that flat keys mean, or ``None`` for a blank. Lacking that, another refuses."""
    segments, values = node.segments(), node.values()
    # Forms put a hidden input beside a file input; the upload is what is meant.
    has_upload = any(isinstance(value, FileStorage) for each in present for value in each.values())
    if node.is_one_value and shape.is_blank(node.data) and not has_upload:
        scalar: Any = None if shape.field.allow_none else shape.options.get(VALUE)
        return shape.options[VALUE] if scalar and is_bare_flag(scalar, node) else None
    if segments:
        is_numbered = all(is_number(each) or each.lower() in ("", "index") for each in segments)
        order = [LIST, OBJECT] if is_numbered else [OBJECT, LIST]
    elif len(values) > 1 or (type(node.data) is not str and type(values[0]) is str):  # or "a[]=1"
        order = [LIST, FILE, VALUE] if has_upload else [LIST, VALUE]
    elif has_upload:
        order = [FILE, LIST, OBJECT]
    elif not isinstance(values[0], str):  # a URL converter's or a factory's own value
        return shape.option_for(values[0]) or next(iter(shape.options.values()))
    elif shape.takes_as_value(values[0]):
        order = [VALUE]
    elif values[0].lstrip()[:1] == "{" and OBJECT in shape.options:
        order = [OBJECT]
    elif node.segment or values[0].lstrip()[:1] == "[":
        order = [LIST, VALUE]
    else:  # it is a list's item already; in a recursive alias, wrapping it again would never end
        return shape.options.get(VALUE)
    return next(shape.options[kind] for kind in (*order, *shape.options) if kind in shape.options)


@LOCATE.of(EitherShape)
def _locate(messages: Any, shape: EitherShape, data: Any, key: str, name: Any) -> Any:
    return locate({name: messages}, shape.option_for(data), data, key)


@DOCUMENT.of(EitherShape)
def _document(documenter: Documenter, shape: EitherShape, value: Any) -> Any:
    option = shape.option_for(value)
    if OBJECT in shape.options and option is shape.options.get(VALUE):
        is_scalar = isinstance(value, Enum) or scalar_of_value(value) is not None
        option = option if is_scalar else shape.options[OBJECT]  # an object that a schema loads
    if option is None:
        raise ValueError(f"A {type(value).__name__} is not {' or '.join(shape.options)}.")
    return documenter.document(option, value)


@FLATTEN.of(EitherShape)
def _flatten(shape: EitherShape, data: Any, key: str, is_top: bool) -> Any:
    option: Any = shape.option_for(data)
    if not key:  # only JSON is read at the top
        raise NoFlatSpelling(key, data)
    if data == []:
        return [(f"{key}[]", "")]
    is_like_list = isinstance(data, dict) and all(
        is_number(k) or k.lower() == "index" for k in data
    )
    if is_like_list and LIST in shape.options:
        raise NoFlatSpelling(key, data)
    return FLATTEN[type(option)](option, data, key, False)


@DESCRIBE.of(EitherShape)
def _describe(inputs: Any, shape: EitherShape, without: object) -> Any:
    shown = [each for kind, each in shape.options.items() if inputs.is_text or kind != FILE]
    return {"anyOf": list(map(inputs.schema, shown))}
