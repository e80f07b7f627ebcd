import subprocess
import sys
from pathlib import Path

import pytest

from flask_valueproviders.engine.internals import PRIVATE_PARTS

MANUAL = Path(__file__).parents[2] / "docs" / "architecture.md"
WITHOUT_A_PART = """
import marshmallow
delattr(marshmallow.Schema, "_invoke_load_processors")
from flask import Flask
from flask_valueproviders import ValueProviders, bind
print("imported")
app = Flask("app")
app.testing = True
ValueProviders(app)
app.get("/")(bind(lambda n=1: n))
app.test_client().get("/")
"""


@pytest.mark.parametrize("owner", PRIVATE_PARTS)
def test_the_manual_lists_each_private_part_of_marshmallow(owner):
    (row,) = [line for line in MANUAL.read_text("utf-8").splitlines() if f"'s `{owner}` |" in line]
    assert (
        row.split("|")[2].replace("`", "").replace(",", "").split() == PRIVATE_PARTS[owner].split()
    )


def test_a_missing_private_part_is_named_and_is_no_failed_import():
    run = subprocess.run([sys.executable, "-c", WITHOUT_A_PART], capture_output=True, text=True)
    assert run.stdout == "imported\n"
    assert "has no Schema._invoke_load_processors" in run.stderr.splitlines()[-1]
