import sqlite3
from contextlib import closing

import pytest

from example_app import create_app
from example_app.database import db
from tests.example.shopping import FORM, MARKUP, ORDER, field, find, stored, submit

NUMBER = "4000056655665556"
BOTH = {"payment.number": NUMBER, "payment.company": "Test Ltd"}


@pytest.mark.parametrize(
    ("sent", "kept", "shown"),
    [
        ({"method": "card", "number": NUMBER}, {"last_digits": "5556"}, "Card ending in 5556"),
        ({"method": "invoice", "company": "Test Ltd"}, {"company": "Test Ltd"}, "Invoice to Test"),
    ],
)
def test_the_page_and_the_api_store_the_chosen_payment(client, sent, kept, shown):
    placed = submit(client, "/orders/new", FORM | BOTH | {"payment.method": sent["method"]})
    order = stored(client, placed)
    assert order == stored(client, client.post("/api/orders", json=ORDER | {"payment": sent}))
    assert order["payment"] == {"method": sent["method"], **kept}
    assert shown in client.get(placed.location).text


@pytest.mark.parametrize("payment", [{}, BOTH | {"payment.method": "delivery"}])
def test_an_order_may_be_paid_on_delivery(client, payment):
    placed = submit(client, "/orders/new", FORM | payment)
    assert "payment" not in stored(client, placed)
    assert "On delivery" in client.get(placed.location).text


@pytest.mark.parametrize(
    ("method", "number", "key"),
    [
        ("card", "", "payment.number"),
        ("card", "4242", "payment.number"),
        ("card", NUMBER + "x", "payment.number"),
        ("invoice", NUMBER, "payment.company"),
        ("cash", "", "payment.method"),
        ("", NUMBER, "payment.method"),
    ],
)
def test_a_bad_payment_is_refused_beside_its_field(client, method, number, key):
    form = FORM | {"payment.method": method, "payment.number": number, "payment.company": ""}
    answer, page = client.post("/api/orders", data=form), submit(client, "/orders/new", form)
    assert (answer.status_code, list(answer.json["errors"])) == (422, [key])
    assert (page.status_code, field(page, key)[1]) == (422, answer.json["errors"][key])
    assert NUMBER not in answer.text + page.text


def test_a_whole_card_number_is_never_shown_or_stored(client, tmp_path):
    form = FORM | {"payment.method": "card", "payment.number": NUMBER}
    rejected = submit(client, "/orders/new", form | {"tip": "lots"})
    assert "type it again" in field(rejected, "payment.number")[1][0]
    url = submit(client, "/orders/new", form).location
    assert NUMBER not in rejected.text + client.get(url).text + client.get(f"/api{url}").text
    assert NUMBER.encode() not in (tmp_path / "shop.sqlite").read_bytes()


def test_a_company_stays_text(client):
    form = FORM | {"payment.method": "invoice", "payment.company": MARKUP}
    page = submit(client, "/orders/new", form, follow_redirects=True)
    assert "<script>" not in page.text
    assert find("Invoice to (.*?)</dd>", page) == [MARKUP]


def test_a_database_without_the_payments_table_keeps_its_orders(client, tmp_path):
    placed = client.post("/api/orders", json=ORDER)
    with closing(sqlite3.connect(tmp_path / "shop.sqlite")) as connection:
        connection.execute("DROP TABLE payments")
    app = create_app(str(tmp_path))
    paid = ORDER | {"payment": {"method": "card", "number": NUMBER}}
    assert app.test_client().get(placed.location).json == placed.json
    assert app.test_client().post("/api/orders", json=paid).status_code == 201
    with app.app_context():
        db.engine.dispose()
