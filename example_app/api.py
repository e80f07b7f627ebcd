"""The API. It reads no cookie and no locale: see conventions.py."""

from typing import Annotated, Literal, NotRequired, TypedDict
from uuid import UUID

from flask import Blueprint, abort, url_for
from marshmallow.validate import Range

from flask_valueproviders import UNSET, FromQuery, bind
from flask_valueproviders.application import ApiController, route

from . import catalog, orders
from .database import Order, Payment, Product, db
from .schemas import Attachment, Card, Id, NewOrder, OrderChanges, Search

blueprint = Blueprint("orders_api", __name__, url_prefix="/api")


class ProductJson(TypedDict):
    id: int
    sku: str
    name: str
    kind: str
    cents: int


class LineJson(TypedDict):
    sku: str
    qty: int


class CustomerJson(TypedDict):
    name: str
    email: str


class CardJson(TypedDict):
    header: str
    text: str


class ByCardJson(TypedDict):
    method: Literal["card"]
    last_digits: str


class ByInvoiceJson(TypedDict):
    method: Literal["invoice"]
    company: str


class OrderJson(TypedDict):
    id: UUID
    customer: CustomerJson
    lines: list[LineJson]
    deliver_on: str | None
    tip_cents: int
    total_cents: int
    gift_wrap: bool
    note: str
    card: CardJson | None
    attachment: str | None
    payment: NotRequired[ByCardJson | ByInvoiceJson]


# The verbs and the URLs come from the names of the class and its methods.
class ProductsController(ApiController):
    def get_all(
        self, search: Annotated[Search, FromQuery()], page_size: Annotated[int, Range(1, 50)] = 20
    ) -> list[ProductJson]:
        """Search the products."""
        return [_product_json(product) for product in catalog.find(search, page_size)]

    @route("<id>")
    def get(self, id: Id) -> ProductJson:
        """Get one product."""
        return _product_json(db.session.get(Product, id) or abort(404, "There is no such product."))


@blueprint.post("/orders")
@bind
def place_order(
    order: NewOrder, attachment: Attachment = None
) -> tuple[OrderJson, Literal[201], dict[str, str]]:
    """Place an order.

    Send JSON or a form. A multipart form may bring an attachment.
    """
    stored = orders.store(order, attachment)
    return _order_json(stored), 201, {"Location": url_for(".get_order", id=stored.id)}


@blueprint.get("/orders/<uuid:id>")
@bind
def get_order(id: UUID) -> OrderJson:
    """Get an order."""
    return _order_json(orders.load(id))


@blueprint.patch("/orders/<uuid:id>")
@bind
def change_order(id: UUID, changes: OrderChanges) -> OrderJson:
    """Change an order."""
    order = orders.load(id)
    for name, value in vars(changes).items():
        if value is not UNSET:
            setattr(order, name, value)
    db.session.commit()
    return _order_json(order)


@blueprint.put("/orders/<uuid:id>/card")
@bind
def put_card(id: UUID, card: Card) -> OrderJson:
    """Put a greeting card in with an order.

    The body may also be `header;length;text`, of type `application/custom-content-type`.
    """
    order = orders.load(id)
    order.card_header, order.card_text = card.header, card.text
    db.session.commit()
    return _order_json(order)


def _product_json(product: Product) -> ProductJson:
    return ProductJson(
        id=product.id, sku=product.sku, name=product.name, kind=product.kind, cents=product.cents
    )


def _payment_json(payment: Payment) -> ByCardJson | ByInvoiceJson:
    if payment.method == "card":
        return ByCardJson(method="card", last_digits=payment.last_digits)
    return ByInvoiceJson(method="invoice", company=payment.company)


def _order_json(order: Order) -> OrderJson:
    shown = OrderJson(
        id=order.id,
        customer=CustomerJson(name=order.name, email=order.email),
        lines=[LineJson(sku=line.sku, qty=line.qty) for line in order.lines],
        deliver_on=order.deliver_on.isoformat() if order.deliver_on else None,
        tip_cents=order.tip_cents,
        total_cents=order.total_cents,
        gift_wrap=order.gift_wrap,
        note=order.note,
        card=CardJson(header=order.card_header, text=order.card_text)
        if order.card_header
        else None,
        attachment=order.attachment_name,
    )
    if order.payment:
        shown["payment"] = _payment_json(order.payment)
    return shown
