"""How each kind of shape is gathered."""

from ...shapes.kinds import (
    CustomShape,
    DictShape,
    FileShape,
    ListShape,
    ModelShape,
    ScalarShape,
    UntypedShape,
)
from .dicts import gather_dict
from .gatherer import Step
from .lists import gather_list
from .objects import gather_model
from .values import gather_custom, gather_file, gather_scalar, gather_untyped

STEPS: dict[type, Step] = {
    ScalarShape: gather_scalar,
    UntypedShape: gather_untyped,
    FileShape: gather_file,
    CustomShape: gather_custom,
    ModelShape: gather_model,
    ListShape: gather_list,
    DictShape: gather_dict,
}
