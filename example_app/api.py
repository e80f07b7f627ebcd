"""The API. Views return rows, and only the fields of their annotations leave."""

from datetime import date
from typing import Annotated, Literal, NotRequired, TypedDict
from uuid import UUID

from flask import Blueprint, abort, url_for
from marshmallow.validate import Range

from flask_valueproviders import UNSET, BindAs, FromQuery, bind
from flask_valueproviders.application import ApiController, route
from flask_valueproviders.responses import problem_details, serialize

from . import catalog, orders
from .database import Order, Product, db
from .schemas import (
    Attachment,
    ByInvoice,
    Card,
    Customer,
    Id,
    NewLine,
    NewOrder,
    OrderChanges,
    Search,
)

blueprint = problem_details(Blueprint("orders_api", __name__, url_prefix="/api"))


class ProductJson(TypedDict):
    id: int
    sku: str
    name: str
    kind: str
    cents: int


class CardJson(TypedDict):
    header: str
    text: str


class ByCardJson(TypedDict):
    method: Literal["card"]
    last_digits: str


class OrderJson(TypedDict):
    id: UUID
    customer: Customer
    lines: list[NewLine]
    deliver_on: date | None
    tip_cents: int
    total_cents: int
    gift_wrap: bool
    note: str
    card: CardJson | None
    attachment_name: Annotated[str | None, BindAs("attachment")]
    payment: NotRequired[ByCardJson | ByInvoice]


# The verbs and the URLs come from the names of the class and its methods.
class ProductsController(ApiController):
    @serialize(list[ProductJson])
    def get_all(
        self, search: Annotated[Search, FromQuery()], page_size: Annotated[int, Range(1, 50)] = 20
    ) -> list[Product]:
        """Search the products."""
        return catalog.find(search, page_size).items

    @route("<id>")
    @serialize(ProductJson)
    def get(self, id: Id) -> Product:
        """Get one product."""
        return db.session.get(Product, id) or abort(404, "There is no such product.")


@blueprint.post("/orders")
@serialize(OrderJson, status=201)
@bind
def place_order(order: NewOrder, attachment: Attachment = None) -> tuple[Order, dict[str, str]]:
    """Place an order.

    Send JSON or a form. A multipart form may bring an attachment.
    """
    stored = orders.store(order, attachment)
    return stored, {"Location": url_for(".get_order", id=stored.id)}


@blueprint.get("/orders/<uuid:id>")
@serialize(OrderJson)
@bind
def get_order(id: UUID) -> Order:
    """Get an order."""
    return orders.load(id)


@blueprint.patch("/orders/<uuid:id>")
@serialize(OrderJson)
@bind
def change_order(id: UUID, changes: OrderChanges) -> Order:
    """Change an order."""
    order = orders.load(id)
    for name, value in vars(changes).items():
        if value is not UNSET:
            setattr(order, name, value)
    db.session.commit()
    return order


@blueprint.put("/orders/<uuid:id>/card")
@serialize(OrderJson)
@bind
def put_card(id: UUID, card: Card) -> Order:
    """Put a greeting card in with an order.

    The body may also be `header;length;text`, of type `application/custom-content-type`.
    """
    order = orders.load(id)
    order.card_header, order.card_text = card.header, card.text
    db.session.commit()
    return order
