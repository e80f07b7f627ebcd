"""Options in a database table, through SQLAlchemy."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, Unpack

from flask import Flask, Request, Response

from ...errors import DeclarationError, import_extra
from ..paths import full_key, relative_key
from . import sqlite
from .base import Changes, OptionsProvider, Settings, StandInResponse
from .users import uses_flask_login

if TYPE_CHECKING:
    from sqlalchemy import Connection, Engine, MetaData, Table


class HasEngine(Protocol):
    """Flask-SQLAlchemy's extension object."""

    @property
    def engine(self) -> Engine: ...


class SQLAlchemyProvider(OptionsProvider):
    """Keeps options in a database table, with a row for each signed-in user and key.

    It uses connections of its own, and never creates ``table``. It needs the ``sqlalchemy`` extra.
    Other keywords are ``OptionsProvider``'s::

        SQLAlchemyProvider("UI", db, priority=2, auto_create=True)

    :param prefix: The path in the options dictionary at which its values appear. It is also the
        default ``source_prefix``, so that providers can share the table.
    :param engine: An ``Engine``, or Flask-SQLAlchemy's ``db``.
    :param table_name: The name of ``table``.
    :param metadata: Where ``table`` is defined: by default Flask-SQLAlchemy's, or a new one.
    """

    can_save = True

    def __init__(
        self,
        prefix: str,
        engine: Engine | HasEngine,
        *,
        table_name: str = "user_options",
        metadata: MetaData | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        sql = self._sql = import_extra("sqlalchemy", "sqlalchemy", "SQLAlchemyProvider")
        settings.setdefault("source_prefix", prefix)
        super().__init__(prefix, **settings)
        self._database = engine
        if metadata is None:
            metadata = getattr(engine, "metadata", None) or sql.MetaData()
        self.table: Table = sql.Table(
            table_name,
            metadata,
            sql.Column("user_id", sql.String(255), primary_key=True),
            sql.Column("key", sql.String(255), primary_key=True),
            sql.Column("value", sql.Text),
            keep_existing=True,
        )

    def init_app(self, app: Flask) -> None:
        """Set up for ``app``. Raises ``DeclarationError`` if it cannot tell who is signed in."""
        if self._user is None and not uses_flask_login():
            if type(self).user_id is OptionsProvider.user_id:
                raise DeclarationError(
                    f"{self!r} cannot tell who is signed in. Set up Flask-Login, or give it"
                    " user=, a function that returns the user's id or None."
                )
        sqlite.watch(app, self._database.engine)

    def enabled(self, request: Request) -> bool:
        """Whether a user is signed in."""
        return self.user_id(request) is not None

    def load(self, request: Request) -> Mapping[str, Any]:
        """Read the user's rows beneath ``source_prefix``, with one query."""
        engine, user = self._database.engine, self.user_id(request)
        with sqlite.reading(engine) as connection:
            rows = self._rows(connection, user)
        return {path: value for _, path, value in rows}

    def save(
        self, request: Request, response: Response, changed: Changes, removed: Collection[str]
    ) -> None:
        """Write the changed rows and delete the removed ones, in one transaction.

        If the app has uncommitted writes on SQLite, this is put off until teardown. With
        ``now=True`` it raises ``RuntimeError`` instead.
        """
        engine = self._database.engine
        apply = partial(self._apply, self.user_id(request), changed, removed)
        write = partial(self._write, engine, apply, retries=len(changed))
        sqlite.when_free(engine, self, write, may_wait=not isinstance(response, StandInResponse))

    def _rows(self, connection: Connection, user: str | None) -> list[tuple[str, str, str | None]]:
        """The user's rows under ``source_prefix``: each one's key, relative path and value."""
        table = self.table
        query = self._sql.select(table.c.key, table.c.value).where(table.c.user_id == user)
        return [
            (key, path, value)
            for key, value in connection.execute(query.order_by(table.c.key))
            if (path := relative_key(key, self.source_prefix)) is not None
        ]

    def _write(self, engine: Engine, apply: Callable[[Connection], None], retries: int) -> None:
        # A parallel request may insert a row first. It is then there to update, so each key can
        # cost one more attempt.
        for attempts_left in range(retries, -1, -1):
            try:
                with engine.begin() as connection:
                    return apply(connection)
            except self._sql.exc.IntegrityError:
                if not attempts_left:
                    raise

    def _apply(
        self, user: str | None, changed: Changes, removed: Collection[str], connection: Connection
    ) -> None:
        table = self.table
        paths = {key: path for key, path, _ in self._rows(connection, user)}
        for path in changed.keys() - paths.values():
            paths[full_key(self.source_prefix, path)] = path
        # Rows are locked in one order, so that parallel requests cannot deadlock.
        for key, path in sorted(paths.items()):
            row = (table.c.user_id == user) & (table.c.key == key)
            if path in changed:
                value = changed[path]
                if not connection.execute(table.update().where(row).values(value=value)).rowcount:
                    connection.execute(table.insert().values(user_id=user, key=key, value=value))
            elif path in removed:
                connection.execute(table.delete().where(row))
