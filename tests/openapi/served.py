"""The app that the browser tries out."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, TypedDict

from flask import Flask
from marshmallow import validate
from werkzeug.datastructures import FileStorage

from flask_valueproviders import Delimited, ValueProviders, bind
from flask_valueproviders.application import Description
from flask_valueproviders.fields import File
from flask_valueproviders.openapi import register_docs

TITLE = "Shop </title><b>& Co</b>"


@dataclass
class Span:
    low: int = 0
    high: int = 100


@dataclass
class Search:
    q: Annotated[str, validate.Length(max=40)]
    price: Span | None = None


@dataclass
class Line:
    sku: str
    qty: Annotated[int, validate.Range(min=1)] = 1


@dataclass
class Order:
    """What a <i>customer</i> wants."""

    customer: str
    lines: list[Line] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)


class Echo(TypedDict):
    bound: str


def create_app():
    app = Flask(__name__)
    ValueProviders(app)
    Description("Orders and <u>products</u>.")(app)
    register_docs(app, title=TITLE, version="1.0")

    @app.get("/products")
    @bind
    def products(
        search: Search,
        ids: Annotated[list[int], Delimited(",")],
        order: Literal["asc", "desc"] = "asc",
    ) -> Echo:
        """Find <b>products</b>.

        Each is at /products/<id>, as <img src="x.png"> or `list[Product]`.

        :param ids: Only <these>.
        """
        return {"bound": f"{search} {ids}"}

    @app.post("/orders")
    @bind
    def place(order: Order) -> tuple[Echo, Literal[201]]:
        """Place an order."""
        return {"bound": str(order)}, 201

    @app.post("/receipts")
    @bind
    def attach(order: Order, scan: Annotated[FileStorage, File(max_size=1000)]) -> Echo:
        """Attach a receipt."""
        return {"bound": f"{order} {scan.filename} {scan.read().decode()}"}

    return app
