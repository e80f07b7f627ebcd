"""Decides once for each set of keys which key fills which member of a model."""

from __future__ import annotations

from ...engine.keys import KEPT, UNUSUAL, member_key_for
from ...shapes.kinds import Model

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
