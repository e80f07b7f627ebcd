"""How a model's generated loader ends: it gathers the values, runs the hooks and builds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from marshmallow import INCLUDE, ValidationError, missing

from ...engine.hooks import Hooks
from ...engine.internals import overrides
from ...shapes.families.base import Family
from ...shapes.hints import signature_of
from ...shapes.kinds import Model, Shape
from .code import FunctionCode


def may_be_left_out(shape: Shape) -> bool:
    """Whether an absent value is no error and has no default."""
    return shape.skippable or (not shape.field.required and shape.field.load_default is missing)


def keeps_unknown(model: Model) -> bool:
    """Whether the model's loader has a variable ``kept``, with the entries it does not declare."""
    return bool(model.schema.unknown == INCLUDE)


class Ending:
    """The end of one model's loader. Without ``hooks``, it gives the dict of the fields."""

    def __init__(self, model: Model, hooks: Hooks | None) -> None:
        self._model, self._hooks = model, hooks
        self._attributes = [shape.field.attribute or name for name, shape in model.loaded.items()]
        self._check = hooks.checker() if hooks and hooks.validate else None
        self._post_load = hooks.post_load if hooks else []
        self._sees_original = hooks.sees_original["post_load"] if hooks else []
        self._original = ", original=original" if hooks and model.sees_original else ""
        family = model.family
        self._builds_plainly = bool(hooks and family and not overrides(family, Family, "build"))
        if getattr(model.schema, "converted", None) and family:  # the instance is checked too
            self._builds_plainly = False
        if family and family.makes_dicts and self._builds_plainly:
            self._post_load = []  # it would only copy the dict

    def add_to(self, code: FunctionCode, values: Sequence[str]) -> None:
        """Add the last lines. ``values`` name the variables, one for each field that loads."""
        listed = "".join(f"{value}, " for value in values)
        kept = ", kept" if keeps_unknown(self._model) else ""
        code.add("if errors is not None:")
        code.add(
            f"    return {code.constant(self.conclude)}(({listed}), errors{kept}{self._original})"
        )
        if arguments := self._arguments(values):
            code.add("try:", f"    return {code.constant(self._model.declared)}({arguments})")
            code.add("except Exception as error:")
            code.add(f"    {code.constant(self.reject)}(({listed}), error)", "    raise")
            return
        self._add_dict(code, values)
        if kept:
            code.add("loaded.update(kept)")
        if self._check:
            code.add(f"if errors := {code.constant(self._check)}(loaded, None{self._original}):")
            code.add("    raise ValidationError(errors, valid_data=loaded)")
        if not (self._hooks and self._post_load):
            code.add("return loaded")
            return
        call = hook_calls(code, self._hooks, "post_load", "loaded")
        code.add("try:", f"    return {call}", "except ValidationError as error:")
        code.add(f"    raise {code.constant(as_load_raises)}(error, loaded) from error")

    def _add_dict(self, code: FunctionCode, values: Sequence[str]) -> None:
        mapping = self._model.schema.dict_class
        keys = map(code.constant, self._attributes)
        gaps = map(may_be_left_out, self._model.loaded.values())
        entries = list(zip(keys, values, gaps, strict=True))
        leading = []
        while mapping is dict and entries and not entries[0][2]:
            leading.append("{}: {}".format(*entries.pop(0)))
        empty = f"{{{', '.join(leading)}}}" if mapping is dict else f"{code.constant(mapping)}()"
        code.add(f"loaded = {empty}")
        for key, value, may_be_missing in entries:
            line = f"loaded[{key}] = {value}"
            code.add(
                *([f"if {value} is not missing:", f"    {line}"] if may_be_missing else [line])
            )

    def _arguments(self, values: Sequence[str]) -> str:
        """The arguments of the class, if it can be called with no dict in between."""
        model, family = self._model, self._model.family
        if not (self._builds_plainly and family) or family.makes_dicts or keeps_unknown(model):
            return ""
        if any(map(may_be_left_out, model.loaded.values())):
            return ""
        keywords = family.keywords(model.declared)
        names = (keywords.get(each, each) for each in self._attributes)
        by_name = dict(zip(names, values, strict=True))
        arguments = []
        for each in signature_of(model.declared).parameters.values():
            if each.kind is not each.POSITIONAL_OR_KEYWORD or each.name not in by_name:
                break
            arguments.append(by_name.pop(each.name))
        if not all(name.isascii() and name.isidentifier() for name in by_name):
            return ""
        return ", ".join([*arguments, *(f"{name}={value}" for name, value in by_name.items())])

    def _as_dict(self, values: Sequence[Any]) -> Any:
        loaded = self._model.schema.dict_class()
        for attribute, value in zip(self._attributes, values):  # noqa: B905 - a keyword is slow
            if value is not missing:
                loaded[attribute] = value
        return loaded

    def conclude(
        self, values: Sequence[Any], errors: Any, kept: Any = None, original: Any = None
    ) -> Any:
        """End the long way, because some value is invalid or came to nothing."""
        loaded = self._as_dict(values)
        if kept:
            loaded.update(kept)
        if errors and self._check is None:
            raise ValidationError(errors, valid_data=loaded)
        return self._finish(loaded, errors, original)

    def resume(self, data: Any, original: Any) -> Any:
        """Load unusual data the general way, without running its ``pre_load`` hooks again."""
        loaded, errors = self._model.adapter.load_object(data)
        return self._finish(loaded, errors, original)

    def _finish(self, loaded: Any, errors: Any, original: Any) -> Any:
        result = loaded
        if errors := (self._check(loaded, errors, original) if self._check else errors):
            raise ValidationError(errors, valid_data=loaded)
        try:
            for hook, sees_original in zip(self._post_load, self._sees_original, strict=False):
                given = (result, original) if sees_original else (result,)
                result = hook(*given, **self._hooks.told)  # type: ignore[union-attr]
        except ValidationError as error:
            raise as_load_raises(error, loaded) from error
        return result

    def reject(self, values: Sequence[Any], error: Exception) -> None:
        """Raise what the class's schema would, if ``error`` says that the values are invalid."""
        family: Any = self._model.family
        error = family.fault_in(self._model.declared, self._as_dict(values), error) or error
        if isinstance(error, ValueError):
            error = ValidationError(str(error))
        if isinstance(error, ValidationError):
            raise as_load_raises(error, self._as_dict(values))


def hook_calls(code: FunctionCode, hooks: Hooks, kind: str, value: str) -> str:
    """An expression that passes ``value`` through the ``pre_load`` or ``post_load`` hooks."""
    told = ", ".join(f"{name}={code.constant(each)}" for name, each in hooks.told.items())
    for hook, sees_original in zip(getattr(hooks, kind), hooks.sees_original[kind], strict=True):
        value = f"{code.constant(hook)}({value}, {'original, ' if sees_original else ''}{told})"
    return value


def as_load_raises(error: ValidationError, loaded: Any) -> ValidationError:
    """The error that ``Schema.load`` makes of a ``pre_load`` or ``post_load`` hook's."""
    return ValidationError(error.normalized_messages(), valid_data=loaded)  # type: ignore[no-untyped-call]
