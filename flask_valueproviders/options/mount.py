"""Holds what one provider loaded in one request, and what is to be stored in it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flask import Request, Response, current_app
from marshmallow import ValidationError, missing
from werkzeug.exceptions import HTTPException

from ..errors import LimitExceeded, description_of
from ..shapes.kinds import Shape
from ..wire.keys import Path, join_path, named_segments
from ..wire.limits import Limits
from .holdings import Holdings
from .layout import Slot
from .paths import is_within
from .providers.base import CorruptData, OptionsProvider, Removals
from .values import ROOT, Raw, canonical_text


@dataclass(eq=False)
class Offer:
    """A value that competes for an entry. It has no ``mount`` if ``options.save`` gave it."""

    slot: Slot
    mount: Mount | None
    shape: Shape
    raw: Raw
    #: The key that its errors are filed under.
    key: str
    #: What the field makes of it; ``missing`` if only a ``pre_load`` hook could tell.
    value: Any = missing

    @property
    def is_submitted(self) -> bool:
        """Whether the client sent it with this request."""
        return self.mount is not None and self.mount.provider.from_request

    @cached_property
    def text(self) -> Any:
        """What a store would hold, or ``missing`` if no text gives this value back."""
        if self.value is not missing:
            with suppress(ValidationError):
                return canonical_text(self.shape, self.value)
        text = self.raw.lone_text()
        return missing if text is None else text


class Mount:
    """One provider, mounted at its prefix for one request. One that can save is a store."""

    def __init__(self, provider: OptionsProvider, limits: Limits, position: int) -> None:
        self.provider = provider
        #: Its provider's place in the list, which decides between equal priorities.
        self.position = position
        self.prefix = named_segments(provider.prefix)
        #: Its values are the user's own choices, as opposed to settings made for them.
        self.holds_choices = provider.can_save or provider.from_request
        self.user: str | None = None
        self.is_enabled = False
        self.exists = False
        #: Why its first read failed.
        self.failure: Exception | None = None
        #: A read failed, and none has succeeded since, so what it holds is unknown.
        self.is_unread = False
        #: Why it must not be written in this request.
        self.barred: Exception | None = None
        #: By entry, the text that it should hold after the response; ``missing`` for none.
        self.wanted: dict[Path, tuple[Slot, Any]] = {}
        #: The entries that are wanted only if there turns out to be a source to update.
        self._if_exists: set[Path] = set()
        #: By entry, the key and the text that were written in this request.
        self._written: dict[Path, tuple[str, Any]] = {}
        self._limits = limits
        self.holdings = Holdings(provider, {}, limits)

    def load(self, request: Request) -> None:
        """Read the provider. If that fails it counts as empty, so that the page is still served."""
        provider = self.provider
        try:
            self.user = provider.user_id(request)
            self._read(request)
        except Exception as error:
            self.failure = error
            self.is_unread = self.missed_values
            if self.refusal is None:
                # A ValueError is corrupt data, whose traceback would say nothing more.
                trace = not isinstance(error, ValueError)
                current_app.logger.warning("%r was skipped: %s", provider, error, exc_info=trace)

    def _read(self, request: Request) -> None:
        """Read the provider, and raise if that fails."""
        provider = self.provider
        self.is_enabled = provider.enabled(request)
        if self.is_enabled:
            loaded = provider.load(request)
            holdings = Holdings(provider, loaded, self._limits)
            self.exists = provider.exists(request, loaded)
            self.holdings = holdings

    def take(self, loaded: Mapping[str, Any]) -> None:
        """Hold values that were loaded only to be read."""
        self.holdings = Holdings(self.provider, loaded, self._limits)

    @property
    def missed_values(self) -> bool:
        """Whether the request has gone without values that it may hold."""
        return self.failure is not None and not isinstance(self.failure, CorruptData)

    @property
    def refusal(self) -> HTTPException | None:
        """The answer to a request that could not be read."""
        if self.provider.from_request and isinstance(self.failure, HTTPException):
            return self.failure
        return None

    def has_other_user(self, request: Request) -> bool:
        """Whether someone has signed in or out since it loaded."""
        try:
            return self.provider.user_id(request) != self.user
        except Exception:
            return self.user is not None

    def rank(self, slot: Slot) -> tuple[int, int]:
        """Its standing for the entry. The highest wins."""
        items = self.holdings.entry(slot)[1]
        return self.holdings.priority(slot.path, items), self.position

    def key_of(self, path: Path) -> str:
        """A path in the dictionary as this provider's source spells it."""
        return join_path(self.provider.source_prefix, path[len(self.prefix) :])

    def shape_for(self, slot: Slot) -> Shape | None:
        """The shape that reads the slot from this provider, or ``None`` if it may not set it."""
        is_client = self.provider.client_controlled or self.provider.from_request
        return slot.client_shape if is_client else slot.shape

    def covers(self, slot: Slot) -> bool:
        """Whether the slot lies beneath its prefix, and it may set it."""
        return is_within(slot.path, self.prefix) and self.shape_for(slot) is not None

    def can_store(self, slot: Slot) -> bool:
        """Whether the slot can be saved here in this request."""
        may_be_enabled = self.is_enabled or self.is_unread
        return may_be_enabled and self.provider.can_save and self.covers(slot)

    def offer(self, slot: Slot) -> Offer | None:
        """Its value for the entry, if any. An invalid one raises a ``ValidationError``."""
        shape = self.shape_for(slot)
        if shape is None:
            return None
        spelling, items = self.holdings.entry(slot)
        if not items:
            return None
        key = self.key_of(spelling)
        try:
            raw = self.holdings.raw(shape, items)
            if raw.is_absent(shape):
                return None
            return Offer(slot, self, shape, raw, key, raw.load(shape, self._limits))
        except LimitExceeded as error:
            if self.provider.from_request:
                raise
            raise ValidationError({key: [description_of(error)]}) from None
        except ValidationError as error:
            if slot.after_hook and not shape.is_container:
                return Offer(slot, self, shape, raw, key)
            raise ValidationError(rekeyed(error, key)) from None

    def want(self, slot: Slot, text: Any) -> None:
        """Note that it should hold ``text`` for the entry, or nothing if that is ``missing``."""
        self.wanted[slot.identity] = slot, text

    def follow(self, slot: Slot, text: str | None) -> None:
        """Want a choice from higher up, unless the app has decided otherwise."""
        if slot.identity not in self.wanted:
            self.want(slot, text)
            if not self.provider.auto_create:
                self._if_exists.add(slot.identity)

    def unsaved(self) -> list[Slot]:
        """The entries for which it does not hold what is wanted, or may not."""
        return [slot for slot, text in self.wanted.values() if not self._is_settled(slot, text)]

    def write(self, request: Request, response: Response, entries: Collection[Path] | None) -> None:
        """Store what is wanted, of ``entries`` or of all. Raises whatever prevents that."""
        if self.barred is not None:
            raise self.barred
        if not self.unsaved():
            return
        if self.has_other_user(request):
            raise RuntimeError("The user signed in or out after the options were changed.")
        if self.is_unread:
            self._read_again(request)
        changed: dict[str, str | None] = {}
        removed: list[str] = []
        superseded: list[str] = []
        written = {}
        for slot in self.unsaved():
            if entries is None or slot.identity in entries:
                text = self.wanted[slot.identity][1]
                keys, key = self._keys(slot)
                former = self._former_keys(slot, text)
                if text is not missing:
                    self._check_limits(slot, text)
                    changed[key] = text
                    superseded += former
                removed += [each for each in keys if text is missing or each != key] + former
                written[slot.identity] = key, text
        if written:
            removals = Removals(dict.fromkeys(removed))
            removals.superseded = superseded
            self.provider.save(request, response, changed, removals)
            self._written.update(written)

    def _read_again(self, request: Request) -> None:
        """Even a value that owes nothing to the failed read must replace the right keys."""
        self._read(request)
        self.is_unread = False
        if not self.is_enabled:
            raise RuntimeError("It is not enabled in this request.") from self.failure
        if not self.exists:
            self.wanted = {k: v for k, v in self.wanted.items() if k not in self._if_exists}

    def _keys(self, slot: Slot) -> tuple[list[str], str]:
        """The keys that hold the entry now, and the one to write it under."""
        if slot.identity in self._written:
            key, text = self._written[slot.identity]
            return ([] if text is missing else [key]), key
        items = self.holdings.items(slot.path)
        # An entry that exists keeps its spelling.
        declared = join_path("", slot.path[len(self.prefix) :])
        key = next((item.key for item in items if not item.tail), declared)
        # A reset also clears corrupt data, which may once have held the entry.
        is_corrupt = isinstance(self.failure, CorruptData)
        return ([key] if is_corrupt else [item.key for item in items]), key

    def _former_keys(self, slot: Slot, text: Any) -> list[str]:
        """The former keys that must go once the entry holds ``text``, or nothing."""
        items = self.holdings.items(*slot.former_paths)
        if slot.identity in self._written:  # the user's own went with that write
            items = [item for item in items if not self.holdings.is_own(item)]
        return [item.key for item in items if text is missing or self.holdings.is_own(item)]

    def _check_limits(self, slot: Slot, text: str | None) -> None:
        """Stored values are read within the limits, so one past them would be skipped for good."""
        try:
            with suppress(ValidationError):  # a pre_load hook may be what makes it valid
                Raw.of_stored(slot.shape, text, self._limits).load(slot.shape, self._limits)
        except LimitExceeded as error:
            raise ValueError(
                f"{slot.name!r} could not be read back. {description_of(error)}"
            ) from None

    def _is_settled(self, slot: Slot, text: Any) -> bool:
        if slot.identity in self._written:
            return bool(self._written[slot.identity][1] == text)
        if self.is_unread or self._former_keys(slot, text):
            return False
        return not self._keys(slot)[0] if text is missing else self._holds(slot, text)

    def _holds(self, slot: Slot, text: str | None) -> bool:
        try:
            offer = self.offer(slot)
            return offer is not None and bool(offer.text == text)
        except Exception:  # it is invalid, or the app's own field cannot make text of it
            return False


def in_precedence(providers: Sequence[OptionsProvider]) -> list[tuple[int, OptionsProvider]]:
    """The providers with their positions, the highest priority first, and then the later."""
    return sorted(enumerate(providers), key=lambda each: (each[1].priority, each[0]), reverse=True)


def rekeyed(error: ValidationError, key: str) -> dict[str, list[str]]:
    """The error's messages, filed under ``key`` in place of ``ROOT``."""
    return {key + where.removeprefix(ROOT): texts for where, texts in error.messages_dict.items()}
