"""Nested data inside a flat source: JSON text in a field, or a multipart part of type JSON."""

from __future__ import annotations

from typing import Any

from werkzeug.datastructures import FileStorage

from ...errors import MalformedRequest, description_of
from ...providers.nodes import Node
from ...wire.json_text import InvalidJson, decode_json, is_json_type, is_object, parse_json
from ...wire.limits import MAX_BODY_SIZE, Limits
from ...wire.parts import NotText


def is_empty_upload(value: Any) -> bool:
    """Whether ``value`` is a file input in which no file was chosen."""
    if not isinstance(value, FileStorage) or value.filename:
        return False
    return not _peek(value, 1)


def sent_values(node: Node) -> list[Any]:
    """The values at ``node``, without the file inputs that were left empty."""
    return [value for value in node.values() if not is_empty_upload(value)]


def holds(value: Any, opening: str, limits: Limits) -> bool:
    """Whether ``value`` is nested data, or JSON, of the kind that ``opening`` starts."""
    if type(value) is NotText and value.upload is None:
        raise value.error
    if isinstance(value, FileStorage):
        if not is_json_type(value.mimetype):
            return False
        try:
            value = _text_of(value, limits)
        except InvalidJson:
            return True
    if isinstance(value, str):
        return value.lstrip().startswith(opening)
    return is_object(value) if opening == "{" else isinstance(value, list | tuple | set)


def unpack(value: Any, limits: Limits, *, exact: bool) -> Any:
    """The data in a value that ``holds`` some. Raises ``InvalidJson``."""
    if isinstance(value, FileStorage):
        value = _text_of(value, limits)
    return parse_json(value, limits, exact=exact) if isinstance(value, str) else value


def _text_of(part: FileStorage, limits: Limits) -> str:
    data = _peek(part, limits[MAX_BODY_SIZE] + 1)
    limits.check(MAX_BODY_SIZE, len(data))
    try:
        return decode_json(data, part.mimetype_params.get("charset"))
    except MalformedRequest as error:
        raise InvalidJson(description_of(error)) from None


def _peek(upload: FileStorage, size: int) -> bytes:
    """The first ``size`` bytes of an upload, leaving its stream where it was."""
    stream = upload.stream
    position = stream.tell()
    size = min(size, stream.seek(0, 2))
    stream.seek(0)
    data = stream.read(size)
    stream.seek(position)
    return data
