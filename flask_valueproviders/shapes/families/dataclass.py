"""The standard library's dataclasses."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

from marshmallow import missing

from ..hints import signature_of
from .base import Attribute, Family


class Dataclasses(Family):
    """Binds the fields that a dataclass's ``__init__`` takes, ``InitVar`` ones included."""

    defers_faults = False

    def owns(self, cls: type) -> bool:
        return dataclasses.is_dataclass(cls)

    def attributes(self, cls: Any) -> Iterable[Attribute]:
        parameters = signature_of(cls.__init__).parameters
        accepted = set(parameters)
        if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
            accepted.update(each.name for each in dataclasses.fields(cls) if each.init)
        specs = cls.__dataclass_fields__.values()  # with the InitVars
        return [_attribute(spec) for spec in specs if spec.name in accepted]

    def held(self, cls: Any) -> Iterable[Attribute]:
        return map(_attribute, dataclasses.fields(cls))


def _attribute(spec: dataclasses.Field[Any]) -> Attribute:
    default = missing if spec.default is dataclasses.MISSING else spec.default
    factory = None if spec.default_factory is dataclasses.MISSING else spec.default_factory
    return Attribute(spec.name, default, factory, metadata=spec.metadata)
