"""What a user's type checker sees."""

import os
import re
import subprocess
import sys

from tests.support.servers import ROOT

PROGRAM = """
from dataclasses import dataclass
from typing import Annotated, assert_type

from flask import Flask, Request
from flask.views import MethodView
from marshmallow import Schema, fields

import flask_valueproviders as vp
from flask_valueproviders import FromHeader, FromQuery, ModelState, ValueProviders, bind
from flask_valueproviders.fields import File

app = Flask(__name__)
ext = ValueProviders(app)


@dataclass
class Order:
    name: str


class OrderSchema(Schema):
    name = fields.String()
    scan = File(max_size=10, required=True)


class Tenant(vp.ValueProviderFactory):
    source = vp.BindingSource("tenant", opt_in=True)

    def create(self, request: Request) -> vp.ValueProvider | None:
        return vp.KeyValueProvider({"tenant": request.host})


def from_args(request: Request) -> vp.ValueProvider:
    return vp.KeyValueProvider(request.args)


def on_demand(context: vp.BindingContext, name: str | None | vp.Unset = vp.UNSET) -> None:
    assert_type(vp.current_values.bind(list[int], "ids"), list[int])
    assert_type(context.bind(Order), Order)
    if name is not vp.UNSET:
        assert_type(name, str | None)
    if not isinstance(name, vp.Unset):
        assert_type(name, str | None)


def to_complex(context: vp.BindingContext) -> complex:
    return complex(context.value.attempted_value) if context.value else 0j


ext.factories.insert(0, Tenant())
ext.factories.append(from_args)
ext.factories.append("query")  # error: arg-type
ext.binders[complex] = to_complex
ext.locale_selector = lambda: "de"


@app.post("/")
@bind
def place(
    order: Annotated[Order, OrderSchema(partial=True)],
    state: ModelState,
    key: Annotated[str | None, FromHeader("X-Key")] = None,
) -> str:
    assert_type(order, Order)
    assert_type(state.errors, dict[str, list[str]])
    assert_type(state.attempted("name"), str | None)
    return key  # error: return-value


@app.get("/")
@bind(strict=True, factories=[Tenant(), from_args])
async def search(page: Annotated[int, FromQuery] = 1) -> list[int]:
    return [page]


class Item(MethodView):
    @bind
    def get(self, id: int) -> str:
        return str(id)


async def caller() -> None:
    assert_type(place(Order("a"), ModelState()), str)
    assert_type(await search(page=2), list[int])
    assert_type(Item().get(1), str)
    place("a", ModelState())  # error: arg-type
    await search(size=2)  # error: call-arg
    Item().get("1")  # error: arg-type


bind(strcit=True)  # error: call-overload
assert_type(vp.current_values.get_value("a"), vp.ValueProviderResult | None)
assert_type(vp.ValueProviderResult("1").convert_to(int), int)
assert_type(vp.encode(Order("a"), schema=OrderSchema), list[tuple[str, str]])
"""


def test_strict_mypy_sees_through_bind_and_flags_only_the_real_mistakes(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "program.py"]
    env = {**os.environ, "MYPYPATH": str(ROOT)}
    run = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    found = re.findall(r"^program\.py:(\d+): error: .*\[([\w-]+)\]$", run.stdout, re.MULTILINE)
    lines = enumerate(PROGRAM.splitlines(), 1)
    expected = [(str(n), line.split()[-1]) for n, line in lines if "# error:" in line]
    assert found == expected, run.stdout + run.stderr
