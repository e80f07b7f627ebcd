"""Makes a failed save known: in the log, by a signal and by an exception."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from blinker import Namespace
from flask import current_app

from .providers.base import OptionsProvider

#: Sent by the app, with ``provider`` and ``error``, when a provider could not store its changes.
save_failed = Namespace().signal("options-save-failed")

Failure = tuple[OptionsProvider, Exception]


class SaveFailed(RuntimeError):
    """Raised when ``save`` or ``reset`` with ``now=True`` did not reach every store.

    ``errors`` maps each provider that failed to its error. It is empty if no store was at fault::

        try:
            options.save(welcome, now=True)
        except SaveFailed as failure:
            flash(f"Not saved in {len(failure.errors)} places.")
    """

    def __init__(
        self, message: str, errors: Mapping[OptionsProvider, Exception] | None = None
    ) -> None:
        super().__init__(message)
        self.errors = dict(errors or {})


def report_failed_saves(failures: Iterable[Failure]) -> None:
    """Log and signal each failure. Call it after all writes, since a receiver may raise."""
    app = current_app._get_current_object()  # type: ignore[attr-defined]
    failures = list(failures)
    for provider, error in failures:
        app.logger.error("%r could not save the user's options.", provider, exc_info=error)
    for provider, error in failures:
        save_failed.send(app, _async_wrapper=app.ensure_sync, provider=provider, error=error)
