"""Decides which provider wins each entry of one class."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from flask import current_app
from marshmallow import ValidationError, missing
from werkzeug.exceptions import HTTPException

from ..binding.messages import ErrorList
from ..errors import InvalidValues, LimitExceeded
from ..providers.form import LocalePending
from ..providers.result import ValueProviderResult
from ..wire.keys import Path
from ..wire.limits import MAX_ERRORS, Limits
from ..wording.values import NOT_AN_OBJECT
from .assembly import assemble, concerns, remainder
from .layout import Layout, Slot
from .mount import Mount, Offer
from .values import ROOT

Errors = Mapping[str, Sequence[str]]
#: By entry, what ``options.save`` chose in this request, or ``None`` after ``options.reset``.
Decisions = Mapping[Path, Offer | None]


class Resolution:
    """One options class in one request: each entry's valid offers, and the instance they make.

    ``mounts`` compete for each entry, and ``decisions`` outrank them all. An invalid stored value
    is logged and skipped. One that the request sent becomes the ``refusal``.
    """

    def __init__(
        self, layout: Layout, mounts: Sequence[Mount], decisions: Decisions, limits: Limits
    ) -> None:
        self.layout = layout
        self.mounts = mounts
        #: By entry, the mounts in order of precedence.
        self.ranked = {slot: _ranked(mounts, slot) for slot in layout.entries}
        #: By entry, the valid offers in order of precedence.
        self.offers: dict[Slot, list[Offer]] = {slot: [] for slot in layout.entries}
        #: The instance. It takes nothing from a request that has a ``refusal``.
        self.instance: Any = missing
        self.refusal: HTTPException | None = next(filter(None, (s.refusal for s in mounts)), None)
        #: Why there is no instance.
        self.problem: Errors = {}
        #: It lacks a value that could not be read yet, so it must not be kept.
        self.is_provisional = False
        self._errors = ErrorList(limits[MAX_ERRORS])
        self._collect(decisions)
        self._load()
        if self._errors.count and self.refusal is None:
            self.refusal = InvalidValues(errors=self._errors.by_key)

    def loaded_instance(self) -> Any:
        """The instance. Raises ``RuntimeError`` if none could be loaded."""
        if self.instance is missing:
            problem = {key[len(ROOT) + 1 :]: texts for key, texts in self.problem.items()}
            raise RuntimeError(
                f"The options class {self.layout.cls.__name__!r} cannot be loaded: {problem}. Give"
                " its fields valid defaults, or values in the config."
            )
        return self.instance

    def winners(self, *, submitted: bool = True) -> list[Offer]:
        """The best offer for each entry that has one. Without ``submitted``, not the request's."""
        firsts = (
            next((offer for offer in offers if submitted or not offer.is_submitted), None)
            for offers in self.offers.values()
        )
        return [offer for offer in firsts if offer is not None]

    def stores_for(self, *slots: Slot) -> list[Mount]:
        """The mounts that can store any of ``slots``, in order of precedence."""
        return [mount for mount in self.mounts if any(map(mount.can_store, slots))]

    def _collect(self, decisions: Decisions) -> None:
        for slot, offers in self.offers.items():
            if decided := decisions.get(slot.identity):
                offers.append(Offer(slot, None, slot.shape, decided.raw, slot.name, decided.value))
            for mount in self.ranked[slot]:
                if not (slot.identity in decisions and mount.holds_choices):
                    offers += filter(None, [self._offer(mount, slot)])
        for section in self.layout.sections:
            for mount in self.mounts:
                for level in (
                    mount.holdings.levels(section.path) if mount.shape_for(section) else ()
                ):
                    if not all(_is_blank(item.value) for item in level.strays()):
                        self._reject(mount, {mount.key_of(level.spelling): [NOT_AN_OBJECT]})

    def _offer(self, mount: Mount, slot: Slot) -> Offer | None:
        try:
            return mount.offer(slot)
        except LocalePending:
            self.is_provisional = True
        except LimitExceeded as error:
            self.refusal = error
        except ValidationError as error:
            self._reject(mount, error.messages_dict)
        return None

    def _reject(self, mount: Mount, errors: Errors) -> None:
        if mount.provider.from_request:
            self._errors.extend((key, text) for key, texts in errors.items() for text in texts)
        elif not self.is_provisional:
            current_app.logger.warning(
                "An invalid option in %r was skipped: %.500r", mount.provider, errors
            )

    def _load(self) -> None:
        """Hold the entries to the class's own rules, which may span several of them."""
        if not (self.refusal or self._errors.count) and not self._attempt(self.winners()):
            return
        # The stored values are put in order first, so that their faults are not the request's.
        while errors := self._attempt(self.winners(submitted=False)):
            if not self._drop_one(errors):
                break
        winners = self.winners()
        if errors or any(offer.is_submitted for offer in winners):
            fallback = self.instance
            if errors := self._attempt(winners):
                self._blame_request(errors, winners)
            if self.refusal or self._errors.count:
                self.instance = fallback
                for offers in self.offers.values():
                    offers[:] = [offer for offer in offers if not offer.is_submitted]

    def _attempt(self, offers: Sequence[Offer]) -> Errors:
        try:
            self.instance, self.problem = assemble(self.layout, offers), {}
        except ValidationError as error:
            self.instance, self.problem = missing, error.messages_dict
        return self.problem

    def _drop_one(self, errors: Errors) -> bool:
        """Skip a stored value that may be at fault; if possible, one whose loss cures the fault."""
        winners = self.winners(submitted=False)
        stored = [(offer, offer.mount) for offer in winners if offer.mount is not None]
        stored.sort(key=lambda pair: pair[1].rank(pair[0].slot), reverse=True)
        suspects = [pair for pair in stored if any(concerns(key, pair[0].slot) for key in errors)]
        cures = (
            pair
            for pair in suspects or stored
            if not self._attempt([offer for offer in winners if offer is not pair[0]])
        )
        culprit = next(cures, suspects[0] if suspects else None)
        if culprit is None:
            self.instance, self.problem = missing, errors
            return False
        offer, mount = culprit
        self.offers[offer.slot].remove(offer)
        self._reject(mount, {offer.key: [text for texts in errors.values() for text in texts]})
        return True

    def _blame_request(self, errors: Errors, winners: Sequence[Offer]) -> None:
        submitted = [offer for offer in winners if offer.is_submitted]
        for key, texts in errors.items():
            if (blamed := self._submitted_key(key, submitted)) is not None:
                self._errors.extend((blamed, text) for text in texts)

    def _submitted_key(self, key: str, submitted: Sequence[Offer]) -> str | None:
        for offer in submitted:
            if (rest := remainder(key, offer.slot)) is not None:
                return offer.key + rest
        for slot, offers in self.offers.items():
            if key == f"{ROOT}.{slot.name}" and not offers and slot.shape.field.required:
                able = (s for s in self.mounts if s.provider.from_request and s.covers(slot))
                return next((mount.key_of(slot.path) for mount in able), None)
        related = [offer for offer in submitted if concerns(key, offer.slot)] or submitted
        return related[0].key if related else None


def _ranked(mounts: Sequence[Mount], slot: Slot) -> list[Mount]:
    return sorted(mounts, key=lambda mount: mount.rank(slot), reverse=True)


def _is_blank(value: Any) -> bool:
    if isinstance(value, ValueProviderResult):
        value = value.attempted_value
    return value is None or (isinstance(value, str) and value.strip() in ("", "null"))
