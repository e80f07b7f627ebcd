"""Describes targets as the keys of a flat place: the query, a form, the headers or the cookies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ..shapes.kinds import DictShape, FileShape, ListShape, Model, ModelShape, ScalarShape, Shape
from .components import Json
from .inputs import Inputs, holds_only_files
from .placement import IN_COOKIE, IN_FORM, IN_HEADER, IN_QUERY, Target
from .prose import with_note

_STYLES = {",": "form", " ": "spaceDelimited", "|": "pipeDelimited"}
_DEEP_OBJECT = {"style": "deepObject", "explode": True}


@dataclass(frozen=True)
class Key:
    """One name that a client sends: an OpenAPI parameter, or a field of a form."""

    name: str
    shape: Shape
    schema: Json
    required: bool
    #: Its ``style`` and ``explode``.
    style: Json = field(default_factory=dict)
    #: Its value is JSON text, since no style can spell it.
    is_json: bool = False


def keys_of(target: Target, inputs: Inputs, within: tuple[Model, ...] = ()) -> Iterator[Key]:
    """The keys that ``target`` is sent under.

    ``within`` are the models that enclose it, so that a model which contains itself has an end.
    """
    target = replace(target, shape=target.shape.described)
    shape, place = target.shape, inputs.sources
    if holds_only_files(shape) and place != IN_FORM:
        return
    if isinstance(shape, ModelShape):
        if shape.model not in within:
            yield from _of_model(target, shape.model, inputs, within)
        elif place in (IN_QUERY, IN_FORM):
            yield _json_key(target, inputs)
    elif not isinstance(shape, ListShape | DictShape):
        is_box = place == IN_FORM and isinstance(shape, ScalarShape) and shape.is_bool
        yield _key(replace(target, required=target.required and not is_box), inputs)
    elif not target.path or (place == IN_FORM and shape.reaches(FileShape) and not shape.is_upload):
        yield from _of_first_row(target, inputs, within)
    elif any(part.is_container for part in shape.parts()):
        yield _json_key(target, inputs)
    elif isinstance(shape, ListShape):
        yield _of_list(target, shape, inputs)
    elif place in (IN_QUERY, IN_FORM):
        yield _key(target, inputs, _DEEP_OBJECT)
    else:
        yield _json_key(target, inputs)


def _of_model(
    target: Target, model: Model, inputs: Inputs, within: tuple[Model, ...]
) -> Iterator[Key]:
    members = inputs.members(model, target.pinned)
    # OpenAPI defines deepObject for one level only. A form shows each field, as a page would.
    is_shallow = not any(each.shape.is_container for each in members)
    if inputs.sources == IN_QUERY and target.path and members and is_shallow:
        # A parameter's model is loaded even if nothing is sent for it.
        is_needed = bool(within) or any(each.shape.is_required for each in members)
        yield _key(replace(target, required=target.required and is_needed), inputs, _DEEP_OBJECT)
        return
    for member in members:
        inner = target.member(member)
        if target.path and member.shape.is_required and not target.required:
            inner = replace(inner, description=f"Required with the rest of `{_name(target)}`.")
        yield from keys_of(inner, inputs, (*within, model))


def _of_first_row(target: Target, inputs: Inputs, within: tuple[Model, ...]) -> Iterator[Key]:
    """The keys of a collection's first row, which stands for all of its rows.

    OpenAPI has no way to say "any index", and JSON text cannot hold a file.
    """
    shape = target.shape
    assert isinstance(shape, ListShape | DictShape)
    if isinstance(shape, DictShape):
        rows, note = {"key": shape.value}, "Any key may stand for `key`."
    else:
        rows = {str(at): part for at, part in enumerate(shape.parts())}
        note = "" if shape.positions else "Number further rows 1, 2 and so on."
    for label, row in rows.items():
        inner = Target((*(target.path or ("",)), label), row, target.required)
        for key in keys_of(inner, inputs, within):
            yield replace(key, schema=with_note(key.schema, note))


def _of_list(target: Target, shape: ListShape, inputs: Inputs) -> Key:
    place, delimiter = inputs.sources, shape.delimiter
    if place == IN_HEADER and delimiter in (None, ","):
        return _key(target, inputs, {"style": "simple", "explode": False})
    if delimiter == "," or (delimiter in _STYLES and place in (IN_QUERY, IN_FORM)):
        return _key(target, inputs, {"style": _STYLES[delimiter], "explode": False})
    if delimiter and place in (IN_HEADER, IN_COOKIE):
        schema = with_note({"type": "string"}, f"A list, separated by `{delimiter}`.")
        return replace(_key(target, inputs), schema=with_note(schema, target.description))
    return _key(target, inputs, {} if shape.is_upload else {"style": "form", "explode": True})


def _json_key(target: Target, inputs: Inputs) -> Key:
    return replace(_key(target, inputs.as_json), is_json=True)


def _key(target: Target, inputs: Inputs, style: Json | None = None) -> Key:
    name = _name(target)
    if inputs.sources in (IN_HEADER, IN_COOKIE):  # they never have a prefix
        name = target.path[-1]
    if inputs.sources == IN_HEADER:
        # Servers drop a header with an underscore in its name. The hyphen binds just the same.
        core = name.strip("_")
        name = name.replace(core, core.replace("_", "-"))
    schema = with_note(inputs.schema(target.shape, target.pinned), target.description)
    return Key(name, target.shape, schema, target.required, dict(style or {}))


def _name(target: Target) -> str:
    first, *rest = target.path
    return first + "".join(f"[{segment}]" for segment in rest)
