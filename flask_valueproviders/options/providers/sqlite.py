"""Keeps out of the way of the app's own SQLite transaction.

SQLite has one writer at a time, and a database in memory has one connection for everybody. While
the app has uncommitted writes, a second connection would wait in vain, or commit or undo them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from flask import Flask, appcontext_tearing_down, g, has_app_context

from ..signals import Failure, report_failed_saves
from .base import OptionsProvider

if TYPE_CHECKING:
    from sqlalchemy import Connection, Engine

# These are kept on g, since the app's database session lasts as long as that does.
_CONNECTIONS = "_valueproviders_options_connections"
_WAITING = "_valueproviders_options_writes"
_BORROWED = "_valueproviders_options_borrowed"


def watch(app: Flask, engine: Engine) -> None:
    """Track the app's transactions on ``engine``, if that is SQLite."""
    from sqlalchemy import event

    if engine.dialect.name == "sqlite":
        if not event.contains(engine, "begin", _note):
            event.listen(engine, "begin", _note)
        # This signal follows the app's teardown functions, which end its transaction.
        appcontext_tearing_down.connect(_write_waiting, app)


def _note(connection: Connection) -> None:
    if has_app_context():
        others = (each for each in g.get(_CONNECTIONS, ()) if not each.closed)
        setattr(g, _CONNECTIONS, {*others, connection})


def pending_writer(engine: Engine) -> Connection | None:
    """The app's connection, if it has a transaction open in SQLite itself."""
    connections: set[Connection] = g.get(_CONNECTIONS, set())
    for connection in connections:
        if connection.engine.pool is engine.pool and connection.in_transaction():
            if _is_writing(connection):
                return connection
    return None


def _is_writing(connection: Connection) -> bool:
    return getattr(connection.connection.dbapi_connection, "in_transaction", False)


@contextmanager
def reading(engine: Engine) -> Iterator[Connection]:
    """A connection to read with, which leaves the app's uncommitted writes as they are."""
    from sqlalchemy.pool import SingletonThreadPool, StaticPool

    if (writer := pending_writer(engine)) is not None:
        yield writer
        return
    connection = engine.connect()
    is_shared = isinstance(engine.pool, SingletonThreadPool | StaticPool)
    if is_shared and engine.dialect.name == "sqlite" and _is_writing(connection):
        # A job may begin to write before it is watched, and closing would roll that back.
        g.setdefault(_BORROWED, []).append(connection)
        yield connection
    else:
        with connection:
            yield connection


def when_free(
    engine: Engine, provider: OptionsProvider, write: Callable[[], None], *, may_wait: bool
) -> None:
    """Call ``write`` now, or at teardown if the app has uncommitted writes.

    Without ``may_wait``, it raises ``RuntimeError`` rather than wait.
    """
    if pending_writer(engine) is None:
        write()
    elif may_wait:
        g.setdefault(_WAITING, []).append((engine, provider, write))
    else:
        raise RuntimeError(
            "The app has uncommitted writes on the SQLite database, which has one writer at a"
            " time. Commit them before saving with now=True."
        )


def _write_waiting(app: Flask, **_: object) -> None:
    for connection in g.pop(_BORROWED, ()):
        connection.close()
    failures: list[Failure] = []
    for engine, provider, write in g.pop(_WAITING, ()):
        try:
            if pending_writer(engine) is not None:
                raise RuntimeError("The app has left a transaction open on the SQLite database.")
            write()
        except Exception as error:
            failures.append((provider, error))
    report_failed_saves(failures)
