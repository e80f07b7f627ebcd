"""Chooses the member of a union that writes a value."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from marshmallow import missing

from ...errors import DeclarationError
from ...kinds.tags import by_wire_name, is_one_model, variants_of_union
from ...scalars.choices import wire_value
from ...shapes.families.base import read_attribute
from .. import outlines
from ..outlines import Either, Outline
from .misfits import Misfit, Writer, expected


class UnionWriter:
    """Goes by the value's class, then by its tag, and then takes the member that fits best."""

    def __init__(self, union: Either, writers: Sequence[Writer]) -> None:
        self._options = list(zip(union.options, writers, strict=True))
        classes = [_class_of(each) for each in union.options]
        pairs = zip(classes, writers, strict=True)
        self._by_class = {cls: write for cls, write in pairs if cls and classes.count(cls) == 1}
        #: The names that a source may have the tag under, and each tag's writer.
        self._tag_names: list[str] = []
        self._by_tag: list[tuple[Any, Writer]] = []
        models = {each.field: write for each, write in self._options if is_one_model(each.field)}
        if len(models) > 1:
            with suppress(DeclarationError):  # a response needs no tag
                variants = variants_of_union([*models], union.field.metadata.get("discriminator"))
                tags = [by_wire_name(model)[variants.tag] for model in models]
                self._tag_names = [*(each.attribute or each.name for each in tags), variants.tag]
                for model, values in variants.choices:
                    self._by_tag += [(wire_value(value), models[model]) for value in values]

    def __call__(self, value: Any) -> Any:
        for cls in type(value).__mro__:
            if cls in self._by_class:
                if cls is type(value) or cls.__module__ not in ("builtins", "datetime"):
                    return self._by_class[cls](value)
        for name in self._tag_names:
            if (tag := read_attribute(value, name, missing)) is not missing:
                return self._tagged(name, wire_value(tag))(value)
        return self._best_fit(list(value) if isinstance(value, Iterator) else value)

    def _tagged(self, name: str, tag: Any) -> Writer:
        for known, write in self._by_tag:
            if known == tag:
                return write
        misfit = Misfit(f"It is none of: {[known for known, _ in self._by_tag]}.")
        misfit.path.append(name)
        raise misfit

    def _best_fit(self, value: Any) -> Any:
        """Try first the model that has most of its fields in the value."""
        misfits = []
        for _, write in sorted(self._options, key=lambda pair: -_fields_found(pair[0], value)):
            try:
                return write(value)
            except Misfit as misfit:
                misfits.append(misfit)
        deepest = max(misfits, key=lambda each: len(each.path))
        raise deepest if deepest.path else expected("a member of its union", value)


def _class_of(outline: Outline) -> Any:
    """The class whose instances are meant for this outline, or ``None``."""
    if isinstance(outline, outlines.Value):
        return outline.scalar.python_type
    if isinstance(outline, outlines.OneOf):
        return None
    cls = getattr(outline, "cls", None) or getattr(outline.field, "cls", None)
    return None if cls in (dict, object, Any) else cls


def _fields_found(outline: Outline, value: Any) -> int:
    if isinstance(outline, outlines.Items) and isinstance(value, list | tuple) and value:
        outline, value = outline.item, value[0]
    if isinstance(outline, outlines.Record):
        names = [part.name for part in outline.parts]
    elif isinstance(outline, outlines.Dumped) and is_one_model(outline.field):
        names = [each.attribute or name for name, each in outline.field.schema.dump_fields.items()]
    else:
        names = list(getattr(_class_of(outline), "__pydantic_fields__", ()))
    return sum(read_attribute(value, name, missing) is not missing for name in names)
