"""The binder of a target whose schema a function of the request chooses."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from threading import Lock
from typing import Annotated, Any

from flask import request
from marshmallow import INCLUDE, Schema, fields

from ..errors import DeclarationError
from ..scalars.fields import Field
from ..shapes.binders import BindingContext
from ..shapes.callables import is_dict_of_fields, name_of, require_plain
from ..shapes.filters import Filters
from ..shapes.hints import signature_of
from ..shapes.schema_factories import is_schema_factory, returned_schema
from .fingerprints import fingerprint
from .given_fields import FieldOf, given_field

#: How many of its latest schemas each target keeps prepared.
_KEPT = 32
#: The request's attribute that holds what was chosen for it.
_CHOSEN = "valueproviders.chosen_schemas"


class Object(Schema):
    class Meta:
        unknown = INCLUDE
        register = False


class FactoryField(fields.Raw):
    """A target with a schema factory. ``stand_in`` is a field that only describes it."""

    def __init__(self, factory: Any, annotation: Any, field_of: FieldOf) -> None:
        super().__init__()
        self.factory = factory
        self.annotation = Any if is_schema_factory(annotation) else annotation
        self.stand_in: Field = given_field(Object, self.annotation, field_of)
        self.names_schema = False
        if named := returned_schema(factory):
            with suppress(DeclarationError):  # only the factory knows the class's arguments
                self.stand_in = given_field(named, self.annotation, field_of)
                self.names_schema = True


@dataclass
class Choice:
    """Stands beside a chosen schema in ``Annotated``, with what its target declares around it.

    It holds the plans made for that schema. It cannot be hashed, so that no cache outlives it.
    """

    allow_none: bool
    filters: Filters
    partial: Any
    #: The schema was chosen before, so it is worth making its plans fast.
    is_repeated: bool
    plans: dict[Hashable, Any] = field(default_factory=dict, repr=False, compare=False)


class ChoosingBinder:
    """Asks the factory once in each request, and has the built-in binding load with its schema."""

    def __init__(self, declared: FactoryField, filters: Filters, partial: Any) -> None:
        require_plain(declared.factory, "schema factory")
        try:
            signature_of(declared.factory).bind(None)
        except TypeError:
            raise DeclarationError(
                f"The schema factory {name_of(declared.factory)} cannot be called with the request"
                " alone. Give it one parameter, request."
            ) from None
        self._declared, self._filters, self._partial = declared, filters, partial
        #: By fingerprint, the annotation for a schema, or ``None`` if it was chosen only once.
        self._known: dict[Hashable, Any] = {}
        self._lock = Lock()

    def __call__(self, context: BindingContext) -> Any:
        current = request._get_current_object()  # type: ignore[attr-defined]
        chosen = vars(current).setdefault(_CHOSEN, {})
        if self not in chosen:
            chosen[self] = self._annotation_for(self._declared.factory(current))
        return context.bind(chosen[self])

    def _annotation_for(self, schema: Any) -> Any:
        is_schema = issubclass(schema if isinstance(schema, type) else type(schema), Schema)
        if not (is_schema or is_dict_of_fields(schema) or schema == {}):
            raise DeclarationError(
                f"The schema factory {name_of(self._declared.factory)} returned a"
                f" {type(schema).__name__}. Return a schema, its class or a dict of fields."
            )
        key = fingerprint(schema)
        with self._lock:
            is_repeated = key in self._known
            annotation = self._known.pop(key, None)
            if annotation is None:
                choice = Choice(
                    self._declared.allow_none, self._filters, self._partial, is_repeated
                )
                loader = schema if is_schema or schema else Schema
                annotation = Annotated[self._declared.annotation, loader, choice]
            self._known[key] = annotation if is_repeated else None
            if len(self._known) > _KEPT:
                del self._known[next(iter(self._known))]
        return annotation
