"""A shape: what a target is declared to be. It, never the data, decides how keys are read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..providers.sources import UNPREFIXED, BindingSource
from ..wire.keys import named_segments
from ..wire.names import fold
from ..wording.stock import WRONG_INPUT_TYPE


class Shape:
    """What one target is declared to be. Each subclass is a kind of shape."""

    #: A private copy of the declared field, adapted to the binding rules.
    field: Any
    #: Gives what ``field.deserialize`` gives, by the fastest way that is known.
    load: Callable[[Any], Any]
    #: An absent value is left out, rather than defaulted or required: partial loads, list items.
    skippable = False
    #: What nested loads get as marshmallow's ``partial``.
    partial: Any = None
    #: The field's own ``pre_load`` functions, which marshmallow 4 allows. They see blank text too.
    text_hooks: Iterable[Callable[[Any], Any]] = ()
    #: Whether it is sent as keys beneath its name: a model, a list or a dict.
    is_container = False
    #: Whether its value is only ever sent under its name; a binder may read any key.
    reads_own_key = True
    #: Whether it is one of several shapes, as the data decides.
    is_union = False
    #: Whether a library loads it, and all within it, in place of its field.
    is_validated = False
    #: A ``pre_load`` hook may have rewritten its text.
    after_hook = False
    #: The user's code converts its value, and so is shown blank text too.
    sees_blank = False
    #: What describes it, if each request chooses its schema.
    stand_in: Shape | None = None
    #: It is read only from a request that has a body, as a page's form is.
    waits_for_body = False

    @property
    def described(self) -> Shape:
        """The shape that says what a client should send for it."""
        return self.stand_in or self

    def chosen_for(self, data: Any) -> Shape | None:
        """The shape that loads ``data``: itself, the one that it stands for, or else ``None``."""
        return self

    def by_choice(self, values: list[Any]) -> Iterable[tuple[Shape | None, list[Any]]]:
        """The values in groups, each with the shape that is chosen for all in it."""
        groups: dict[Shape | None, list[Any]] = {}
        for value in values:
            groups.setdefault(self.chosen_for(value), []).append(value)
        return groups.items()

    def why_undecided(self, data: Any) -> Any:
        """The error messages for an object that ``chosen_for`` has no shape for."""
        return [WRONG_INPUT_TYPE]

    def parts(self) -> Iterable[Shape]:
        """The shapes directly within this one."""
        return ()

    def is_blank(self, text: str) -> bool:
        """Whether this text counts as no value, when a flat source sends it."""
        return text.strip() in ("", "null")

    @property
    def reads_json_text(self) -> bool:
        """Whether JSON text in a form's field is unpacked for it."""
        return True

    def takes_document(self, data: Any) -> bool:
        """Whether, as a view's only parameter, it takes a body that does not name it."""
        return False

    def reachable(self) -> Iterator[Shape]:
        """This shape and all that are nested in it, each once."""
        seen, waiting = {self}, [self]
        while waiting:
            shape = waiting.pop()
            yield shape
            waiting += [part for part in shape.parts() if part not in seen]
            seen.update(waiting)

    def reaches(self, *kinds: type[Shape]) -> bool:
        """Whether it is of one of these kinds, or has such a shape nested in it."""
        return any(isinstance(part, kinds) for part in self.reachable())

    @property
    def is_required(self) -> bool:
        """Whether leaving it out is an error."""
        return bool(self.field.required) and not self.skippable

    @property
    def is_upload(self) -> bool:
        """Whether it is a file, or a list of files."""
        return False

    def own_members(self) -> Iterable[Member]:
        """The members of its own model, if it has one."""
        return ()

    def members(self) -> Iterator[Member]:
        """The members of every model that can be reached."""
        for shape in self.reachable():
            yield from shape.own_members()

    @cached_property
    def inner_sources(self) -> frozenset[BindingSource]:
        """The sources that the members within it name for themselves."""
        return frozenset(member.source for member in self.members() if member.source)

    @cached_property
    def reads_unprefixed(self) -> bool:
        """Whether a member within it reads a source that has no prefixes, such as the headers."""
        return bool(self.inner_sources & UNPREFIXED)

    @property
    def has_own_code(self) -> bool:
        """Whether the user's code gets this shape's data before it is loaded."""
        stock = ("marshmallow.", "flask_valueproviders.")
        return bool(self.text_hooks) or not self.field.declared.__module__.startswith(stock)

    @cached_property
    def is_loaded_unseen(self) -> bool:
        """Whether only the loader sees the lists within it, so their rows can be made lazily."""
        return not any(shape.shows_parts for shape in self.reachable())

    @property
    def shows_parts(self) -> bool:
        """Whether code other than the loader gets the data of its parts."""
        return self.is_container and self.has_own_code

    @cached_property
    def loads_documents(self) -> bool:
        """Whether nested data can be loaded as it is, with no gathering."""
        if any(shape.needs_gathering for shape in self.reachable()):
            return False
        return all(member.is_plain for member in self.members())

    @property
    def needs_gathering(self) -> bool:
        """Whether even nested data, such as JSON, must be gathered before this can load it."""
        return False


@dataclass(eq=False)
class Member:
    """A model's field that binds."""

    name: str
    wire_name: str
    #: Its key in the data that the schema loads: the wire name, unless two sources share that.
    key: str
    source: BindingSource | None
    shape: Shape
    #: Other names that it may be sent under, the preferred first.
    other_names: tuple[str, ...] = ()

    @cached_property
    def is_unprefixed(self) -> bool:
        return self.source in UNPREFIXED

    @property
    def aliases(self) -> tuple[str, ...]:
        """Its names in the schema, on the wire and in what is loaded."""
        return self.name, self.wire_name, self.shape.field.attribute or self.name

    @property
    def is_plain(self) -> bool:
        """Whether it has no source of its own, and is sent under its key as one segment."""
        if any(fold(name) != fold(self.wire_name) for name in self.other_names):
            return False
        return self.source is None and named_segments(self.wire_name) == (self.key,)
