"""``Formerly``, which lets stored values follow a field that was renamed."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import DeclarationError
from ..shapes.markers import Marker, markers_in
from ..shapes.shape import Member, Shape
from ..wire.keys import Path, is_malformed, named_segments
from .paths import folded


class Formerly(Marker):
    """Name the keys that a field of an options class used to have, so that stored values follow.

    A store, or the config, that lacks the present key is read under a former one. Saving or
    resetting the field removes the former entry. Requests must use the present name::

        page_size: Annotated[int, Formerly("per_page")] = 20

    On a nested class, it holds for all the fields within.

    :param keys: The former keys, the latest first. Each starts where the field stands, and may be
        dotted. With a leading ``/`` it starts at the options class, for a field that has moved.
    :raises DeclarationError: If there is no key; or, at the first request, if one collides with
        another field's.
    """

    def __init__(self, *keys: str) -> None:
        if not keys or not all(map(_is_key, keys)):
            raise DeclarationError(f'{self!r} needs former keys, as in Formerly("per_page").')
        self._set()
        self.keys = keys


def _is_key(key: object) -> bool:
    if not isinstance(key, str):
        return False
    key = key.removeprefix("/")
    return bool(key) and "/" not in key and not is_malformed(key) and bool(named_segments(key))


def _former_keys(shape: Shape) -> list[str]:
    markers = markers_in(shape.field.metadata)
    return [key for each in markers if isinstance(each, Formerly) for key in each.keys]


def check_no_renames_within(name: str, entry: Shape) -> None:
    """Raise ``DeclarationError`` for a ``Formerly`` inside an entry, which is stored whole."""
    if any(_former_keys(part) for part in entry.reachable() if part is not entry):
        raise DeclarationError(
            f"Its field {name!r} is stored as one value, so a Formerly on its items or their fields"
            " has no effect. To rename the field itself, put Formerly outside the brackets. To"
            " rename a field within, keep its stored key with BindAs(name=...)."
        )


def paths_of(member: Member, parents: Sequence[Path], top: Path) -> list[Path]:
    """The member's present path, and then each that it may have had.

    ``parents`` are the same for the class that holds it, and ``top`` is the options class's path.
    """
    paths: dict[Path, Path] = {}
    former = _former_keys(member.shape)
    for parent in parents:
        keys = ((top if key[0] == "/" else parent, key.lstrip("/")) for key in former)
        for start, key in ((parent, member.wire_name), *keys):
            path = start + named_segments(key)
            paths.setdefault(folded(path), path)
    return list(paths.values())
