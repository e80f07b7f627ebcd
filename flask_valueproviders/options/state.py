"""The options dictionary of one request. It lives on the request object."""

from __future__ import annotations

import sys
import weakref
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from flask import Request
from marshmallow import missing

from ..wire.keys import Path, named_segments
from ..wire.limits import Limits
from .layout import Layout, Slot
from .mount import Mount, Offer, in_precedence
from .paths import overlaps
from .providers.base import OptionsProvider, StandInResponse
from .resolution import Resolution

#: Set on the request once its view has answered, and once the time to save has passed.
ANSWERED = "_valueproviders_options_answered"
FINISHED = "_valueproviders_options_finished"


class RequestOptions:
    """Loads each provider and resolves each class at most once for a request and its user."""

    def __init__(
        self,
        request: Request,
        providers: Sequence[OptionsProvider],
        limits: Limits,
        trusted_origins: Collection[str],
    ) -> None:
        self.request: Callable[[], Any] = weakref.ref(request)
        self.limits = limits
        self.trusted_origins = trusted_origins
        #: Holds the headers of the saves that did not wait for the response.
        self.stand_in: StandInResponse | None = None
        self._providers = in_precedence(providers)
        #: Every mount that has loaded, those of a user who has since left included.
        self.consulted: list[Mount] = []
        #: The classes that the app has asked for, which are the ones that save themselves.
        self.used: dict[Layout, None] = {}
        #: The resolutions whose instances were handed out, for ``save`` to recognise.
        self.handed_out: list[Resolution] = []
        #: The classes of which the request has also read a named user's instance.
        self.read_for_others: set[type] = set()
        self.user_changed = False
        self._decisions: dict[Path, Offer | None] = {}
        self._mounts: dict[int, Mount] = {}
        self._loading: set[int] = set()
        self._resolutions: dict[Layout, Resolution] = {}
        self._refused: set[Layout] = set()

    def mounts(self, path: Path) -> list[Mount]:
        """The providers that overlap ``path``, loaded, in order of precedence."""
        found = []
        for position, provider in self._providers:
            # A provider that asks for options while it loads finds itself absent.
            if position not in self._loading and overlaps(path, named_segments(provider.prefix)):
                self._loading.add(position)
                try:
                    found.append(self._mount(position, provider))
                finally:
                    self._loading.remove(position)
        return found

    def _mount(self, position: int, provider: OptionsProvider) -> Mount:
        mount = self._mounts.get(position)
        if mount is not None:
            if not mount.has_other_user(self.request()):
                return mount
            self.user_changed = True
            self._decisions.clear()
            self._resolutions.clear()
        mount = self._mounts[position] = Mount(provider, self.limits, position)
        self.consulted.append(mount)
        mount.load(self.request())
        return mount

    def resolve(self, layout: Layout) -> Resolution:
        """The class's resolution, made anew if the user or a decision has changed."""
        mounts = self.mounts(layout.path)
        resolution = self._resolutions.get(layout)
        if resolution is None or resolution.mounts != mounts:
            resolution = Resolution(layout, mounts, self._decisions, self.limits)
            if not resolution.is_provisional:
                self._resolutions[layout] = resolution
        return resolution

    def decide(self, chosen: Mapping[Slot, Offer | None]) -> None:
        """Make what ``save`` or ``reset`` chose count for the rest of the request."""
        self._decisions.update({slot.identity: offer for slot, offer in chosen.items()})
        self._resolutions.clear()

    def decided(self, layout: Layout) -> dict[Slot, Offer | None]:
        """What ``save`` and ``reset`` have chosen for the class so far."""
        decisions = self._decisions
        return {s: decisions[s.identity] for s in layout.entries if s.identity in decisions}

    def early_response(self) -> StandInResponse:
        """The stand-in response for saves that do not wait for the real one."""
        if self.stand_in is None:
            self.stand_in = StandInResponse()
        return self.stand_in

    def get(self, layout: Layout, *, always_refuse: bool = False) -> Any:
        """The class's instance. Raises ``RuntimeError`` if none can be loaded.

        Invalid values in the request raise their refusal the first time, unless the view has
        already answered. With ``always_refuse`` they raise it every time.
        """
        resolution = self.resolve(layout)
        self.used[layout] = None
        instance = resolution.instance
        if resolution.refusal is not None:
            if always_refuse or instance is missing or self._may_refuse(layout, resolution):
                self._refused.add(layout)
                raise resolution.refusal
        instance = resolution.loaded_instance()
        if resolution not in self.handed_out:
            self.handed_out.append(resolution)
        return instance

    def _may_refuse(self, layout: Layout, resolution: Resolution) -> bool:
        """Error pages and ``after_request`` hooks use options too, and raising there is a 500."""
        is_answering = sys.exception() is not None or ANSWERED in vars(self.request())
        return not (is_answering or resolution.is_provisional or layout in self._refused)
