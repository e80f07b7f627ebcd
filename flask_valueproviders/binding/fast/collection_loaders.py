"""Generates loaders for lists, sets, tuples and dicts.

Items that load in line run none of the user's code. So at the first unusual one, a loader can
start again with the general loop.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from operator import countOf
from typing import Any

from marshmallow import fields

from ...engine.containers import collected, load_entries, load_items, load_positions
from ...engine.hashing import FEW
from ...engine.internals import validation_of
from ...engine.loading import Rows
from ...scalars.usual import USUAL
from ...shapes.fields import Collection
from ...shapes.kinds import DictShape, ListShape, Shape
from .code import FunctionCode, Loader
from .inline import form_test, inline_check, loads_in_line, usual_branches, usual_forms
from .scalar_loaders import is_stock

# From this length, a pass in C beats a loop in Python.
_LONG = 16
_NUMBERS = {form.sent for form in USUAL[float]}


def list_loader(shape: ListShape) -> Loader | None:
    """A loader for a list, a set or a tuple of any length, or ``None``."""
    if not is_stock(shape) or shape.field.declared not in (fields.List, Collection):
        return None
    build = getattr(shape.field, "build", list)
    finish = finisher(shape, build)
    general = shape.load

    def load_each(data: Any) -> Any:
        if type(data) is not list and type(data) is not Rows:
            return general(data)
        items = load_items(shape, data)
        return items if finish is None else finish(items)

    if not loads_in_line(shape.item):
        return load_each
    code = FunctionCode("load_list", load_each=load_each, finish=finish)
    done = "return {}" if finish is None else "return finish({})"
    code.add("if type(data) is not list:", "    return load_each(data)")
    if usual_forms(shape.item) == list(USUAL[float]) and not shape.item.field.validators:
        code.add(f"if len(data) > {_LONG} and (items := {code.constant(_floats)}(data)):")
        code.add("    " + done.format("items"))
    if test := _as_it_is(code, shape.item, "item"):
        code.add("for item in data:", f"    if not ({test}):", "        break")
        code.add("else:", "    " + done.format("data.copy()"))
    code.add("items = []")
    with code.block("for item in data:"):
        _add_value(code, shape.item, "item", "return load_each(data)")
        code.add("items.append(item)")
    code.add(done.format("items"))
    return code.function()


def _floats(data: list[Any]) -> list[float] | None:
    """The list as floats, if it holds nothing but finite numbers."""
    try:
        if countOf(map(type, data), float) == len(data):
            items = data.copy()
        elif set(map(type, data)) <= _NUMBERS:
            items = list(map(float, data))
        else:
            return None
    except OverflowError:
        return None
    return items if math.isfinite(sum(items)) else None


def tuple_loader(shape: ListShape) -> Loader | None:
    """A loader for a tuple of fixed length, or ``None``."""
    if not is_stock(shape) or shape.field.declared is not fields.Tuple:
        return None
    finish = finisher(shape, list)
    general = shape.load

    def load_each(data: Any) -> Any:
        if type(data) is not list or len(data) != len(shape.positions):
            return general(data)
        items = load_positions(shape, data)
        return items if finish is None else finish(items)

    if not all(map(loads_in_line, shape.positions)):
        return load_each
    code = FunctionCode("load_tuple", load_each=load_each, finish=finish)
    items = [f"item_{position}" for position in range(len(shape.positions))]
    code.add(
        f"if type(data) is not list or len(data) != {len(items)}:", "    return load_each(data)"
    )
    whole = f"({', '.join(items)},)"
    code.add(f"{whole} = data")
    for part, item in zip(shape.positions, items, strict=True):
        _add_value(code, part, item, "return load_each(data)")
    code.add(f"return {whole}" if finish is None else f"return finish({whole})")
    return code.function()


def dict_loader(shape: DictShape) -> Loader | None:
    """A loader for a dict, or ``None``."""
    if not is_stock(shape) or shape.field.mapping_type is not dict:
        return None
    finish = finisher(shape, list)
    general = shape.load

    def load_each(data: Any) -> Any:
        if type(data) is not dict:
            return general(data)
        entries = load_entries(shape, data)
        return entries if finish is None else finish(entries)

    if not (loads_in_line(shape.key) and loads_in_line(shape.value)):
        return load_each
    code = FunctionCode("load_dict", load_each=load_each, finish=finish)
    done = "return {}" if finish is None else "return finish({})"
    start_again = "return load_each(data)"
    code.add("if type(data) is not dict:", f"    {start_again}")
    key_test, value_test = _as_it_is(code, shape.key, "key"), _as_it_is(code, shape.value, "value")
    if key_test and value_test:
        code.add("for key, value in data.items():")
        code.add(f"    if not (type(key) is str and {key_test} and {value_test}):", "        break")
        code.add("else:", "    " + done.format("data.copy()"))
    code.add("entries = {}")
    with code.block("for key, value in data.items():"):
        _add_value(code, shape.key, "key", start_again)
        # The general loop counts the hashes that a client could make collide.
        code.add(f"if type(key) is not str and len(data) > {FEW}:", f"    {start_again}")
        _add_value(code, shape.value, "value", start_again)
        code.add("entries[key] = value")
    code.add("if len(entries) != len(data):", f"    {start_again}", done.format("entries"))
    return code.function()


def _add_value(code: FunctionCode, shape: Shape, value: str, give_up: str) -> None:
    code.choose(usual_branches(code, shape, value, give_up), [give_up])


def _as_it_is(code: FunctionCode, shape: Shape, value: str) -> str | None:
    """An expression that is true only if ``value`` loads as itself, if the first form does."""
    form = usual_forms(shape)[0]
    if form.read is not None or form.gives != "{0}":
        return None
    test = form_test(code, form, value)
    return f"{test} and {inline_check(code, shape, value)}" if shape.field.validators else test


def finisher(shape: Shape, build: Any) -> Callable[[Any], Any] | None:
    """What is left to do once the items are loaded, if anything: to collect, and to validate."""
    if not shape.field.validators:
        return None if build is list else tuple if build is tuple else partial(collected, build)
    code = FunctionCode("finish", collected=collected, validate=validation_of(shape))
    if build is not list:
        code.add(f"data = collected({code.constant(build)}, data)")
    code.add(f"if not ({inline_check(code, shape, 'data', list) or False}):", "    validate(data)")
    code.add("return data")
    return code.function()
