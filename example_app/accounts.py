"""Signing in with Flask-Login, and a controller that only signed-in users reach."""

from dataclasses import dataclass, field
from typing import Annotated

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, UserMixin, current_user, login_user, logout_user
from marshmallow.validate import Length
from sqlalchemy import select
from sqlalchemy.dialects.sqlite import insert
from werkzeug.security import check_password_hash, generate_password_hash

from flask_valueproviders import FromForm, bind
from flask_valueproviders.application import Controller, authorize, route
from flask_valueproviders.forms import Form

from .database import Account, Order, db
from .german import lazy, say
from .schemas import Name

login_manager = LoginManager()
blueprint = Blueprint("accounts", __name__)


@dataclass
class User(UserMixin):  # type: ignore[misc]  # Flask-Login has no type hints
    id: int
    name: str


@login_manager.user_loader  # type: ignore[untyped-decorator]
def load_user(id: str) -> User | None:
    account = db.session.get(Account, int(id))
    return User(account.id, account.name) if account else None


@dataclass
class SignIn:
    name: Name = field(metadata={"label": lazy("Name"), "attributes": {"autocomplete": "username"}})
    password: Annotated[str, Length(8, 200)] = field(
        repr=False,
        metadata={
            "label": lazy("Password"),
            "description": lazy("At least 8 characters"),
            "attributes": {"autocomplete": "current-password"},
        },
    )


@blueprint.route("/sign-in", methods=["GET", "POST"])
@bind
def form(form: Annotated[Form[SignIn], FromForm()]) -> ResponseReturnValue:
    """A name's first use opens its account, so the shop ships with no password."""
    if form.is_valid:
        name, password = form.value.name, form.value.password
        new = insert(Account).values(name=name, password_hash=generate_password_hash(password))
        db.session.execute(new.on_conflict_do_nothing())
        db.session.commit()
        account = db.session.scalars(select(Account).filter_by(name=name)).one()
        if check_password_hash(account.password_hash, password):
            login_user(User(account.id, account.name))
            return redirect(url_for("account.index"), 303)
        form.add_error("password", say("That name is taken, and this is not its password."))
    form.fill({"name": request.args.get("name")})  # a link may name the account
    return render_template("sign_in.html", form=form), 422 if form.errors else 200


@authorize
class AccountController(Controller):
    def index(self) -> str:
        query = select(Order).filter_by(account_id=current_user.id).order_by(Order.placed_at.desc())
        return render_template("account.html", orders=db.session.scalars(query).all())

    @route("sign-out", methods=["POST"])
    def sign_out(self) -> ResponseReturnValue:
        logout_user()
        return redirect(url_for("catalog.index"), 303)
