"""One parameter of a view: as it is written, and as it binds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_origin

from marshmallow import missing

from ..engine.chosen_schemas import Choice
from ..providers.sources import BindingSource
from ..shapes.binders import Injector
from ..shapes.families import family_of
from ..shapes.families.library import Library
from ..shapes.hints import UNANNOTATED, unwrap
from ..shapes.kinds import CustomShape, ModelShape, Shape
from ..shapes.markers import is_marker
from ..shapes.raw_body import read_raw_body
from ..wire.names import fold
from .sharing import may_keep_data


@dataclass(frozen=True)
class Declaration:
    """One parameter as written. ``source`` and ``wire_name`` outrank its markers."""

    name: str
    annotation: Any = UNANNOTATED
    default: Any = missing
    source: BindingSource | None = None
    wire_name: str | None = None
    #: A library that validates the view's arguments once they are bound.
    checked_by: Library | None = None
    #: The types whose binders do not apply to the parameter itself.
    built_in: tuple[Any, ...] = ()
    #: What its target declares, if a schema factory chose the schema in its annotation.
    choice: Choice | None = None

    @property
    def markers(self) -> list[Any]:
        return list(filter(is_marker, unwrap(self.annotation).extras))

    @property
    def holder(self) -> Callable[..., Parameter] | None:
        """What makes its parameter, if its type binds another type itself, as ``Form[T]`` does.

        That is the type's ``__hold__(plan, declaration, declarations, make_plan)``.
        """
        annotation = unwrap(self.annotation).type
        cls = get_origin(annotation) or annotation
        return getattr(cls, "__hold__", None) if isinstance(cls, type) else None


@dataclass(eq=False)
class Parameter:
    """One parameter that binds: its names, its source and its shape."""

    name: str
    wire_name: str
    source: BindingSource | None
    shape: Shape
    annotation: Any
    #: Its wire name was given, and so is always its prefix.
    is_named: bool = False
    whole_body: bool = False
    #: Its given name is empty, so it is always read at the top.
    is_unprefixed: bool = False

    @property
    def is_injected(self) -> bool:
        """Whether an injector supplies its value, so that the client sends nothing for it."""
        return isinstance(self.shape, CustomShape) and isinstance(self.shape.binder, Injector)

    @property
    def is_raw_body(self) -> bool:
        return isinstance(self.shape, CustomShape) and self.shape.binder is read_raw_body

    @property
    def is_often_supplied(self) -> bool:
        """Whether it holds a class of a family whose objects views also get from decorators."""
        parts = list(self.shape.reachable())
        families = (each.model.family for each in parts if isinstance(each, ModelShape))
        is_validated = any(each.is_validated for each in parts)
        return is_validated or any(family and family.defers_faults for family in families)

    def is_finished(self, url_value: Any) -> bool:
        """Whether a URL converter made the whole model, and there is nothing left to check."""
        cls = unwrap(self.annotation).type
        is_model = isinstance(cls, type) and family_of(cls) and type(url_value) is cls
        is_unchecked = not self.shape.field.validators and self.shape.reads_own_key
        return bool(is_model and is_unchecked and self.source is None and not self.is_named)

    @cached_property
    def may_share_data(self) -> bool:
        """Whether the user's code can get hold of a list or a dict of the parsed body itself."""
        return any(map(may_keep_data, self.shape.reachable()))

    @cached_property
    def namesake(self) -> Shape | None:
        """The shape of its model's field that has the parameter's own name."""
        members = self.shape.model.members if isinstance(self.shape, ModelShape) else ()
        return next((m.shape for m in members if fold(m.wire_name) == fold(self.wire_name)), None)

    @property
    def is_always_at_top(self) -> bool:
        """Whether it is read only at the top of a source, and never beneath its name.

        That is so if its given name is empty, or if a nested field has the same name: where the
        model of ``user`` has a nested ``user``, the key ``user.id`` is that field's.
        """
        if self.is_named or not self.shape.is_container:
            return False
        return self.is_unprefixed or (self.namesake is not None and self.namesake.is_container)

    @property
    def top_names(self) -> Sequence[str]:
        """The names that it may be sent under at the top of a source."""
        if isinstance(shape := self.shape.described, ModelShape) and not self.is_named:
            return (self.wire_name, *shape.model.names.declared)
        return (self.wire_name,)
