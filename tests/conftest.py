import os

import pytest
from flask import Flask
from hypothesis import HealthCheck, settings

from flask_valueproviders import ValueProviders
from flask_valueproviders.binding.fast import switch

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=100, derandomize=True, **_COMMON)
settings.register_profile("long", max_examples=5000, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_addoption(parser):
    parser.addoption(
        "--no-extra", action="store_true", help="bind as if the speed extra were not installed"
    )


def pytest_configure(config):
    switch.use_msgspec = not config.getoption("--no-extra")


@pytest.fixture
def ext():
    return ValueProviders()


@pytest.fixture
def app(ext):
    app = Flask(__name__)
    app.config.update(TESTING=True, SECRET_KEY="only for tests")
    ext.init_app(app)
    return app


@pytest.fixture(autouse=True)
def _push_request_context():
    """Replaces pytest-flask's, whose standing request context would share `g` between requests."""


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("REQUIRE_ALL_TESTS"):
        report.outcome = "failed"
        report.longrepr = f"REQUIRE_ALL_TESTS is set, and this test was skipped: {report.longrepr}"
    return report
