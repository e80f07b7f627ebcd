"""A view's parameters, inspected once into shapes."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

from marshmallow import missing

from ..engine.annotations import TYPES, FieldMaker, Within, blamed_on
from ..engine.builder import ShapeBuilder, Unbindable
from ..engine.model_builder import Inherited
from ..errors import DeclarationError
from ..providers.sources import BODY, BindingSource
from ..scalars.fields import Field
from ..shapes.binders import Binders, Injector
from ..shapes.handover import handover_of
from ..shapes.hints import Namespace, unwrap
from ..shapes.kinds import CustomShape, DictShape, ListShape, ScalarShape, Shape
from ..shapes.markers import Marks, marks_of
from ..shapes.raw_body import RAW_BODY
from ..wire.names import NameTable, fold
from .fast.loaders import accelerate
from .model_state import ModelState
from .parameters import Declaration, Parameter


class Plan:
    """How to bind one view. ``url_names`` are the variables of the rules that lead to it."""

    def __init__(
        self,
        owner: str,
        declarations: Sequence[Declaration],
        binders: Binders,
        *,
        namespace: Namespace | None = None,
        strict: bool = False,
        url_names: Collection[str] = (),
    ) -> None:
        self.owner = owner
        self.strict = strict
        self.parameters: list[Parameter] = []
        #: The parameters that receive the ``ModelState``.
        self.state_names: list[str] = []
        #: The parameters that only an outer decorator could supply, with the error if none does.
        self.unbindable: dict[str, str] = {}
        self._binders = binders
        self._fields = FieldMaker(namespace or {})
        self._shapes = ShapeBuilder(binders, strict=strict)
        for declaration in declarations:
            if hold := declaration.holder:
                own_binders = replace(binders, injectors=())
                options = {"namespace": namespace, "strict": strict, "url_names": url_names}
                make_plan = partial(Plan, owner, binders=own_binders, **options)  # type: ignore[arg-type]
                self.parameters.append(hold(self, declaration, declarations, make_plan))
                continue
            try:
                with blamed_on(f"{owner}, parameter {declaration.name!r}"):
                    self._add(declaration, set(map(fold, url_names)))
            except Unbindable as error:
                self.unbindable[declaration.name] = str(error)
        check_one_body(owner, [each.name for each in self.parameters if each.whole_body])
        self.take(self.parameters)
        #: Whether Flask calls its view, rather than other code.
        self.is_dispatched = False
        #: Whether it is a decorator's, which leaves the URL values that it does not name alone.
        self.passes_on = False
        #: The parameters that it only leaves room for, since a decorator or its view binds them.
        self.others: frozenset[str] = frozenset()
        if all(each.choice is None or each.choice.is_repeated for each in declarations):
            accelerate([part for each in self.parameters for part in each.shape.reachable()])

    def take(self, parameters: list[Parameter]) -> None:
        """Make these the plan's parameters, and work out what follows from them."""
        self.parameters = parameters
        self.names = NameTable(each.wire_name for each in self.parameters if not each.is_injected)
        shapes = [part for each in self.parameters for part in each.shape.reachable()]
        self.reads_raw_body = any(each.is_raw_body for each in self.parameters)
        #: The parameters that take no share of the request if a decorator supplies them.
        self.often_supplied = {
            each.name: each for each in self.parameters if each.is_often_supplied
        }
        #: Whether JSON numbers must keep their digits.
        self.exact = any(map(_needs_digits, shapes))
        #: What is decided for each rule and kind of request, once a request has come that way.
        self.request_plans: dict[Any, Any] = {}

    def _add(self, declaration: Declaration, url_names: set[str]) -> None:
        name, hint = declaration.name, unwrap(declaration.annotation)
        if hint.type is ModelState:
            self.state_names.append(name)
            return
        field = self._fields.target(
            declaration.annotation, declaration.default, within=Within(None, declaration.checked_by)
        )
        if declaration.built_in:
            types = field.metadata.get(TYPES, ())
            kept = tuple(each for each in types if each not in declaration.built_in)
            field.metadata = {**field.metadata, TYPES: kept}
        inherited = None
        if choice := declaration.choice:
            field.allow_none = choice.allow_none
            inherited = Inherited(choice.partial, choice.filters)
        marks = marks_of(field)
        if marks.never:
            if declaration.default is missing:
                raise Unbindable(
                    "It is never bound, so it needs a default, or a decorator above @bind that"
                    " supplies it."
                )
            return
        given = declaration.wire_name or _given_name(field, marks)
        if marks.source is RAW_BODY and (bytes not in field.metadata.get(TYPES, ()) or marks.name):
            raise DeclarationError(
                "RawBody gives the whole body, undecoded. Write Annotated[bytes, RawBody()]."
            )
        source, whole_body = marks.source, marks.whole_body
        if declaration.source not in (None, source):
            source, whole_body = declaration.source, declaration.source == BODY
        if source is None and marks.binder is None:
            marks.binder = self._binders.injector([*hint.extras, hint.type])
        try:
            shape = self._shapes.shape(field, marks, inherited)
        except Unbindable:
            if fold(given or name) not in url_names:
                raise
            shape = self._converted_by_url(field, declaration)
        if RAW_BODY in shape.inner_sources:
            raise DeclarationError(
                "RawBody is on one of its fields, and is for parameters only."
                " Give the view a parameter Annotated[bytes, RawBody()]."
            )
        self.parameters.append(
            Parameter(
                name,
                given or name,
                source,
                shape,
                declaration.annotation,
                is_named=bool(given),
                whole_body=whole_body,
                is_unprefixed=marks.name == "" and not given,
            )
        )

    def _converted_by_url(self, field: Field, declaration: Declaration) -> Shape:
        """A type that only a URL converter knows: its value passes if it is of that type."""
        expected = unwrap(declaration.annotation).type
        problem = f"{self.owner}, parameter {declaration.name!r}: " + getattr(field, "problem", "")
        return self._shapes.shape(field, Marks(binder=UrlObject(expected, problem)))


@dataclass(frozen=True)
class UrlObject:
    """The binder of a parameter whose value a URL converter makes."""

    expected: Any
    problem: str

    def __call__(self, context: Any) -> Any:
        value = context.value and context.value.raw_value
        if value is None or not isinstance(self.expected, type) or isinstance(value, self.expected):
            return value
        raise DeclarationError(
            f"{self.problem} Give its URL variable a converter that makes one, or give it a binder"
            " (BindWith, __bind__ or ext.binders)."
        )


def declared_origin(
    declaration: Declaration, namespace: Namespace
) -> tuple[BindingSource | None, str]:
    """The source that a parameter's markers name, and the name that it is sent under."""
    field = FieldMaker(namespace).target(declaration.annotation, declaration.default)
    marks = marks_of(field)
    return marks.source, _given_name(field, marks) or declaration.name


def _given_name(field: Field, marks: Marks) -> str | None:
    return marks.name or field.data_key


def check_one_body(owner: str, names: Sequence[str]) -> None:
    """Raise ``DeclarationError`` if several parameters, ``names``, each take the whole body."""
    if len(names) > 1:
        raise DeclarationError(
            f"{owner}, parameters {names[0]!r} and {names[1]!r}: Both are FromBody, and a request"
            " has one body. Keep one, or put both in one model."
        )


def _needs_digits(shape: Shape) -> bool:
    """Whether the shape may want a JSON number's exact digits, which a float would lose."""
    if isinstance(shape, CustomShape):
        return not isinstance(shape.binder, Injector | UrlObject)
    if not isinstance(shape, ScalarShape) or shape.conversion is None:
        return False
    handover = handover_of(shape.field)
    if handover and not (handover.is_loaded_here or handover.library.keeps_digits):
        return False
    choices = shape.conversion.choices
    if choices is not None:
        return any(isinstance(spelling, Decimal) for spelling in choices.spellings)
    return shape.conversion.python_type is Decimal


def is_collection(shape: Shape) -> bool:
    """Whether the shape is a dict or a list of any length, and so can be empty."""
    return isinstance(shape, DictShape) or (isinstance(shape, ListShape) and not shape.positions)
