"""The order form: nested fields, rows and an upload, to place an order and to edit it."""

from io import BytesIO
from typing import Annotated
from uuid import UUID

from flask import Blueprint, abort, redirect, render_template, send_file, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user
from sqlalchemy import select
from werkzeug.datastructures import FileStorage

from flask_valueproviders import BindAs, bind, current_values
from flask_valueproviders.forms import Form

from .database import Line, Order, Payment, Product, Sample, db
from .schemas import MAX_UPLOAD, ByCard, ByInvoice, NewOrder, OnDelivery, PageOrder

blueprint = Blueprint("orders", __name__, url_prefix="/orders")


def store(new: NewOrder, attachment: FileStorage | None, account_id: int | None = None) -> Order:
    order = Order(account_id=account_id, payment=_payment_row(new.payment))
    _write(order, new, attachment)
    return order


def _write(order: Order, new: NewOrder, attachment: FileStorage | None) -> None:
    order.name, order.email = new.customer.name, new.customer.email
    order.deliver_on, order.tip_cents = new.deliver_on, int(new.tip * 100)
    order.gift_wrap, order.note = new.gift_wrap, new.note
    order.lines = [Line(sku=line.sku, qty=line.qty) for line in new.lines]
    if isinstance(new, PageOrder):
        order.sample_rows = [Sample(kind=kind) for kind in new.samples]
    if attachment is not None:
        order.attachment_name, order.attachment = attachment.filename, attachment.read()
    db.session.add(order)
    db.session.commit()


def _payment_row(payment: ByCard | ByInvoice | OnDelivery) -> Payment | None:
    if isinstance(payment, OnDelivery):
        return None
    if isinstance(payment, ByInvoice):
        return Payment(method=payment.method, company=payment.company)
    digits = "".join(filter(str.isdigit, payment.number))
    return Payment(method=payment.method, last_digits=digits[-4:])  # never the whole number


def load(id: UUID) -> Order:
    return db.session.get(Order, id) or abort(404, "There is no such order.")


def _texts(prefix: str, *names: str) -> dict[str, str]:
    found = {name: current_values.get_value(prefix + name) for name in names}
    return {name: each.attempted_value for name, each in found.items() if each is not None}


def _linked() -> dict[str, object]:
    """What a link starts an order with. It is only shown, so it need be neither whole nor valid."""
    rows = (f"lines[{index}]." for index in current_values.get_keys_from_prefix("lines"))
    return {
        **_texts("", "deliver_on", "tip", "note", "gift_wrap"),
        "customer": _texts("customer.", "name", "email"),
        "lines": [{"qty": 1, **_texts(row, "sku", "qty")} for row in rows],
        "payment": {"method": "delivery", **_texts("payment.", "method", "company")},
    }


@blueprint.route("/new", methods=["GET", "POST"])
@bind
def form(order: Form[PageOrder]) -> ResponseReturnValue:
    if order.is_valid:
        account_id = current_user.id if current_user.is_authenticated else None
        placed = store(order.value, order.value.attachment, account_id)
        return redirect(url_for(".show", id=placed.id), 303)
    return _page(order.fill(_linked()))


@blueprint.route("/<uuid:id>/edit", methods=["GET", "POST"])
@bind
def edit(
    id: UUID, form: Annotated[Form[PageOrder], BindAs(exclude=["payment"])]
) -> ResponseReturnValue:
    """The payment stays as it is: the shop has no card number to show again."""
    order = load(id)
    if form.is_valid:
        _write(order, form.value, form.value.attachment)
        return redirect(url_for(".show", id=id), 303)
    return _page(form.fill(order))


def _page(form: Form[PageOrder]) -> tuple[str, int]:
    products = db.session.scalars(select(Product).order_by(Product.name)).all()
    page = render_template("order_form.html", form=form, products=products, max_upload=MAX_UPLOAD)
    return page, 422 if form.errors else 200


@blueprint.get("/<uuid:id>")
def show(id: UUID) -> str:
    return render_template("order.html", order=load(id))


@blueprint.get("/<uuid:id>/attachment")
def download(id: UUID) -> ResponseReturnValue:
    order = load(id)
    if order.attachment is None:
        abort(404, "This order has no attachment.")
    # Never with a type of the sender's choosing: an uploaded page would run as ours.
    return send_file(
        BytesIO(order.attachment),
        "application/octet-stream",
        as_attachment=True,
        download_name=order.attachment_name,
    )
