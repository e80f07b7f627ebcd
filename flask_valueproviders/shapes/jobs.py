"""Tables that say, for each kind of shape, how one job is done."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from .kinds import Shape

Step = TypeVar("Step", bound=Callable[..., Any])

#: Every job. A test fails if one of them lacks a kind.
JOBS: list[Job] = []


class Job(dict[type[Shape], Callable[..., Any]]):
    """The function that does a job, by kind. A kind never inherits its base's function."""

    def __init__(self, name: str) -> None:
        self.name = name
        JOBS.append(self)

    def of(self, *kinds: type[Shape]) -> Callable[[Step], Step]:
        """Register the decorated function for these kinds."""

        def register(step: Step) -> Step:
            self.update(dict.fromkeys(kinds, step))
            return step

        return register

    def __missing__(self, kind: type[Shape]) -> Callable[..., Any]:
        raise NotImplementedError(f"Nothing says how to {self.name} a {kind.__name__}.")


#: ``(gatherer, shape, nodes, key, scope)``: the data that was sent for it.
GATHER = Job("gather")
#: ``(messages, shape, data, key, name)``: the errors of its part ``name``, under the client's keys.
LOCATE = Job("locate the errors of")
#: ``(documenter, shape, value)``: the JSON data that binds back to the value.
DOCUMENT = Job("document")
#: ``(shape, data, key, is_top)``: the flat pairs that bind back to that data.
FLATTEN = Job("flatten")
#: ``(inputs, shape, without)``: its JSON Schema, less the members that the URL supplies.
DESCRIBE = Job("describe")
