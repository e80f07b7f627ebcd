"""An account of a binding: who won each key, and what nothing took."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from ..engine.loading import Loading
from ..errors import BindingError, InvalidValues
from ..providers.state import RequestState
from ..shapes.raw_body import RAW_BODY
from ..wire.keys import join_name
from ..wire.limits import MAX_ERRORS
from ..wire.names import fold
from .finder import Finder
from .gather.trace import Leftover, Trace
from .readings import RequestPlan


class BoundKey(NamedTuple):
    """A key that was bound, and the ``provider`` that won it.

    ``shadowed`` names the other providers that had the key.
    """

    key: str
    #: The name of the winning provider's source, or of its factory if it has no source.
    provider: str
    shadowed: tuple[str, ...]


class UnusedKey(NamedTuple):
    """A key that was sent in ``provider`` and that nothing took.

    ``nearest`` is the declared key that is most like it, or ``None``.
    """

    key: str
    provider: str
    #: The declared key that is most like it, if any is.
    nearest: str | None


@dataclass(frozen=True)
class Explanation:
    """What ``explain()`` returns: where each value came from, and what nothing took.

    ``bound`` lists ``(key, provider, shadowed)``, and ``unused`` lists ``(key, provider,
    nearest)``. Print it for a report, or read the lists::

        for key, provider, nearest in explain().unused:
            app.logger.info("Nothing took %r in %s", key, provider)
    """

    bound: list[BoundKey]
    unused: list[UnusedKey]

    def __str__(self) -> str:
        """A report for people to read, with one line for each key."""
        lines = ["Bound:" if self.bound else "Nothing was bound."]
        for key, provider, shadowed in self.bound:
            others = f" (shadows {', '.join(shadowed)})" if shadowed else ""
            lines.append(f"  {_printable(key) or '(top level)'} <- {provider}{others}")
        lines += ["Not taken:"] if self.unused else []
        for key, provider, nearest in self.unused:
            guess = f" (did you mean {_printable(nearest)}?)" if nearest else ""
            lines.append(f"  {_printable(key)} in {provider}{guess}")
        return "\n".join(lines)


def _printable(key: str) -> str:
    return key if key.isprintable() else repr(key)


def explain_binding(
    request_plan: RequestPlan,
    state: RequestState,
    supplied: Collection[str],
    asked: Iterable[str] | None,
    *,
    everywhere: bool,
) -> Explanation:
    """Gather the request again with a trace, and say what was and was not taken.

    ``asked`` are the keys that the binders read; they are run only if that is ``None``. With
    ``everywhere``, keys are also listed from a body that the view does not read.
    """
    trace = Trace(explains=True)
    limit = state.limits[MAX_ERRORS]
    loading = Loading(limit, exact=request_plan.plan.exact)
    finder = Finder(
        request_plan, state, loading, set(asked or ()), trace, run_binders=asked is None
    )
    for reading in request_plan.readings:
        if not (reading.parameter.name in supplied or reading.parameter.is_injected):
            with suppress(InvalidValues):  # from a binder that bound something else
                finder.find(reading)
    try:
        leftovers = finder.leftovers(supplied, everywhere=everywhere)
    except BindingError:  # a body that the view does not bind need not be readable
        leftovers = finder.leftovers(supplied)
    unused = list(map(_unused, islice(leftovers, limit)))
    raw = (each for each in request_plan.plan.parameters if each.is_raw_body)
    bound = [BoundKey(each.name, RAW_BODY.name, ()) for each in raw if each.name not in supplied]
    for key, origins in trace.contenders.items():
        winner, *others = (origin.feed.name for origin in dict.fromkeys(origins))
        bound.append(BoundKey(key, winner, tuple(others)))
    return Explanation(bound, unused)


def _unused(leftover: Leftover) -> UnusedKey:
    origin = leftover.node.origin
    declared = {fold(name): name for name in leftover.declared}
    close = get_close_matches(fold(leftover.name[:100]), declared, n=1)
    nearest = join_name(leftover.parent_key, declared[close[0]]) if close else None
    is_spelled = origin.tree is not None and not leftover.node.is_document
    key = origin.tree.spelling(leftover.node) if origin.tree and is_spelled else leftover.key
    return UnusedKey(key, origin.feed.name, nearest)
