"""Which parts of a model a library validates, and under which keys it looks for them."""

from __future__ import annotations

from typing import Any

from ..shapes.families.library import Location
from ..shapes.handover import handover_of
from ..shapes.kinds import Member, Model, ScalarShape, Shape
from .loading import Entries


def is_loaded_here(shape: Shape) -> bool:
    """Whether binding makes the value, and the library is given it finished."""
    handover = handover_of(shape.field)
    if handover is None or handover.is_loaded_here or not shape.reads_own_key:
        return True
    return isinstance(shape, ScalarShape) and any(map(is_loaded_here, shape.alternatives))


def locations_of(member: Member) -> tuple[Location, ...]:
    """Where the library looks for the member, the preferred place first."""
    handover = handover_of(member.shape.field)
    return handover.locations if handover and handover.locations else ((member.name,),)


def location_sent(member: Member, data: Any) -> Location:
    """The place that the client chose, which is where the user's code expects the value."""
    locations = locations_of(member)
    if not member.other_names:
        return locations[0]
    label = data.labels.get(member.key) if isinstance(data, Entries) else None
    named = list(zip((member.wire_name, *member.other_names), locations, strict=True))
    chosen = [place for name, place in named if name == label]
    return next(iter(chosen or [place for name, place in named if name in data]), locations[0])


def is_restricted(model: Model) -> bool:
    """Whether some key must be kept from the library, or given to it under another name."""
    moved = (each for each in model.members if locations_of(each)[0] != (each.key,))
    has_source = any(each.source for each in model.members)
    return bool(model.withheld or model.strict or has_source or any(moved))
