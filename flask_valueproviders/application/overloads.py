"""Choosing among the actions that share a URL and a verb."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from werkzeug.routing import Rule

from ..binding.parameters import Parameter
from ..binding.plan import Plan
from ..errors import MalformedRequest
from ..providers.nodes import Matches
from ..providers.sources import QUERY, ROUTE
from ..providers.state import RequestState
from ..shapes.kinds import FileShape, ModelShape
from ..wire.names import NameTable, fold
from ..wording.requests import NO_ACTION, SEVERAL_ACTIONS
from .model import ActionModel, facts

# The client picks the combination of keys, and n keys have 2**n of them.
_MAX_REMEMBERED = 256


class Need(NamedTuple):
    """A value that an overload cannot do without."""

    name: str
    is_in_url: bool
    #: The keys that would supply it in the query string.
    query_keys: tuple[str, ...]


class Candidate:
    """One overload on one rule, with the values that it ``needs``."""

    def __init__(self, action: ActionModel, rule: Rule, plan: Plan) -> None:
        self.action = action
        self.rule = rule
        variables = set(map(fold, rule.arguments))
        # Attributes are the same for every candidate, so they tell none apart.
        parameters = [each for each in plan.parameters if each.name not in facts(action).attributes]
        self.needs = [need for each in parameters for need in _needs(each, variables)]

    @property
    def signature(self) -> frozenset[str]:
        """The names that it needs. Two candidates with the same cannot be told apart."""
        return frozenset(fold(need.name) for need in self.needs)

    def __str__(self) -> str:
        return f"{self.action.name}({', '.join(need.name for need in self.needs)})"


def _needs(parameter: Parameter, variables: set[str]) -> Iterator[Need]:
    shape, source, name = parameter.shape.described, parameter.source, parameter.wire_name
    if parameter.is_injected or not shape.field.required or source not in (None, ROUTE, QUERY):
        return
    if isinstance(shape, ModelShape) and source == QUERY:
        for member in shape.model.members:
            if member.shape.is_required and not member.source:
                prefixed = f"{name}.{member.wire_name}"
                keys = (prefixed,) if parameter.is_named else (member.wire_name, prefixed)
                yield Need(keys[0], False, keys)
    elif source or not shape.reaches(ModelShape, FileShape):
        is_in_url = source != QUERY and fold(name) in variables
        yield Need(name, is_in_url, () if source == ROUTE else (name,))


class Overloads:
    """The actions that share a URL and a method."""

    def __init__(self, candidates: Sequence[Candidate]) -> None:
        self.candidates = candidates
        needs = [need for each in candidates for need in each.needs if not need.is_in_url]
        self._names = NameTable(key for need in needs for key in need.query_keys)
        #: By the declared keys that were sent. Requests that fit nothing are not remembered.
        self._chosen: dict[frozenset[str], Candidate] = {}

    def choose(self, state: RequestState) -> Candidate:
        """The candidate that needs the most, of those that have all they need."""
        sent: Matches = {}
        for feed in state.app_state.feeds():
            if feed.source == QUERY and (origin := state.origin(feed)) is not None:
                origin.root(exact=False).match(self._names, sent, [])
        keys = frozenset(sent)
        chosen = self._chosen.get(keys)
        if chosen is None:
            chosen = self._best(keys)
            if len(self._chosen) < _MAX_REMEMBERED:
                self._chosen[keys] = chosen
        return chosen

    def _best(self, sent: frozenset[str]) -> Candidate:
        fitting = [
            each
            for each in self.candidates
            if all(need.is_in_url or not sent.isdisjoint(need.query_keys) for need in each.needs)
        ]
        if not fitting:
            raise MalformedRequest(NO_ACTION.filled(actions=", ".join(map(str, self.candidates))))
        most = max(len(each.needs) for each in fitting)
        best = [each for each in fitting if len(each.needs) == most]
        if len(best) > 1:
            raise MalformedRequest(SEVERAL_ACTIONS.filled(actions=", ".join(map(str, best))))
        return best[0]
