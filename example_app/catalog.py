"""The product search: a GET form, and links that bind back to it."""

from dataclasses import replace
from typing import Annotated
from urllib.parse import urlencode

from flask import Blueprint, render_template, url_for
from flask_sqlalchemy.pagination import Pagination
from marshmallow.validate import Range
from sqlalchemy import func, select

from flask_valueproviders import FromQuery, bind, encode
from flask_valueproviders.forms import Form

from .database import Line, Product, db
from .preferences import Preferences
from .schemas import Search

blueprint = Blueprint("catalog", __name__)


def find(search: Search, page_size: int) -> Pagination:
    query = select(Product).where(Product.name.icontains(search.q.strip(), autoescape=True))
    if search.kinds:
        query = query.where(Product.kind.in_(search.kinds))
    if search.price.min is not None:
        query = query.where(Product.cents >= int(search.price.min * 100))
    if search.price.max is not None:
        query = query.where(Product.cents <= int(search.price.max * 100))
    query = query.order_by(Product.name)
    return db.paginate(query, page=search.page, per_page=page_size, error_out=False)


@blueprint.app_template_global()
def page_url(search: Search, page: int) -> str:
    return f"{url_for('catalog.index')}?{urlencode(encode(replace(search, page=page)))}"


@blueprint.get("/")
@bind
def index(
    search: Annotated[Form[Search], FromQuery()], preferences: Preferences
) -> tuple[str, int]:
    wanted = search.value if search.is_submitted else Search()
    found = None if search.errors else find(wanted, preferences.page_size)
    page = render_template("catalog.html", form=search, search=wanted, found=found)
    return page, 422 if search.errors else 200


@blueprint.get("/best-sellers")
@bind
def best_sellers(count: Annotated[int, Range(1, 10)] = 5) -> str:
    """A fragment with a query of its own. Other pages include it with ``render_action``."""
    sold = func.sum(Line.qty)
    query = select(Product.name, sold).join(Line).group_by(Product.id)
    rows = db.session.execute(query.order_by(sold.desc(), Product.name).limit(count)).all()
    return render_template("best_sellers.html", rows=rows)
