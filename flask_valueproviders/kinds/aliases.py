"""An alias where it is met within itself, as in ``type Tree = dict[str, Tree]``."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..binding.gather.embedded import holds
from ..binding.gather.gatherer import Gatherer, Nodes
from ..binding.gather.scope import Scope
from ..binding.messages import locate
from ..encoding.documents import Documenter
from ..engine.adapters import Delegating, adapt
from ..engine.builder import ShapeBuilder, recognises
from ..engine.model_builder import Inherited
from ..providers.nodes import Node
from ..shapes.fields import Recursive
from ..shapes.jobs import DESCRIBE, DOCUMENT, FLATTEN, GATHER, LOCATE
from ..shapes.kinds import ListShape, Shape
from ..wording.values import A_LIST, EXPECTED_KIND


@dataclass
class _Target:
    """The shape that an alias stands for. It is set once that has been built."""

    name: str
    shape: Any = None


class AliasShape(Shape):
    """Hands every job to the shape that the alias stands for."""

    is_container = True
    target: _Target

    def parts(self) -> Iterable[Shape]:
        return (self.target.shape,)

    def is_blank(self, text: str) -> bool:
        return bool(self.target.shape.is_blank(text))

    @property
    def reads_json_text(self) -> bool:
        return bool(self.target.shape.reads_json_text)

    def chosen_for(self, data: Any) -> Shape | None:
        shape: Shape = self.target.shape
        return shape

    def convert(self, data: Any) -> Any:
        return self.target.shape.load(data)


@recognises
def _recognise(builder: ShapeBuilder, field: Any, inherited: Inherited) -> Shape | None:
    if not isinstance(field, Recursive):
        return None
    shape = AliasShape()
    adapted = adapt(field, shape, above=Delegating)
    key = field.make, inherited.filters, inherited.after_hook
    is_new = key not in builder.memo
    shape.target = builder.memo.setdefault(key, _Target(field.alias_name))
    if is_new:
        try:
            shape.target.shape = builder.part(field.make(), adapted, inherited)
        except BaseException:
            del builder.memo[key]
            raise
    return shape


@GATHER.of(AliasShape)
def _gather(run: Gatherer, shape: AliasShape, nodes: Nodes, key: str, scope: Scope) -> Any:
    read = scope.select(nodes)
    if isinstance(shape.target.shape, ListShape) and read and _is_plain_item(read[0]):
        return run.refuse(
            EXPECTED_KIND.filled(kind=A_LIST), read
        )  # making it a list of one would never end
    return run.gather(shape.target.shape, nodes, key, scope)


def _is_plain_item(node: Node) -> bool:
    """Whether it is one of a flat key's values, and neither blank nor a list as JSON text."""
    if node.is_document or node.segment or node.segments() or len(node.values()) != 1:
        return False
    (value,) = node.values()
    if not isinstance(value, str):
        return True
    return bool(value.strip()) and not holds(value, "[", node.origin.limits)


@LOCATE.of(AliasShape)
def _locate(messages: Any, shape: AliasShape, data: Any, key: str, name: Any) -> Any:
    return locate({name: messages}, shape.target.shape, data, key)


@DOCUMENT.of(AliasShape)
def _document(documenter: Documenter, shape: AliasShape, value: Any) -> Any:
    return documenter.document(shape.target.shape, value)


@FLATTEN.of(AliasShape)
def _flatten(shape: AliasShape, data: Any, key: str, is_top: bool) -> Any:
    return FLATTEN[type(shape.target.shape)](shape.target.shape, data, key, is_top)


@DESCRIBE.of(AliasShape)
def _describe(inputs: Any, shape: AliasShape, without: object) -> Any:
    if inputs.is_text:
        return {}
    target = shape.target
    key = target.shape, inputs.sources
    return inputs.components.refer(key, target.name, "", lambda: inputs.schema(target.shape))
