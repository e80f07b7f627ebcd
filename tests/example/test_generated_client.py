"""A client that openapi-python-client makes from the document calls the running shop."""

import os
import re
import subprocess
import sys
from datetime import date
from importlib import import_module
from io import BytesIO
from pathlib import Path

import httpx
import pytest

from tests.example.customers import open_account
from tests.example.shopping import ORDER
from tests.support.servers import ROOT

MANUAL = (ROOT / "docs" / "openapi.md").read_text("utf-8")
[CONFIG] = re.findall(r"^```yaml\n(.*?)^```", MANUAL, re.MULTILINE | re.DOTALL)


@pytest.fixture
def document(server):
    return httpx.get(f"{server}/openapi.json", trust_env=False)


@pytest.fixture
def shop(document, tmp_path, monkeypatch):
    """The generated package. A part of the document that it cannot use fails the test."""
    (tmp_path / "openapi.json").write_bytes(document.content)
    (tmp_path / "client.yaml").write_text(CONFIG)
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning"]
    command += ["--path", "openapi.json", "--meta", "none", "--output-path", "tea_shop"]
    command += ["--config", "client.yaml"]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])  # for ruff
    environment = {**os.environ, "PATH": path}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    monkeypatch.syspath_prepend(tmp_path)
    return import_module("tea_shop")


def test_it_calls_every_operation(server, document, shop):
    models, File = import_module("tea_shop.models"), import_module("tea_shop.types").File
    options = {"raise_on_unexpected_status": True, "httpx_args": {"trust_env": False}}
    called = set()

    def call(operation_id, client, **arguments):
        called.add(operation_id)
        tag, name = operation_id.split(".")
        return import_module(f"tea_shop.api.{tag}.{tag}_{name}").sync(client=client, **arguments)

    with shop.Client(server, **options) as anyone:
        [sencha] = call("products.get_all", anyone, q="sencha")
        assert call("products.get", anyone, id=sencha.id).cents == 950
        assert call("products.get", anyone, id=999).detail == "There is no such product."

        paid = ORDER | {"payment": {"method": "invoice", "company": "Test Ltd"}}
        order = call("orders_api.place_order", anyone, body=models.NewOrder.from_dict(paid))
        assert (order.total_cents, order.payment.company) == (6800, "Test Ltd")
        assert call("orders_api.get_order", anyone, id=order.id) == order
        changes = models.OrderChanges(deliver_on=date(2031, 12, 31))
        changed = call("orders_api.change_order", anyone, id=order.id, body=changes)
        assert changed.deliver_on == date(2031, 12, 31)
        card = models.Card(header="Hello", length=3, text="Tea")
        assert call("orders_api.put_card", anyone, id=order.id, body=card).card.text == "Tea"
        card.length = 4
        assert call("orders_api.put_card", anyone, id=order.id, body=card).status == 422

        upload = models.OrdersApiPlaceOrderFilesBody.from_dict(
            {
                "customer[name]": "Test",
                "customer[email]": "test@example.com",
                "lines": ORDER["lines"],
            }
        )
        upload.attachment = File(BytesIO(b"For the label"), "label.txt")
        assert call("orders_api.place_order", anyone, body=upload).attachment == "label.txt"

        sign_in = models.SignIn(**open_account(server, orders=3))
        token = call("accounts_api.get_token", anyone, body=sign_in).token
        assert call("accounts_api.list_orders", anyone).status == 401

    with shop.AuthenticatedClient(server, token, **options) as customer:
        page = call("accounts_api.list_orders", customer, page=2, page_size=2)
        assert (page.total, [each.customer.name for each in page.items]) == (3, ["Test Customer"])

    paths = document.json()["paths"].values()
    assert called == {each["operationId"] for item in paths for each in item.values()}
