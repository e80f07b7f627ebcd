"""Describes an operation's request body, in each media type that can carry what it needs."""

from __future__ import annotations

from dataclasses import replace

from ..shapes.kinds import FileShape, ListShape, ModelShape
from ..wire.body import MULTIPART, URLENCODED
from .components import Components, Json, object_of
from .flat import Key, keys_of
from .inputs import Inputs
from .placement import IN_FORM, IN_JSON, Placement, Target
from .prose import with_note

JSON = "application/json"
ANY_BYTES = "application/octet-stream"


def request_body(placement: Placement, components: Components) -> Json:
    """The operation's ``requestBody``; empty if no target is shown in the body."""
    in_json, in_form = placement.targets(IN_JSON), placement.targets(IN_FORM)
    json_inputs = Inputs(components, IN_JSON, is_text=False)
    form_inputs = Inputs(components, IN_FORM, is_text=True)
    keys = [key for target in in_form for key in keys_of(target, form_inputs)]
    texts = [key for key in keys if not key.shape.is_upload]
    uploads = [key for key in keys if key.shape.is_upload]
    takes_form = placement.can_do_without(IN_JSON)
    needs_uploads = placement.needs_uploads()
    takes_json = placement.can_do_without(IN_FORM) and not needs_uploads
    content: Json = {}
    needs: list[bool] = []
    # Tools offer the first type, and only this one has room for everything.
    if takes_form and uploads:
        content[MULTIPART] = _form(keys)
    if in_json and (takes_json or not takes_form):
        content[JSON] = {"schema": _document(in_json, json_inputs)}
        needs.append(any(_is_needed(target, json_inputs) for target in in_json))
    if takes_form and texts and not needs_uploads:
        content[URLENCODED] = _form(texts)
    if takes_form and keys:
        needs.append(any(_is_needed(target, form_inputs) for target in in_form))
    if placement.takes_raw_body and not (content and all(needs)):
        content[ANY_BYTES] = {"schema": {"type": "string", "format": "binary"}}
        needs.append(False)
    return {"required": all(needs), "content": content} if content else {}


def _is_needed(target: Target, inputs: Inputs) -> bool:
    if target.required and isinstance(target.shape, ModelShape):
        members = inputs.members(target.shape.model, target.pinned)
        return any(member.shape.is_required for member in members)
    return target.required


def _document(targets: list[Target], inputs: Inputs) -> Json:
    """The schema of the JSON object at which the paths of ``targets`` begin."""
    whole = [
        with_note(inputs.schema(each.shape, each.pinned), each.description)
        for each in targets
        if not each.path
    ]
    groups: dict[str, list[Target]] = {}
    for each in targets:
        if each.path:
            groups.setdefault(each.path[0], []).append(replace(each, path=each.path[1:]))
    if groups:
        properties = {name: _document(group, inputs) for name, group in groups.items()}
        required = [name for name in groups if any(_is_needed(t, inputs) for t in groups[name])]
        whole.append(object_of(properties, required))
    return whole[0] if len(whole) == 1 else {"allOf": whole}


def _form(keys: list[Key]) -> Json:
    """The media type object of a form that has ``keys``."""
    required = list(dict.fromkeys(key.name for key in keys if key.required))
    media: Json = {"schema": object_of({key.name: key.schema for key in keys}, required)}
    encoding = {key.name: found for key in keys if (found := _encoding(key))}
    return {**media, "encoding": encoding} if encoding else media


def _encoding(key: Key) -> Json:
    shape = key.shape.item if isinstance(key.shape, ListShape) else key.shape
    if isinstance(shape, FileShape) and shape.field.content_types:
        return {"contentType": ", ".join(shape.field.content_types)}
    return {"contentType": JSON} if key.is_json else key.style
