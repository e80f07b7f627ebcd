"""Resolving annotations, postponed ones too, and taking their wrappers off."""

from __future__ import annotations

import inspect
import re
import sys
import types
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from importlib import import_module
from typing import Annotated, Any, NotRequired, Required, TypeVar, Union, get_args, get_origin

from ..errors import DeclarationError
from .sentinels import UNSET, Unset, is_sentinel_type

Namespace = Mapping[str, Any]
UNANNOTATED = inspect.Parameter.empty


def local_names(frame: types.FrameType | None) -> dict[str, Any]:
    """The local names that a postponed annotation written in ``frame`` could refer to."""
    names: dict[str, Any] = {}
    while frame is not None and frame.f_locals is not frame.f_globals:
        names = {**frame.f_locals, **names}
        if frame.f_code.co_flags & inspect.CO_OPTIMIZED:  # a function; a class body looks further
            break
        frame = frame.f_back
    return names


def annotations_of(owner: Any) -> dict[str, Any]:
    """The annotations of a class or a function. One that names something undefined is text."""
    try:
        return inspect.get_annotations(owner)
    except NameError:
        read: Any = inspect.get_annotations
    return _deferred(lambda form: read(owner, format=form))


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Like ``inspect.signature``. An annotation that names something undefined is text."""
    try:
        return inspect.signature(function)
    except NameError:
        read: Any = inspect.signature

    def annotations(form: Any) -> dict[str, Any]:
        parameters = read(function, annotation_format=form).parameters
        return {name: each.annotation for name, each in parameters.items()}

    found = _deferred(annotations)
    signature: inspect.Signature = read(function, annotation_format=_formats().FORWARDREF)
    parameters = signature.parameters.items()
    return signature.replace(parameters=[p.replace(annotation=found[n]) for n, p in parameters])


def _formats() -> Any:
    return import_module("annotationlib").Format


def _deferred(read: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
    """Read annotations on Python 3.14, which evaluates them all on first use, or none."""
    values = read(_formats().FORWARDREF)
    # A ForwardRef may stand anywhere, even for a validator, where it would pass for inert.
    unresolved = [name for name, value in values.items() if "ForwardRef(" in repr(value)]
    texts = read(_formats().STRING) if unresolved else {}
    return values | {name: texts[name] for name in unresolved}


def resolve(annotation: Any, global_names: dict[str, Any], local: Namespace) -> Any:
    """Evaluate an annotation that may be or hold text. Raises if a name is undefined."""
    if annotation is UNANNOTATED or isinstance(annotation, InitVar):
        return annotation
    try:
        return _evaluate(annotation, global_names, dict(local))
    except NameError as error:
        # A target that is never bound may name a type that exists only for type checkers.
        is_text = isinstance(annotation, str | typing.ForwardRef)
        if is_text and "BindNever" in str(annotation) and error.name not in local:
            return resolve(annotation, global_names, {**local, str(error.name): list})
        raise DeclarationError(
            f"Its annotation cannot be resolved: {error}. Define or import that name at run time,"
            " at the top of its module or above the view."
        ) from None


def _evaluate(annotation: Any, global_names: dict[str, Any], local: dict[str, Any]) -> Any:
    if isinstance(annotation, typing.ForwardRef):
        annotation = annotation.__forward_arg__
    if isinstance(annotation, str):
        annotation = eval(annotation, global_names, local)
        if isinstance(annotation, InitVar):
            return annotation
    holder = types.SimpleNamespace(__annotations__={"it": annotation})
    evaluated = typing.get_type_hints(holder, global_names, local, include_extras=True)["it"]
    for name in _names_left_in(evaluated):  # typing stops where an alias names itself
        value = local.get(name, global_names.get(name))
        if get_args(value):
            local = {**local, name: (alias := RecursiveAlias(name, value))}
            alias.__value__ = _evaluate(value, global_names, local)
            return _evaluate(annotation, global_names, local)
    return evaluated


def _names_left_in(annotation: Any) -> Iterator[str]:
    if isinstance(annotation, typing.ForwardRef):
        yield from re.findall(r"\w+", annotation.__forward_arg__)
    for argument in get_args(annotation):
        yield from _names_left_in(argument)


class RecursiveAlias:
    """Stands for ``Tree`` in ``Tree = dict[str, "Tree"]``, as a ``type`` statement would."""

    def __init__(self, name: str, value: Any) -> None:
        self.__name__, self.__value__ = name, value

    def __or__(self, other: Any) -> Any:
        return Union[self, other]  # noqa: UP007

    def __ror__(self, other: Any) -> Any:
        return Union[other, self]  # noqa: UP007


def _value_of(alias: Any) -> Any:
    """What a named alias stands for. Before Python 3.12, it can name itself only as text."""
    module = getattr(sys.modules.get(alias.__module__), "__dict__", {})
    variables = {each.__name__: each for each in alias.__type_params__}
    return resolve(alias.__value__, module, {**variables, alias.__name__: alias})


def resolve_attribute(cls: type, name: str, local: Namespace) -> Any:
    """The annotation of a class's attribute, resolved where that attribute was declared."""
    owner = next(base for base in cls.__mro__ if name in annotations_of(base))
    annotation = annotations_of(owner)[name]
    module_name = getattr(annotation, "__forward_module__", None) or owner.__module__
    global_names = getattr(sys.modules.get(module_name), "__dict__", {})
    inner_classes = {key: item for key, item in vars(owner).items() if isinstance(item, type)}
    visible = local if "<locals>" in owner.__qualname__ else {}
    variables = {each.__name__: each for each in getattr(owner, "__type_params__", ())}
    names = {**visible, **variables, **inner_classes, owner.__name__: owner}
    return resolve(annotation, global_names, names)


def specialise(annotation: Any, cls: type, arguments: Sequence[Any], name: str) -> Any:
    """Fill in the type variables of an attribute's annotation.

    For ``item: T`` in ``Box[int]`` that gives ``int``, also where a base declares ``item``.
    """
    # A TypedDict lists its bases' annotations as its own.
    if is_typed_dict(cls) or name not in annotations_of(cls):
        for base in vars(cls).get("__orig_bases__", cls.__bases__):
            origin = get_origin(base) or base
            ancestors = getattr(origin, "__mro__", ())
            if any(name in annotations_of(each) for each in ancestors):
                annotation = specialise(annotation, origin, get_args(base), name)
                break
    return _substitute(annotation, getattr(cls, "__parameters__", ()), arguments)


def _substitute(annotation: Any, variables: Sequence[Any], arguments: Sequence[Any]) -> Any:
    given = dict(zip(variables, arguments, strict=False))
    if isinstance(annotation, TypeVar):
        return given.get(annotation, annotation)
    inner = getattr(annotation, "__parameters__", ()) if given and get_origin(annotation) else ()
    return annotation[tuple(given.get(each, each) for each in inner)] if inner else annotation


def is_typed_dict(cls: Any) -> bool:
    """Whether it is a ``TypedDict``, from ``typing`` or from ``typing_extensions``."""
    return isinstance(cls, type) and issubclass(cls, dict) and hasattr(cls, "__required_keys__")


@dataclass
class Hint:
    """An annotation without ``Annotated``, ``| None``, ``NewType`` and the like."""

    type: Any
    extras: list[Any] = field(default_factory=list)
    #: The NewTypes that were taken off, outermost first.
    aliases: list[Any] = field(default_factory=list)
    #: The named aliases that were taken off, which may be recursive.
    named: list[Any] = field(default_factory=list)
    optional: bool = False
    may_be_unset: bool = False
    #: What ``Required`` or ``NotRequired`` said.
    required: bool | None = None


def unwrap(annotation: Any) -> Hint:
    """Take every wrapper off an annotation, and note in the hint what each said."""
    hint = Hint(annotation)
    while _unwrap_once(hint):
        pass
    return hint


def _unwrap_once(hint: Hint) -> bool:
    """Take off the outermost wrapper, and say whether there was one."""
    origin, arguments = get_origin(hint.type), get_args(hint.type)
    if origin is Annotated:
        hint.type, hint.extras = arguments[0], [*arguments[1:], *hint.extras]
    elif origin in (Required, NotRequired):
        hint.type, hint.required = arguments[0], origin is Required
    elif getattr(origin, "_name", None) in ("Final", "ReadOnly"):
        hint.type = arguments[0]
    elif is_union(hint.type) and 0 < sum(map(is_sentinel_type, arguments)) < len(arguments):
        hint.may_be_unset |= any(each is Unset or UNSET in get_args(each) for each in arguments)
        hint.type = Union[tuple(each for each in arguments if not is_sentinel_type(each))]  # noqa: UP007
    elif is_union(hint.type) and type(None) in arguments:
        others = tuple(argument for argument in arguments if argument is not type(None))
        hint.type, hint.optional = Union[others], True  # noqa: UP007
    elif isinstance(hint.type, typing.NewType):
        hint.aliases.append(hint.type)
        hint.type = hint.type.__supertype__
    elif isinstance(hint.type, InitVar):
        hint.type = hint.type.type
    elif isinstance(hint.type, RecursiveAlias):
        hint.named.append(hint.type)
        hint.type = hint.type.__value__
    elif type(hint.type).__name__ == "TypeAliasType":
        hint.named.append(hint.type)
        hint.type = _value_of(hint.type)
    elif type(origin).__name__ == "TypeAliasType":
        hint.named.append(hint.type)
        hint.type = _substitute(_value_of(origin), origin.__type_params__, arguments)
    else:
        return False
    return True


def is_union(annotation: Any) -> bool:
    return get_origin(annotation) in (Union, types.UnionType)


def type_name(annotation: Any) -> str:
    """An annotation as an error message shows it."""
    if isinstance(annotation, type | typing.NewType):
        return annotation.__name__
    return repr(annotation).replace("typing.", "")
