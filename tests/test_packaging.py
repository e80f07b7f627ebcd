"""The package as a user installs it: outside the checkout, and with no extras."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.servers import ROOT

PACKAGE = "flask_valueproviders"
APP = """
from dataclasses import dataclass
from flask import Flask
from flask_valueproviders import ValueProviders, bind

app = Flask(__name__)
app.testing = True
ext = ValueProviders(app)

@dataclass
class Line:
    qty: int

@app.post("/")
@bind
def view(lines: list[Line]):
    return str(lines)

def post():
    return app.test_client().post("/", data={"lines[0].qty": "2"}).text
"""


def run(*command, cwd):
    # Git's and Python's variables could lead back to the checkout.
    env = {key: text for key, text in os.environ.items() if not key.startswith(("GIT_", "PYTHON"))}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def wheel_of(source):
    run(sys.executable, "-m", "build", "--outdir", "dist", cwd=source)
    return next(source.glob("dist/*.whl"))


def git_url_of(source):
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"]
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", *identity, "commit", "--no-gpg-sign", "-m", "Copy", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.fixture(scope="module", params=[wheel_of, git_url_of])
def python(request, tmp_path_factory):
    """Runs code in a new environment that has only the package and what it requires."""
    folder = tmp_path_factory.mktemp("installed")
    source = folder / "source"
    for name in (PACKAGE, "tests", "example_app"):
        if (ROOT / name).exists():
            shutil.copytree(
                ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
            )
    for name in ("setup.cfg", "pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    executable = folder / "env/bin/python"
    pip = [sys.executable, "-m", "pip", "--python", executable, "--disable-pip-version-check"]
    run(*pip, "install", "--no-compile", request.param(source), cwd=folder)
    return lambda code: run(executable, "-W", "error", "-c", code, cwd=folder)


def test_it_binds_a_request(python):
    assert python(APP + "print(post())") == "[Line(qty=2)]"


def test_it_binds_json_without_the_speed_extra(python):
    code = 'print(app.test_client().post("/", json=[{"qty": 2}]).text)'
    assert python(APP + code) == "[Line(qty=2)]"


def test_msgspec_is_imported_only_once_json_is_bound():
    code = """
import sys
post()
print("msgspec" in sys.modules)
app.test_client().post("/", json=[{"qty": 2}])
print("msgspec" in sys.modules)
"""
    assert run(sys.executable, "-c", APP + code, cwd=ROOT).split() == ["False", "True"]


def test_it_ships_every_module_template_and_catalog_its_types_and_nothing_else(python):
    installed = Path(python(f"import {PACKAGE}; print({PACKAGE}.__path__[0])"))

    def modules(folder):
        kinds = ("*.py", "*.html", "*.po")
        return {path.relative_to(folder) for kind in kinds for path in folder.rglob(kind)}

    assert not installed.is_relative_to(ROOT)
    assert modules(installed) == modules(
        Path(python("import os; print(os.getcwd())"), "source", PACKAGE)
    )
    assert (installed / "py.typed").exists()
    unwanted = {"tests", "example_app", "babel", "sqlalchemy", "msgspec"}
    assert not unwanted & set(os.listdir(installed.parent))


def test_a_missing_extra_is_named(python):
    code = """
ext.locale_selector = lambda: "de"
try:
    post()
except ImportError as error:
    print(error)
"""
    assert "Install flask-valueproviders with its 'locale' extra" in python(APP + code)


def test_the_drop_in_names_its_extra(python):
    code = f"""
try:
    import {PACKAGE}.webargs
except ImportError as error:
    print(error)
"""
    assert "with its 'webargs' extra" in python(code)


def test_forms_and_responses_need_no_extra(python):
    code = """
from flask_valueproviders.forms import Form
from flask_valueproviders.responses import Page, Paging, paginate, serialize

@app.get("/form")
@bind
def page(form: Form[Line]):
    return form.render()

@app.get("/lines")
@serialize
@bind
def lines(paging: Paging) -> Page[Line]:
    return paginate([{"qty": 2, "cost": 1}], paging)

print('name="qty"' in app.test_client().get("/form").text, app.test_client().get("/lines").json)
"""
    assert python(APP + code) == "True {'items': [{'qty': 2}], 'total': 1}"
