"""The order form: nested fields, rows and an upload, shown again as typed if they have errors."""

from io import BytesIO
from uuid import UUID

from flask import Blueprint, abort, redirect, render_template, send_file, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user
from sqlalchemy import select
from werkzeug.datastructures import FileStorage

from flask_valueproviders import ModelState, bind, current_values

from .database import Line, Order, Payment, Product, db
from .schemas import MAX_UPLOAD, Attachment, ByCard, ByInvoice, NewOrder, OnDelivery

blueprint = Blueprint("orders", __name__, url_prefix="/orders")


def store(new: NewOrder, attachment: FileStorage | None, account_id: int | None = None) -> Order:
    order = Order(
        account_id=account_id,
        name=new.customer.name,
        email=new.customer.email,
        deliver_on=new.deliver_on,
        tip_cents=int(new.tip * 100),
        gift_wrap=new.gift_wrap,
        note=new.note,
        lines=[Line(sku=line.sku, qty=line.qty) for line in new.lines],
        payment=_payment_row(new.payment),
    )
    if attachment is not None:
        order.attachment_name, order.attachment = attachment.filename, attachment.read()
    db.session.add(order)
    db.session.commit()
    return order


def _payment_row(payment: ByCard | ByInvoice | OnDelivery) -> Payment | None:
    if isinstance(payment, OnDelivery):
        return None
    if isinstance(payment, ByInvoice):
        return Payment(method=payment.method, company=payment.company)
    digits = "".join(filter(str.isdigit, payment.number))
    return Payment(method=payment.method, last_digits=digits[-4:])  # never the whole number


def load(id: UUID) -> Order:
    return db.session.get(Order, id) or abort(404, "There is no such order.")


@blueprint.get("/new")
@bind
def form(state: ModelState) -> str:
    """Shows what the request holds: a rejected form, or the row that a product's link names."""
    # Rows keep the indexes that they were sent with, gaps and all, since errors are keyed by those.
    rows = [f"lines[{index}]" for index in current_values.get_keys_from_prefix("lines")]
    products = db.session.scalars(select(Product).order_by(Product.name)).all()
    return render_template(
        "order_form.html", state=state, rows=rows, products=products, max_upload=MAX_UPLOAD
    )


@blueprint.post("/new")
@bind
def place(order: NewOrder, state: ModelState, attachment: Attachment = None) -> ResponseReturnValue:
    if not state.is_valid:
        return form(state), 422
    account_id = current_user.id if current_user.is_authenticated else None
    return redirect(url_for(".show", id=store(order, attachment, account_id).id), 303)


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
