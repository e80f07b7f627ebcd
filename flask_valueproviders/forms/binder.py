"""Makes the parameter for a ``Form[T]`` at set-up, and the binder that makes each form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Any, TypeVar, get_args, get_origin

from marshmallow import fields, missing

from ..binding.parameters import Declaration, Parameter
from ..binding.plan import Plan
from ..binding.single_plans import single_plan
from ..engine.annotations import blamed_on
from ..engine.builder import ShapeBuilder
from ..errors import DeclarationError
from ..providers.sources import FILE, FORM, QUERY
from ..shapes.binders import NO_BINDERS, BindingContext
from ..shapes.hints import unwrap
from ..shapes.kinds import CustomShape, ModelShape, Shape
from ..shapes.markers import Marks
from .layout import Layout
from .submission import Declared, Outcome, Submission


def form_parameter(
    cls: type,
    plan: Plan,
    declaration: Declaration,
    declarations: Sequence[Declaration],
    make_plan: Callable[[Sequence[Declaration]], Plan],
) -> Parameter:
    """The parameter of ``plan`` that gives its view a ``cls``. It is described as its model is."""
    hint, owner = unwrap(declaration.annotation), f"{plan.owner}, parameter {declaration.name!r}"
    with blamed_on(owner):
        model = _model_of(hint.type)
    annotation = Annotated[(model, *hint.extras)] if hint.extras else model
    own_plan = make_plan([replace(declaration, annotation=annotation, default=missing)])
    if not own_plan.parameters:
        raise DeclarationError(own_plan.unbindable.get(declaration.name, f"{owner}: {_NO_MODEL}"))
    (own,) = own_plan.parameters
    if sum(each.holder is not None for each in declarations) > 1 and not own.is_unprefixed:
        own = replace(own, is_named=True)
    with blamed_on(owner):
        binder = FormBinder(cls, plan, own_plan, own, unwrap(model).type)
    shape = ShapeBuilder(NO_BINDERS).shape(fields.Raw(), Marks(binder=binder))
    shape.stand_in, shape.is_container = own.shape.described, True
    source = own.source or FORM
    shape.waits_for_body = source == FORM
    return replace(own, shape=shape, source=source, annotation=declaration.annotation)


_NO_MODEL = (
    "A form shows the fields of one model. Write Form[T], where T is a dataclass, a schema or"
    " another model class that has no binder."
)


def _model_of(annotation: Any) -> Any:
    """The ``T`` of ``Form[T]``, or of a class that derives from it."""
    for each in (annotation, *getattr(annotation, "__orig_bases__", ())):
        arguments = get_args(each) if hasattr(get_origin(each), "__hold__") else ()
        if arguments and not isinstance(arguments[0], TypeVar):
            return arguments[0]
    raise DeclarationError(_NO_MODEL)


class FormBinder:
    """Makes a view's form for each request."""

    def __init__(
        self, cls: Callable[[Outcome], Any], view: Plan, plan: Plan, own: Parameter, model: Any
    ) -> None:
        if own.source not in (None, FORM, QUERY):
            raise DeclarationError(
                "A browser sends a form in the body or in the query. Mark it FromForm(), or"
                " FromQuery() for a GET form."
            )
        self._cls = cls
        self._is_get = own.source == QUERY
        shape = own.shape.described
        self._chooser = own.shape.binder if isinstance(own.shape, CustomShape) else None
        self._declared = Declared(view, plan, own, self._layout_of(shape), model)

    def _layout_of(self, shape: Shape) -> Layout:
        if not isinstance(shape, ModelShape):
            raise DeclarationError(_NO_MODEL)
        layout = Layout(shape, (QUERY,) if self._is_get else (FORM, FILE))
        if self._is_get and layout.has_files:
            raise DeclarationError(
                "A GET form cannot send a file. Remove FromQuery(), or the file."
            )
        return layout

    def __call__(self, context: BindingContext) -> Any:
        declared = self._declared
        if self._chooser is not None:  # a schema factory: show the schema that it chooses now
            plan = single_plan(self._chooser(_Unbound()), strict=declared.view.strict)
            own = replace(declared.own, shape=plan.parameters[0].shape)
            declared = replace(declared, plan=plan, own=own, layout=self._layout_of(own.shape))
        return self._cls(Submission(declared).outcome(context))


class _Unbound(BindingContext):
    """Gives a binder back the annotation that it asks to have bound."""

    def __init__(self) -> None:
        pass

    def bind(self, annotation: Any) -> Any:
        return annotation
