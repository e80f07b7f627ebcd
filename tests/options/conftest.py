import pytest
from sqlalchemy import create_engine

from flask_valueproviders.options import UserOptions, save_failed
from tests.options.parts import add_views
from tests.support.postgres import postgres


@pytest.fixture
def options(app):
    options = UserOptions(app)
    add_views(app, options)
    return options


@pytest.fixture
def client(app, options):
    return app.test_client()


@pytest.fixture
def failures(app):
    """The provider and the error of each `save_failed`."""
    sent = []
    with save_failed.connected_to(lambda _, provider, error: sent.append((provider, error)), app):
        yield sent


@pytest.fixture(scope="session")
def postgres_url():
    with postgres() as url:
        yield url


@pytest.fixture
def open_database(request, tmp_path):
    """Gives an engine on an empty database: "sqlite", "memory" or "postgresql"."""
    engines = []

    def open_database(kind):
        url = {"sqlite": f"sqlite:///{tmp_path}/options.db", "memory": "sqlite://"}.get(kind)
        engines.append(create_engine(url or request.getfixturevalue("postgres_url")))
        with engines[-1].begin() as connection:
            for table in ("user_options", "notes"):
                connection.exec_driver_sql(f"DROP TABLE IF EXISTS {table}")
        return engines[-1]

    yield open_database
    for engine in engines:
        engine.dispose()
