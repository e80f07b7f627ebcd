"""Fetches one page of a SQLAlchemy statement. SQLAlchemy is imported only once one is met."""

from __future__ import annotations

import sys
from itertools import count
from typing import Any

from flask import current_app, has_app_context


def is_statement(rows: Any) -> bool:
    """Whether it is a ``select``, or a union of some."""
    return isinstance(rows, getattr(sys.modules.get("sqlalchemy"), "GenerativeSelect", ()))


def is_query(rows: Any) -> bool:
    """Whether it is a legacy ``Query``."""
    return isinstance(rows, getattr(sys.modules.get("sqlalchemy.orm"), "Query", ()))


def is_entity_row(row: Any) -> bool:
    """Whether it is a ``Row`` of one ORM object, as ``execute(select(User))`` gives."""
    is_row = isinstance(row, getattr(sys.modules.get("sqlalchemy"), "Row", ()))
    return is_row and len(row) == 1 and hasattr(row[0], "__mapper__")


def page_of_select(select: Any, start: int, stop: int, session: Any) -> tuple[list[Any], int]:
    """The rows from ``start`` to ``stop``, and the number of all.

    A row of one entity or one column is given as that alone.
    """
    import sqlalchemy

    session = _default_session() if session is None else session
    counting = sqlalchemy.select(sqlalchemy.func.count())
    total: int = session.scalar(counting.select_from(select.order_by(None).subquery()))
    # So no huge offset reaches the database, and the select's own limit still holds.
    stop = min(stop, total)
    if start >= stop:
        return [], total
    result, numbers = session.execute(select.slice(start, stop)), count()
    is_single = len(result.keys()) == 1
    # SQLAlchemy demands unique() after a joined eager load, but rows that the select itself
    # repeats were counted, and must stay. Only such a load gives more rows than were asked for.
    rows = result.unique(lambda row: next(numbers)).all()
    if len(rows) > stop - start:
        rows = list({tuple(map(_identity, row)): row for row in rows}.values())
    return [row[0] if is_single else row for row in rows], total


def page_of_query(query: Any, start: int, stop: int, session: Any) -> tuple[list[Any], int]:
    """Like ``page_of_select``, for a legacy ``Query``."""
    query = query if session is None else query.with_session(session)
    total: int = query.count()
    stop = min(stop, total)
    return (query.slice(start, stop).all() if start < stop else []), total


def _identity(value: Any) -> Any:
    return id(value) if hasattr(value, "__mapper__") else repr(value)


def _default_session() -> Any:
    extension = current_app.extensions.get("sqlalchemy") if has_app_context() else None
    if extension is None:
        raise RuntimeError(
            "paginate() was given a select, and the app has no Flask-SQLAlchemy to run it."
            " Pass a session, as in paginate(select, paging, session=session)."
        )
    return extension.session
