"""An object's keys: as a schema's own code is shown them, and as its fields read them."""

from __future__ import annotations

from typing import Any

from marshmallow import EXCLUDE, INCLUDE, RAISE

from ..shapes.kinds import Model
from ..shapes.shape import Shape
from ..wire.json_text import plain_numbers
from ..wire.names import fold
from ..wording.values import MISSPELT, MISSPELT_IN_JSON, MISSPELT_SCALAR, SEVERAL_VALUES
from .loading import Refused, Sifted, current_loading

#: Keys that frameworks and browsers add to a form, which strict mode lets pass.
TOLERATED = ("csrf_token", "_charset_", "__Invariant")
#: What becomes of a key that is neither renamed nor dropped: it is kept, or it may be an error.
KEPT, UNUSUAL = object(), object()


def misspelt_message(key: str, name: str, shape: Shape, *, in_document: bool) -> str:
    """What to tell a client that sent ``key`` for the target ``name``."""
    for_container = MISSPELT_IN_JSON if in_document else MISSPELT
    return (for_container if shape.is_container else MISSPELT_SCALAR).filled(
        key=key[:80], name=name
    )


class AsSent(dict[Any, Any]):
    """An object with its keys as sent, in which a declared name finds its other spelling."""

    #: By declared name, the key that was sent for it.
    spellings: dict[str, Any]

    def _sent(self, key: Any) -> Any:
        return key if super().__contains__(key) else self.spellings.get(key, key)

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(self._sent(key))

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(self._sent(key))

    def __delitem__(self, key: Any) -> None:
        super().__delitem__(self._sent(key))

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(self._sent(key), default)

    def pop(self, key: Any, *default: Any) -> Any:
        return super().pop(self._sent(key), *default)

    def setdefault(self, key: Any, default: Any = None) -> Any:
        return super().setdefault(self._sent(key), default)

    def copy(self) -> AsSent:
        copied = AsSent(self)
        copied.spellings = self.spellings
        return copied


def _spelled(model: Model, key: Any) -> str | None:
    """The declared name of which ``key`` is another spelling, if any."""
    folded = fold(str(key))
    if key in model.unloaded or folded in model.withheld or folded not in model.names.loose:
        return None
    return model.names.loose[folded][0]


def _is_dropped(model: Model, key: Any) -> bool:
    return key in TOLERATED if model.strict else fold(str(key)) in model.withheld


def member_key_for(model: Model, key: str) -> object:
    """What ``with_declared_names`` renames a key to; ``None`` if it drops it; or else its fate."""
    if key in model.by_key:
        return key
    if (name := _spelled(model, key)) is not None:
        member = model.by_key.get(name)
        return name if member and member.source is None else None
    if _is_dropped(model, key):
        return None
    if model.schema.unknown == INCLUDE and not key.startswith("(withheld)"):
        return None if fold(key) in model.reserved else KEPT
    return UNUSUAL if model.schema.unknown != EXCLUDE or model.names.meant_by(key) else None


def _refuse(messages: str) -> Refused:
    current_loading.get().refusals += 1
    return Refused(messages)


def for_own_code(model: Model, data: Any) -> dict[Any, Any]:
    """A copy of ``data`` for the schema's hooks, without the keys that must not get through."""
    keys, exact = model.by_key, current_loading.get().exact
    if data.keys() <= keys.keys():
        return dict(data)
    shown: dict[Any, Any] = {}
    spellings: dict[str, Any] = {}
    taken = keys.keys() & data.keys()
    for key, value in data.items():
        if key in keys:
            shown.setdefault(key, value)
        elif (name := _spelled(model, key)) is None:
            if not _is_dropped(model, key):
                shown[key] = plain_numbers(value) if exact else value
        elif name in keys and keys[name].source is None:
            if name in taken and model.strict:
                shown[name] = _refuse(SEVERAL_VALUES)
            elif key in model.named_keys:
                shown[key] = value
            elif name in taken:
                continue  # it would bind unchecked if a hook removed the first spelling
            elif any(part not in str(key) for part in model.named_parts.get(name, ())):
                shown[name] = value
            else:
                shown[key], spellings[name] = value, key
            taken.add(name)
    if not spellings:
        return shown
    as_sent = AsSent(shown)
    as_sent.spellings = spellings
    return as_sent


def with_declared_names(model: Model, data: Any, unknown: str | None = None) -> dict[str, Any]:
    """``data`` under the declared names, without the keys that must not get through."""
    keys = model.by_key
    if type(data) is dict and data.keys() <= keys.keys():
        return data
    loading = current_loading.get()
    unknown = unknown or model.schema.unknown
    if unknown == RAISE and model in loading.lenient:
        unknown = EXCLUDE
    known: dict[str, Any] = {}
    respelled: dict[str, list[Any]] = {}
    extras: dict[str, Any] = {}
    misspelt: dict[str, str] = {}
    for key, value in data.items():
        if key in keys:
            known[key] = value
        elif (name := _spelled(model, key)) is not None:
            if name in keys and keys[name].source is None:
                respelled.setdefault(name, []).append(value)
        elif _is_dropped(model, key):
            continue
        elif unknown == INCLUDE and fold(str(key)) not in model.reserved:
            extras[key] = plain_numbers(value) if loading.exact else value
        elif unknown == RAISE and len(extras) <= loading.max_errors:
            extras[key] = value
        elif type(key) is str and not (key.isidentifier() or model.takes_extras):
            misspelt.update((name, key) for name in model.names.meant_by(key))
    for name, values in respelled.items():
        # A hook may write the declared name beside the spelling that it was shown.
        if model.strict and not model.preprocesses and len(values) + (name in known) > 1:
            known[name] = _refuse(SEVERAL_VALUES)
        known.setdefault(name, values[0])
    for name, key in misspelt.items():
        member = keys.get(name)
        if member and name not in known and member.source is None and member.shape.reads_own_key:
            known[name] = _refuse(misspelt_message(key, name, member.shape, in_document=True))
    if not model.has_own_fields:
        return {**known, **extras}
    sifted = Sifted({**known, **extras})
    sifted.whole = {**for_own_code(model, data), **known}
    return sifted
