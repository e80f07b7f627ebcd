"""``serialize`` among other extensions, and its document in the hands of other tools."""

import enum
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal

import httpx
import pydantic
from flask import Response, abort
from flask_caching import Cache
from flask_cors import cross_origin
from marshmallow import Schema, fields
from openapi_spec_validator import validate

from flask_valueproviders import bind, render_action
from flask_valueproviders.openapi import build_spec
from flask_valueproviders.responses import Page, Paging, paginate, problem_details, serialize
from tests.support.responses import check_documented

MOMENT = datetime(2024, 3, 25, 14, 30, tzinfo=UTC)


class UserSchema(Schema):
    id = fields.Integer(required=True)
    password = fields.String(load_only=True)


ROW = {"id": 1, "password": "hunter2"}


def test_without_serialize_an_annotation_changes_nothing(app):
    @app.get("/")
    @bind
    def user() -> Annotated[dict[str, Any], UserSchema]:
        return ROW

    assert app.test_client().get("/").json == ROW


def test_it_works_beneath_a_cache_and_cors(app):
    app.response_class = Response  # the one that pytest-flask makes cannot be pickled
    cache, calls = Cache(app, config={"CACHE_TYPE": "SimpleCache"}), []
    serialize(app)

    @app.get("/")
    @cross_origin()
    @cache.cached()
    @serialize
    def user() -> UserSchema:
        calls.append(1)
        return ROW

    assert [app.test_client().get("/").json for _ in range(2)] == [{"id": 1}] * 2
    assert calls == [1]


def test_render_action_gets_the_json(app):
    app.add_url_rule("/user", "user", serialize(UserSchema)(lambda: ROW))
    app.add_url_rule("/", "page", lambda: render_action("user"))
    assert app.test_client().get("/").text == '{"id":1}\n'


def test_a_body_of_any_status_is_documented_beside_the_errors(app):
    problem_details(app)
    app.register_error_handler(Exception, lambda error: ({"oops": 1}, 500))

    @app.get("/<int:id>")
    @serialize
    def user(id: int) -> tuple[UserSchema, int]:
        return ROW, 404

    check_documented(app, app.test_client().get("/1"), "/{id}")
    assert "*/*" in build_spec(app)["paths"]["/{id}"]["get"]["responses"]["500"]["content"]


class State(enum.Enum):
    OPEN = "open"


@dataclass
class Card:
    kind: Literal["card"]


@dataclass
class Bill:
    kind: Literal["bill"]
    due: date


class Shop(pydantic.BaseModel):
    name: str


@dataclass
class Order:
    total: Decimal
    placed: datetime
    state: State
    payment: Card | Bill
    shop: Shop | None
    user: UserSchema


def test_a_generated_client_reads_pages_and_problems(app, tmp_path, monkeypatch):
    problem_details(serialize(app))
    bill = Bill("bill", MOMENT.date())

    @app.get("/orders")
    @bind
    def orders(paging: Paging) -> Page[Order]:
        if paging.page > 1:
            abort(410, "Archived.")
        return paginate(
            [Order(Decimal("1.50"), MOMENT, State.OPEN, bill, {"name": "a"}, ROW)], paging
        )

    validate(spec := build_spec(app, title="paged"))
    (tmp_path / "spec.json").write_text(json.dumps(spec))
    command = ["generate", "--path=spec.json", "--meta=none", "--fail-on-warning"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # it runs ruff
    subprocess.run(
        [sys.executable, "-m", "openapi_python_client", *command],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        check=True,
    )
    monkeypatch.syspath_prepend(tmp_path)
    options = {"transport": httpx.WSGITransport(app)}
    operation = import_module("paged_client.api.default.orders")
    with import_module("paged_client").Client("http://localhost", httpx_args=options) as client:
        (order,) = operation.sync(client=client).items
        assert (order.total, order.placed, order.payment.due) == ("1.50", MOMENT, bill.due)
        assert operation.sync(client=client, page=2).detail == "Archived."
