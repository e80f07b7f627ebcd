"""Fast loaders for the added kinds. Each goes straight to the shape that the data chooses."""

from __future__ import annotations

from typing import Any

from ..binding.fast.code import Loader
from ..binding.fast.loaders import FAST_LOADERS
from ..binding.fast.scalar_loaders import has_field_hooks, is_stock
from ..binding.fast.spellings import Spellings
from ..shapes.kinds import Shape
from ..wire.json_text import ExactFloat
from .aliases import AliasShape
from .either import EitherShape
from .tagged import TaggedShape

_SAMPLES: tuple[Any, ...] = ({}, [], 0, 0.0, ExactFloat("0.0"), False)


def _by_type_loader(shape: Shape) -> Loader | None:
    if not is_stock(shape) or shape.field.validators:
        return None
    general = shape.load
    by_type = {type(sample): shape.chosen_for(sample) for sample in _SAMPLES}
    for_text = None if shape.after_hook else shape.chosen_for("text")

    def load_by_type(data: Any) -> Any:
        chosen = for_text if type(data) is str and data.strip() else by_type.get(type(data))
        return general(data) if chosen is None else chosen.load(data)

    return load_by_type


def _tagged_loader(shape: TaggedShape) -> Loader | None:
    field, tag = shape.field, shape.tag
    is_ours = field.declared.__module__.startswith(("marshmallow.", "flask_valueproviders."))
    if not (is_ours and tag.is_plain) or has_field_hooks(shape) or field.validators:
        return None
    general, declared_key, spellings = shape.load, tag.key, Spellings(shape.tag_only.model)
    #: By a tag as it is usually sent, the variant's shape and whether it is spared the tag.
    variants: dict[Any, tuple[Shape, bool]] = {}
    for sent in tag.shape.conversion.choices.spellings:  # type: ignore[attr-defined]
        if type(sent) in (str, int) and (variant := shape.variant_tagged(sent)):
            variants[sent] = variant.shape, shape.declared.removes_tag or not variant.has_tag

    def load_tagged(data: Any) -> Any:
        if type(data) is not dict:
            return general(data)
        key = declared_key
        if key not in data and (keys := spellings[tuple(data)]):
            key = keys[0]
        sent = data.get(key)
        if (type(sent) is not str and type(sent) is not int) or sent not in variants:
            return general(data)
        chosen, drops_tag = variants[sent]
        if drops_tag:
            data = data.copy()
            del data[key]
        return chosen.load(data)

    return load_tagged


FAST_LOADERS[AliasShape] = FAST_LOADERS[EitherShape] = [_by_type_loader]
FAST_LOADERS[TaggedShape] = [_tagged_loader]
