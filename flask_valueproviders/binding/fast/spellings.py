"""Decides once for each set of keys which key fills which member of a model."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...engine.keys import KEPT, UNUSUAL, AsSent, for_own_code, member_key_for
from ...engine.loading import current_loading
from ...shapes.kinds import Model
from ...wire.json_text import plain_numbers

# Clients choose the keys, so each model remembers only so many, and only short ones.
_MAX_KEYS = 8192
_MAX_KEY_LENGTH = 128

Keys = tuple[str, ...]


class Spellings(dict[Keys, Keys | None]):
    """By an object's keys, the key to read for each member; for an absent one, its own.

    The unknown keys that the model keeps come after those. It is ``None`` if the keys need
    the general path, as when one of them is an error.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._members: dict[str, object] = {}
        self._held = 0

    def __missing__(self, keys: Keys) -> Keys | None:
        if len(keys) > _MAX_KEYS // 8:
            return None
        if self._held > _MAX_KEYS:
            self.clear()
            self._members, self._held = {}, 0
        members, declared = self._members, self._model.by_key
        sent: dict[object, str] = {}
        kept, is_usual = [], True
        for key in keys:
            if key not in members:
                if type(key) is not str or len(key) > _MAX_KEY_LENGTH:
                    return None
                members[key] = member_key_for(self._model, key)
                self._held += 1
            if (member := members[key]) is KEPT:
                kept.append(key)
            elif member is not None:
                is_usual = is_usual and member is not UNUSUAL and member not in sent
                sent[member] = key
        self._held += len(keys)
        found = self[keys] = (*map(sent.get, declared, declared), *kept) if is_usual else None
        return found


class _Showing(NamedTuple):
    """What hooks are shown of the objects that have one set of keys."""

    #: By the key that is shown, the key that was sent; ``None`` if they are the same.
    sent: dict[str, str] | None
    spellings: dict[str, Any] | None
    unknown: list[str]


class Showings:
    """Decides once for each set of keys what a model's hooks are shown."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._known: dict[Keys, _Showing] = {}
        self._held = 0

    def copy_of(self, data: dict[str, Any]) -> dict[str, Any]:
        """What ``for_own_code`` gives."""
        keys = tuple(data)
        if (showing := self._known.get(keys) or self._learn(keys)) is None:
            return for_own_code(self._model, data)
        sent, spellings, unknown = showing
        shown = data.copy() if sent is None else {key: data[sent[key]] for key in sent}
        if unknown and current_loading.get().exact:
            shown.update((key, plain_numbers(data[key])) for key in unknown)
        if spellings is not None:
            shown = AsSent(shown)
            shown.spellings = spellings
        return shown

    def _learn(self, keys: Keys) -> _Showing | None:
        model = self._model
        if model.strict or len(keys) > _MAX_KEYS // 8:  # strict mode counts what it refuses
            return None
        if not all(type(key) is str and len(key) <= _MAX_KEY_LENGTH for key in keys):
            return None
        if self._held > _MAX_KEYS:
            self._known, self._held = {}, 0
        self._held += len(keys)
        as_sent = {key: key for key in keys}
        shown = for_own_code(model, as_sent)
        showing = self._known[keys] = _Showing(
            None if list(shown.items()) == list(as_sent.items()) else dict(shown),
            getattr(shown, "spellings", None),
            [key for key in shown if member_key_for(model, key) not in model.by_key],
        )
        return showing
