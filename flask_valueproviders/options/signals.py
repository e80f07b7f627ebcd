"""How a failed save is made known."""

from __future__ import annotations

from blinker import Namespace
from flask import current_app

#: Sent by the app, with ``provider`` and ``error``, when a provider could not store its changes.
save_failed = Namespace().signal("options-save-failed")


def report_failed_save(provider: object, error: Exception) -> None:
    app = current_app._get_current_object()  # type: ignore[attr-defined]
    app.logger.error("%r could not save the user's options.", provider, exc_info=error)
    save_failed.send(app, _async_wrapper=app.ensure_sync, provider=provider, error=error)
