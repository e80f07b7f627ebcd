"""The API's bearer tokens, and what needs one. A token is a signed id, so none is stored."""

from typing import Annotated, Any, TypedDict

from flask import Blueprint, abort, current_app, request
from itsdangerous import BadSignature, TimestampSigner
from sqlalchemy import select
from werkzeug.security import check_password_hash

from flask_valueproviders import FromBody, bind
from flask_valueproviders.application import authorize
from flask_valueproviders.openapi import Responds
from flask_valueproviders.responses import Page, Paging, paginate, problem_details, serialize

from .api import OrderJson
from .database import Account, Order, db
from .schemas import Name

SCHEMES = {"token": {"type": "http", "scheme": "bearer", "description": "From `/api/tokens`."}}
LIFETIME = 3600

blueprint = problem_details(serialize(Blueprint("accounts_api", __name__, url_prefix="/api")))


class SignIn(TypedDict):
    name: Name
    password: str


class Token(TypedDict):
    token: str
    expires_in: int


def signer() -> TimestampSigner:
    return TimestampSigner(current_app.config["SECRET_KEY"], salt="api-token")


def bearer() -> Any:
    """The account whose token the request has; ``None`` unless that is genuine and fresh."""
    sent = request.authorization
    token = sent and sent.type == "bearer" and sent.token
    try:
        return db.session.get(Account, int(signer().unsign(token or "", LIFETIME)))
    except BadSignature:
        return None


@blueprint.post("/tokens")
@Responds(401, "The name or the password is wrong.")
@bind
def get_token(sign_in: Annotated[SignIn, FromBody()]) -> Token:
    """Get a token for an account that was opened at `/sign-in`."""
    account = db.session.scalar(select(Account).filter_by(name=sign_in["name"]))
    if account is None or not check_password_hash(account.password_hash, sign_in["password"]):
        abort(401, "The name or the password is wrong.")
    return {"token": signer().sign(str(account.id)).decode(), "expires_in": LIFETIME}


@blueprint.get("/account/orders")
@authorize
@bind
def list_orders(paging: Paging) -> Page[OrderJson]:
    """List the orders that you placed while signed in, the newest first."""
    own = select(Order).filter_by(account_id=bearer().id)
    return paginate(own.order_by(Order.placed_at.desc(), Order.id), paging)
