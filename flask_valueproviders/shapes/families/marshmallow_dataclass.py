"""The dataclasses that marshmallow-dataclass has given a ``Schema``."""

from __future__ import annotations

import dataclasses
import inspect
import warnings
from typing import Annotated, Any, get_args, get_origin

from marshmallow import Schema
from werkzeug.datastructures import FileStorage

from ..callables import is_schema_or_field
from .dataclass import Dataclasses

_NOT_FOR_LOADING = ("ordered", "register", "render_module", "load_only")


class MarshmallowDataclasses(Dataclasses):
    """Loads with the class's own schema, if that says more than the dataclass does."""

    defers_faults = True

    def owns(self, cls: type) -> bool:
        declared = inspect.getattr_static(cls, "Schema", None)
        if declared is None or not dataclasses.is_dataclass(cls):
            return False
        makers = declared.__mro__ if isinstance(declared, type) else [type(declared)]
        return "Schema" in vars(cls) and any(map(_is_the_librarys, makers))

    def schema(self, cls: Any) -> Any:
        declared = vars(cls)["Schema"]  # a class, or until its first use a lazy attribute
        if not _says_more(cls, declared) or _is_beyond_it(cls, set()):
            return None
        if isinstance(declared, type):
            return declared
        try:
            with warnings.catch_warnings():
                # The library warns before it turns a class that it does not know into a dataclass.
                warnings.filterwarnings("error", "(?s).*is not a dataclass")
                return declared.func()
        except (TypeError, NameError):  # it has what only binding knows, such as an upload
            return None

    def schema_only_check(self, cls: Any) -> str | None:
        base = _base_of(vars(cls)["Schema"])
        for name, member in inspect.getmembers_static(base, callable):
            if any("dump" not in tag for tag in getattr(member, "__marshmallow_hook__", ())):
                return f"the hook {base.__name__}.{name}"
        own = (each.name for each in dataclasses.fields(cls) if _has_own_field(each.type))
        return next((f"the NewType of {name!r}" for name in own), None)


def _is_the_librarys(cls: type) -> bool:
    return cls.__module__.startswith("marshmallow_dataclass")


def _base_of(declared: Any) -> Any:
    if isinstance(declared, type):
        return next(each for each in declared.__mro__[1:] if not _is_the_librarys(each))
    return declared.func.args[1] or Schema


def _says_more(cls: Any, declared: Any) -> bool:
    """Whether the schema has a base, a loading option, a hook, or a field from ``NewType``."""
    members = [member for each in cls.__mro__ for member in vars(each).values()]
    return (
        _base_of(declared) is not Schema
        or any(_bears_on_loading(option) for option in dir(getattr(cls, "Meta", object)))
        or any(callable(each) and hasattr(each, "__marshmallow_hook__") for each in members)
        or any(_has_own_field(each.type) for each in dataclasses.fields(cls))
    )


def _bears_on_loading(option: str) -> bool:
    return not option.startswith("__") and option not in _NOT_FOR_LOADING


def _is_beyond_it(annotation: Any, seen: set[type]) -> bool:
    """Whether the library would fail on it, which leaves the classes' ``Schema`` unusable."""
    arguments = get_args(annotation)
    if get_origin(annotation) is Annotated:
        return not any(map(is_schema_or_field, arguments[1:]))
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        if annotation not in seen:
            seen.add(annotation)
            specs = dataclasses.fields(annotation)
            arguments = tuple(f.type for f in specs if "marshmallow_field" not in f.metadata)
    return annotation is FileStorage or any(_is_beyond_it(each, seen) for each in arguments)


def _has_own_field(annotation: Any) -> bool:
    is_own = hasattr(annotation, "_marshmallow_args")
    return is_own or any(map(_has_own_field, get_args(annotation)))
