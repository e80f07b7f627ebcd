"""What fills the model in before the conventions run."""

from __future__ import annotations

from collections.abc import Sequence

from .model import ApplicationModel


class ModelProvider:
    """Builds part of the model. Override either method, or both."""

    order = 0

    def on_executing(self, model: ApplicationModel) -> None:
        """Called on each provider, in ascending ``order``."""

    def on_executed(self, model: ApplicationModel) -> None:
        """Called after that, in descending ``order``."""


def run_providers(model: ApplicationModel, providers: Sequence[ModelProvider]) -> None:
    usable = []
    for provider in providers:
        has_all = all(hasattr(provider, name) for name in ("order", "on_executing", "on_executed"))
        if has_all and not isinstance(provider, type):
            usable.append(provider)
        else:
            model._problems.append(
                f"{provider!r} is in model_providers, but is not a provider."
                " Add an instance of a ModelProvider subclass."
            )
    usable.sort(key=lambda provider: provider.order)
    for provider in usable:
        provider.on_executing(model)
    for provider in reversed(usable):
        provider.on_executed(model)
