"""Runs the tour's commands, with real curl against gunicorn."""

import json
import os
import re
import shutil
import subprocess

import pytest

from tests.example.customers import open_account
from tests.support.servers import ROOT, opener

TOUR = (ROOT / "docs" / "example.md").read_text("utf-8")
COMMANDS = re.findall(r"^```sh\n(.*?)^```", TOUR, re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def answers(server):
    if shutil.which("curl") is None:
        pytest.skip("curl is not installed.")

    def run(command):
        script = command.replace("http://127.0.0.1:5000", server)
        environment = {**os.environ, "no_proxy": "*"}
        return json.loads(subprocess.check_output(["sh", "-ec", script], env=environment))

    names = "form", "multipart", "json", "card", "patch", "search", "errors"
    return dict(zip(names, map(run, COMMANDS), strict=True))


def fetch(url):
    with opener.open(url) as response:
        return response.read()


@pytest.mark.parametrize("way", ["form", "multipart", "json"])
def test_each_way_of_ordering_stores_the_same_order(server, answers, way):
    id = answers[way]["id"]
    assert json.loads(fetch(f"{server}/api/orders/{id}")) == {
        "id": id,
        "customer": {"name": "Test", "email": "test@example.com"},
        "lines": [{"sku": "SENCHA", "qty": 2}, {"sku": "POT", "qty": 1}],
        "deliver_on": None,
        "tip_cents": 150,
        "total_cents": 6950,
        "gift_wrap": True,
        "note": "",
        "card": None,
        "attachment": None,
    }


def test_an_order_takes_an_upload_and_a_card(server, answers):
    order = answers["card"]
    assert order["card"] == {"header": "Happy birthday", "text": "Enjoy the tea"}
    assert fetch(f"{server}/orders/{order['id']}/attachment") == b"For the label\n"


def test_a_paid_order_is_patched(answers):
    order = answers["patch"]
    assert order["payment"] == {"method": "card", "last_digits": "4242"}
    assert (order["deliver_on"], order["gift_wrap"], order["note"]) == (None, True, "Ring twice")


def test_the_search_finds_the_cheap_herbal_teas(answers):
    assert [product["sku"] for product in answers["search"]] == ["CAMOMILE", "MINT"]


def test_a_bad_order_gets_all_its_errors(answers):
    assert set(answers["errors"]["errors"]) == {"customer.email", "lines[7].sku", "lines[7].qty"}


def test_a_token_lists_the_accounts_orders(server, answers):
    open_account(server, orders=3)
    [command] = re.findall(r"^```shell\n(.*?)^```", TOUR, re.MULTILINE | re.DOTALL)
    script = command.replace("http://127.0.0.1:5000", server)
    environment = {**os.environ, "no_proxy": "*"}
    page = json.loads(subprocess.check_output(["sh", "-ec", script], env=environment))
    assert (len(page["items"]), page["total"]) == (2, 3)
