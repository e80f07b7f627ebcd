import pytest

from example_app import create_app
from example_app.database import db
from tests.support.servers import gunicorn


@pytest.fixture
def app(tmp_path):
    app = create_app(str(tmp_path))
    app.testing = True
    yield app
    with app.app_context():
        db.engine.dispose()


@pytest.fixture
def client(app):
    return app.test_client()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The shop's URL. Its two workers start together on an empty instance folder."""
    with gunicorn(f"example_app:create_app({str(tmp_path_factory.mktemp('shop'))!r})") as url:
        yield url
