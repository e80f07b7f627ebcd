"""Makes the same model in any family."""

import dataclasses
import types
from typing import NamedTuple

import attrs
import marshmallow_dataclass
import msgspec
import pydantic
from marshmallow import EXCLUDE

_CONFIG = pydantic.ConfigDict(arbitrary_types_allowed=True)


def _with_meta(cls):
    cls.Meta = type("Meta", (), {"unknown": EXCLUDE})
    return marshmallow_dataclass.dataclass(cls)


#: By family: the bases of a class, and its decorator.
_RECIPES = {
    "dataclass": ((), dataclasses.dataclass),
    "pydantic": ((pydantic.BaseModel,), None),
    "pydantic-dataclass": ((), pydantic.dataclasses.dataclass(config=_CONFIG)),
    "attrs": ((), attrs.define),
    "msgspec": ((msgspec.Struct,), None),
    "namedtuple": ((NamedTuple,), None),
    "marshmallow-dataclass": ((), _with_meta),
}
FAMILIES = list(_RECIPES)


def model(family, name, /, **fields):
    """A class whose fields are each an annotation, or an annotation and a default."""
    pairs = {key: each if type(each) is tuple else (each,) for key, each in fields.items()}
    body = {key: each[1] for key, each in pairs.items() if len(each) == 2}
    body |= {"__annotations__": {k: each[0] for k, each in pairs.items()}, "__module__": __name__}
    if family == "pydantic":
        body["model_config"] = _CONFIG
    bases, decorate = _RECIPES[family]
    cls = types.new_class(name, bases, exec_body=lambda namespace: namespace.update(body))
    return decorate(cls) if decorate else cls
