"""Tells which types pydantic writes. It is imported only once one of them has been met."""

from __future__ import annotations

import re
from dataclasses import is_dataclass
from typing import Any, get_origin

from ..errors import DeclarationError
from ..shapes.families import family_of
from ..shapes.families.pydantic_library import is_pydantic_type
from ..shapes.families.pydantic_models import PydanticModels
from ..shapes.hints import type_name

_READ_OTHERWISE = re.compile(r"'type': '(bytes|timedelta)'")
_OWN_FORM = re.compile(r"'serialization|'ser_json_|'computed-field'|'strict': True|'init': False")


def is_pydantics(declared: Any) -> bool:
    """Whether it is a pydantic model, or a type such as ``HttpUrl`` or ``SecretStr``."""
    cls = get_origin(declared) or declared
    if not isinstance(cls, type):
        return False
    return is_pydantic_type(cls) or isinstance(family_of(cls), PydanticModels)


def would_not_bind_back(cls: Any, adapter: Any) -> bool:
    """Whether it is a pydantic dataclass that is better written as any other dataclass is.

    It binds as one, and so reads neither pydantic's bytes, which are not base64, nor its years.
    One that says how it is to be written is left to pydantic.
    """
    schema = repr(adapter.core_schema) if is_dataclass(cls) else ""
    return bool(_READ_OTHERWISE.search(schema)) and not _OWN_FORM.search(schema)


def adapter_for(declared: Any) -> Any:
    """The ``TypeAdapter`` of such a type. Raises ``DeclarationError`` if it cannot have one."""
    import pydantic

    try:
        adapter = pydantic.TypeAdapter(declared)
        adapter.rebuild()
    except (TypeError, NameError, pydantic.PydanticUserError) as error:
        cause = str(error).partition("\n")[0]
        raise DeclarationError(f"pydantic cannot write {type_name(declared)}: {cause}") from None
    return adapter
