"""An order is edited on its page."""

from tests.example.shopping import FORM, find, stored, submit

CARD = {"payment.method": "card", "payment.number": "4000056655665556"}


def test_an_edit_shows_the_order_and_keeps_its_payment(client):
    placed = submit(client, "/orders/new", FORM | CARD | {"tip": "1.5", "samples": "green"})
    page = client.get(f"{placed.location}/edit")
    assert find(r'value="(\w+)" selected', page) == ["SENCHA", "POT", "green"]
    assert (find(r'name="tip" value="(.*?)"', page), "payment" in page.text) == (["1.50"], False)

    changes = FORM | {"lines[4].qty": "3", "samples": "green", "payment.method": "delivery"}
    order = stored(client, submit(client, f"{placed.location}/edit", changes))
    assert (order["lines"][1], order["payment"]["method"]) == ({"sku": "POT", "qty": 3}, "card")
    assert find("Samples</dt><dd>(.*?)<", client.get(placed.location)) == ["green"]


def test_a_rejected_edit_changes_nothing(client):
    placed = submit(client, "/orders/new", FORM)
    before = stored(client, placed)
    page = submit(client, f"{placed.location}/edit", FORM | {"lines[0].qty": "0", "note": "New"})
    assert (page.status_code, stored(client, placed)) == (422, before)
    assert client.post(f"{placed.location}/edit", data=FORM).status_code == 400  # no token


def test_the_shops_own_messages_are_in_german_on_its_pages_only(client):
    client.get("/?locale=de_DE")
    sent = {"customer.name": " ", "customer.email": "test@example.com", "lines.index": ""}
    shown = find('class="error">(.*?)<', submit(client, "/orders/new", sent))
    assert shown == ["Darf nicht leer sein.", "Muss 1 bis 50 Zeilen haben."]
    assert client.post("/api/orders", data=sent).json["errors"] == {
        "customer.name": ["Must not be blank."],
        "lines": ["Must have 1 to 50 rows."],
    }


def test_a_link_fills_the_order_page_with_whatever_it_names(client):
    link = {
        "customer.name": "Test",
        "lines[3].qty": "two",
        "tip": "1.5",
        "gift_wrap": "on",
        "payment.method": "invoice",
        "payment.company": "Test Ltd",
        "payment.number": CARD["payment.number"],
    }
    page = client.get("/orders/new", query_string=link)
    assert (page.status_code, find('class="error">(.*?)<', page)) == (200, [])
    shown = find(r'type="text"[^>]* value="(.*?)"', page)
    assert shown == ["Test", "two", "1.5", "Test Ltd"]
    assert find(r'value="(\w+)" selected', page) == ["invoice"]
    assert find(r'name="(\w+)" checked', page) == ["gift_wrap"]
