"""What ``UserOptions`` works out for each app."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

from flask import has_request_context

from ..application.controllers.construction import check_nothing_missed
from ..integration.app_state import AppState, current_request
from ..shapes.hints import Namespace
from ..wire.keys import Path, join_path, named_segments
from .checks import check_former_keys, check_provider
from .for_user import UserReader
from .layout import Layout
from .origins import checked_origins
from .paths import is_within
from .providers.base import OptionsProvider
from .providers.users import OUTSIDE_REQUEST
from .state import RequestOptions

#: The request's attribute that holds its ``RequestOptions``.
STATE = "_valueproviders_options"


class OptionsSettings(Protocol):
    """The lists that users keep on ``UserOptions``."""

    providers: list[OptionsProvider]
    trusted_origins: list[str]


class AppOptions:
    """What ``UserOptions`` keeps on each app: its classes' layouts and its checked providers."""

    def __init__(
        self,
        options: OptionsSettings,
        classes: Mapping[type, tuple[Path, Namespace]],
        app_state: AppState,
    ) -> None:
        self.options = options
        self._classes = classes
        self._reader = UserReader(app_state.limits)
        self._checked_classes = 0
        self._app_state = app_state
        self._layouts: dict[type, Layout] = {}
        self._prepared: list[OptionsProvider] = []
        self._listed_origins: list[str] = []
        self._trusted_origins: list[str] = []
        self._lock = threading.RLock()

    def prepare(self) -> None:
        """Check what was added since the last request, so that a mistake shows at the first."""
        options = self.options
        if self._listed_origins != options.trusted_origins:
            self._trusted_origins = checked_origins(options.trusted_origins)
            self._listed_origins = list(options.trusted_origins)
        if self._prepared == options.providers and self._checked_classes == len(self._classes):
            return
        with self._lock:
            if (built := self._app_state.built) is not None:
                check_nothing_missed(built.model, self._app_state.binders())
            layouts = list(map(self.layout, self._classes))
            check_former_keys(layouts)
            for provider in options.providers:
                check_provider(provider, layouts)
                if provider not in self._prepared:
                    provider.init_app(self._app_state.app)
            self._prepared, self._checked_classes = list(options.providers), len(layouts)

    def layout(self, cls: type) -> Layout:
        if cls not in self._layouts:
            path, namespace = self._classes[cls]
            self._layouts.setdefault(cls, Layout(cls, path, self._app_state.binders(), namespace))
        return self._layouts[cls]

    def request_keys(self) -> Iterator[str]:
        """The keys of every class, since a template or a hook may ask for one after binding."""
        self.prepare()
        for provider in self._prepared:
            if provider.from_request:
                yield from provider.request_keys(_client_paths(self._layouts.values(), provider))

    def for_user(self, cls: type, user: object) -> Any:
        """A new instance of ``cls`` for the user with that id."""
        self.prepare()
        if has_request_context():
            self.state().read_for_others.add(cls)
        return self._reader.get(self.layout(cls), self._prepared, user)

    def state(self) -> RequestOptions:
        if not has_request_context():
            raise RuntimeError(
                f"{OUTSIDE_REQUEST}. Options are read and saved for a request's visitor. Elsewhere"
                " they can only be read, by naming the user: options.get(cls, user=id)."
            )
        request = current_request()
        if STATE not in vars(request):
            self.prepare()
            vars(request)[STATE] = RequestOptions(
                request, self._prepared, self._app_state.limits, self._trusted_origins
            )
        state: RequestOptions = vars(request)[STATE]
        return state


def _client_paths(layouts: Iterable[Layout], provider: OptionsProvider) -> Iterator[str]:
    prefix = named_segments(provider.prefix)
    for layout in layouts:
        for slot in layout.entries:
            if slot.client_shape is not None and is_within(slot.path, prefix):
                yield join_path("", slot.path[len(prefix) :])
