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
