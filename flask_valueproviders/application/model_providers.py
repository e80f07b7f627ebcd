"""Model providers, which fill the model in before the conventions run."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from .model import ApplicationModel, ModelNode, facts


class ModelProvider:
    """Builds part of the application model, before any convention runs.

    Override either method, or both, and add an instance to ``ext.model_providers``. The built-in
    providers have a negative ``order``, so at the default of 0 the app's views are in the model.
    """

    order = 0

    def on_executing(self, model: ApplicationModel) -> None:
        """Add to ``model``. Providers are called in ascending ``order``."""

    def on_executed(self, model: ApplicationModel) -> None:
        """Finish ``model``, after every ``on_executing``. Providers are called in reverse."""


def run_providers(model: ApplicationModel, providers: Sequence[ModelProvider]) -> None:
    """Call every provider's ``on_executing`` in order, then its ``on_executed`` in reverse."""
    usable = []
    for provider in providers:
        has_all = all(hasattr(provider, name) for name in ("order", "on_executing", "on_executed"))
        if has_all and not isinstance(provider, type):
            usable.append(provider)
        else:
            facts(model).problems.append(
                f"{provider!r} is in model_providers, but is not a provider."
                " Add an instance of a ModelProvider subclass."
            )
    usable.sort(key=lambda provider: provider.order)
    for provider in usable:
        run_step(provider.on_executing, model, model)
    for provider in reversed(usable):
        run_step(provider.on_executed, model, model)


def run_step(step: Callable[[Any], object], node: ModelNode, model: ApplicationModel) -> None:
    """Call a provider's or a convention's method, and report one whose body would not run."""
    result = step(node)
    if inspect.iscoroutine(result):
        result.close()
    elif not (inspect.isgenerator(result) or inspect.isasyncgen(result)):
        return
    facts(model).problems.append(
        f"{getattr(step, '__qualname__', step)}() is async or a generator, so it would never run."
        " Make it a plain method."
    )
