"""``Paging``, ``Page`` and ``paginate``: a list that is sent one page at a time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Generic, TypeVar

from marshmallow.validate import Range

from ..shapes.markers import FromQuery
from .selects import is_query, is_statement, page_of_query, page_of_select

T = TypeVar("T")

_NEVER_ON_THE_WIRE = {"load_only": True, "dump_only": True}


@dataclass
class Paging:
    """Which page a client asks for, read from the query as ``?page=2&page_size=50``.

    Give a view a parameter of this type, and pass it to ``paginate``. ``page`` counts from 1, and
    ``page_size`` is at most 100. For other defaults or bounds, derive a dataclass::

        @dataclass
        class Wide(Paging):
            page_size: Annotated[int, FromQuery(), Range(1, 1000)] = 200

    Raises ``ValueError`` if either is below 1.
    """

    page: Annotated[int, FromQuery(), Range(min=1, max=2**31 - 1)] = 1
    page_size: Annotated[int, FromQuery(), Range(min=1, max=100)] = 20

    def __post_init__(self) -> None:
        if self.page < 1 or self.page_size < 1:
            raise ValueError("page and page_size must be at least 1.")


@dataclass
class Page(Generic[T]):
    """One page of a list: its `items`, and the `total` number on all pages."""

    items: list[T]
    total: int
    #: What was asked for. It is not sent; ``@serialize`` makes the ``Link`` header from it.
    paging: Paging | None = field(default=None, kw_only=True, metadata=_NEVER_ON_THE_WIRE)


def paginate(rows: Any, paging: Paging, *, session: Any = None) -> Page[Any]:
    """Return the ``Page`` of ``rows`` that ``paging`` asks for. Past the end, it has no items.

    ``rows`` is a sequence, or a SQLAlchemy ``select`` or ``Query``, of which the database counts
    the rows and gives only that page. Under ``@serialize``, the response gets a ``Link`` header::

        @app.get("/products")
        @serialize
        @bind
        def products(paging: Paging) -> Page[ProductOut]:
            return paginate(select(Product).order_by(Product.id), paging)

    A select runs in ``session``, or else in Flask-SQLAlchemy's; with neither, this raises
    ``RuntimeError``. Raises ``TypeError`` if ``rows`` or ``paging`` is something else.
    """
    if not isinstance(paging, Paging):
        raise TypeError(f"paginate() takes rows and then a Paging, not {type(paging).__name__}.")
    start = (paging.page - 1) * paging.page_size
    stop = start + paging.page_size
    if is_statement(rows):
        items, total = page_of_select(rows, start, stop, session)
    elif is_query(rows):
        items, total = page_of_query(rows, start, stop, session)
    elif isinstance(rows, Iterable) and not isinstance(rows, str | bytes | Mapping):
        whole = rows if isinstance(rows, Sequence) else list(rows)
        total = len(whole)
        items = [whole[at] for at in range(start, min(stop, total))]
    else:
        raise TypeError(
            f"paginate() takes a sequence or a SQLAlchemy select, not {type(rows).__name__}."
        )
    return Page(items, total, paging=paging)
