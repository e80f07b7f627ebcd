"""One app for each way of reading a request. A view hands what it read to `received`."""

import json
from collections.abc import Callable
from typing import Annotated, Any

import pydantic
import qs_codec
from flask import Flask, request
from flask_pydantic import validate
from marshmallow import ValidationError
from webargs.flaskparser import use_args
from werkzeug.datastructures import FileStorage

from flask_valueproviders import ValueProviders, bind

from . import models

received: list[Any] = [None]


def _keep(value: Any) -> str:
    received[0] = value
    return "ok"


def _with_empty_view(app: Flask) -> Flask:
    app.add_url_rule("/empty", "empty", lambda: _keep(None))
    return app


def ours() -> Flask:
    app = _with_empty_view(Flask(__name__))
    ValueProviders(app)

    @app.get("/search/<int:id>")
    @bind
    def search(
        id: int,
        q: str,
        page: int = 1,
        size: int = 20,
        in_stock: bool = False,
        max_price: float | None = None,
    ) -> str:
        found = {"q": q, "page": page, "size": size, "in_stock": in_stock, "max_price": max_price}
        return _keep((id, found))

    @app.post("/order")
    @app.post("/nested-form")
    @bind
    def order(order: Annotated[dict[str, Any], models.OrderSchema]) -> str:
        return _keep(order)

    @app.post("/objects")
    @bind
    def objects(order: Annotated[dict[str, Any], models.OrderObjectSchema]) -> str:
        return _keep(order)

    @app.post("/dataclasses")
    @bind
    def dataclasses(order: models.Order) -> str:
        return _keep(order)

    @app.post("/form")
    @bind
    def form(search: Annotated[dict[str, Any], models.SearchSchema]) -> str:
        return _keep(search)

    @app.post("/upload")
    @bind
    def upload(search: Annotated[dict[str, Any], models.SearchSchema], photo: FileStorage) -> str:
        return _keep((search, photo.filename))

    return app


def webargs() -> Flask:
    app = Flask(__name__)

    @app.get("/search/<int:id>")
    @use_args(models.SearchSchema(), location="query")
    def search(found: Any, id: int) -> str:
        return _keep((id, found))

    @app.post("/order")
    @app.post("/dataclasses")
    @use_args(models.OrderSchema())
    def order(order: Any) -> str:
        return _keep(order)

    @app.post("/objects")
    @use_args(models.OrderObjectSchema())
    def objects(order: Any) -> str:
        return _keep(order)

    @app.post("/form")
    @use_args(models.SearchSchema(), location="form")
    def form(search: Any) -> str:
        return _keep(search)

    @app.post("/upload")
    @use_args(models.SearchSchema(), location="form")
    def upload(search: Any) -> str:
        return _keep((search, request.files["photo"].filename))

    @app.errorhandler(422)
    def invalid(error: Any) -> Any:
        return error.data["messages"], 422

    return app


def flask_pydantic() -> Flask:
    app = Flask(__name__)
    app.config["FLASK_PYDANTIC_VALIDATION_ERROR_STATUS_CODE"] = 422

    @app.get("/search/<int:id>")
    @validate()
    def search(id: int, query: models.SearchModel) -> str:
        return _keep((id, query))

    @app.post("/order")
    @app.post("/objects")
    @app.post("/dataclasses")
    @validate()
    def order(body: models.OrderModel) -> str:
        return _keep(body)

    @app.post("/form")
    @validate()
    def form(form: models.SearchModel) -> str:
        return _keep(form)

    @app.post("/upload")
    @validate()
    def upload(form: models.SearchModel) -> str:
        return _keep((form, request.files["photo"].filename))

    return app


def qs_and_marshmallow() -> Flask:
    app = Flask(__name__)
    schema = models.OrderSchema()
    options = qs_codec.DecodeOptions(list_limit=10_000, parameter_limit=100_000)

    @app.post("/nested-form")
    def order() -> Any:
        try:
            return _keep(schema.load(qs_codec.decode(request.get_data(as_text=True), options)))
        except ValidationError as error:
            return error.messages, 422

    return app


def ours_for(model: Any) -> Flask:
    app = Flask(__name__)
    ValueProviders(app)

    @app.post("/rows")
    @bind
    def rows(body: model) -> str:
        return _keep(body)

    return app


def flask_pydantic_for(model: type[pydantic.BaseModel]) -> Flask:
    app = Flask(__name__)

    @app.post("/rows")
    @validate()
    def rows(body: model) -> str:
        return _keep(body)

    return app


def decoding_with(decode: Callable[[bytes], Any]) -> Flask:
    """A floor: a library's own typed JSON decoder in a bare view."""
    app = Flask(__name__)
    app.add_url_rule("/rows", "rows", lambda: _keep(decode(request.get_data())), methods=["POST"])
    return app


def parsing_alone() -> Flask:
    """The floor: Flask's own parsing, with no conversion and no validation."""
    app = _with_empty_view(Flask(__name__))

    @app.get("/search/<int:id>")
    @app.post("/<path:id>")
    def parse(id: Any) -> str:
        if request.is_json:
            return _keep(json.loads(request.get_data()))
        return _keep(request.form if request.method == "POST" else request.args)

    return app
