"""Checks for an attribute that its class converts from another type, as attrs' converters do."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from marshmallow import ValidationError, fields

from ..errors import DeclarationError
from ..scalars.fields import Field
from ..shapes.constraints import is_pydantic_field
from ..shapes.extras import apply_checks, declared_within, flattened, is_check
from ..shapes.hints import Hint, type_name, unwrap
from ..shapes.sentinels import is_sentinel

#: The metadata key of the field that checks what an attribute's value was converted to.
RESULT = "valueproviders.result"


def as_sent(annotation: Any, sent: Any, extras: Sequence[Any]) -> tuple[Any, Hint | None]:
    """The annotation of what is sent, and the hint with the checks that wait for the result."""
    hint = unwrap(annotation)
    before: list[Any] = [*hint.extras, *extras]
    after: list[Any] = []
    if unwrap(sent).type != hint.type:
        if declared_within(hint.type):
            raise DeclarationError(
                f"Its converter takes {type_name(sent)}, so what is declared on its items would"
                " have no effect. Check them in a validator."
            )
        declared, before = list(flattened(before)), []
        for extra in declared:
            if is_pydantic_field(extra):  # its alias and default; its constraints follow it
                before.append(bare := copy.copy(extra))
                bare.metadata = []
            else:
                (after if is_check(extra) else before).append(extra)
    return Annotated[(sent, *before)] if before else sent, Hint(hint.type, after) if after else None


def note_result(field: Field, hint: Hint) -> None:
    """Have ``check_results`` apply the hint's checks to what the field's value becomes."""
    apply_checks(result := fields.Raw(), hint)
    field.metadata = {**field.metadata, RESULT: result}


def check_results(instance: Any, given: Mapping[str, Any], checked: Mapping[str, Field]) -> None:
    """Raise if what the class made of a value that was sent fails its attribute's checks."""
    errors = {}
    for name, field in checked.items():
        value = getattr(instance, name, None)
        is_sent = given.get(name, field.load_default) is not field.load_default
        if is_sent and value is not None and not is_sentinel(value):
            try:
                field.metadata[RESULT].deserialize(value)
            except ValidationError as error:
                errors[field.data_key or name] = error.messages
    if errors:
        raise ValidationError(errors)
