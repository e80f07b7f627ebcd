from io import BytesIO
from urllib.parse import quote

import pytest
from werkzeug.http import parse_options_header

from tests.example.shopping import FORM, MARKUP, ORDER, field, find, stored, submit

CARD = "application/custom-content-type"


def test_the_page_and_the_api_store_the_same_order(client):
    blanks = {"tip": "", "deliver_on": "", "note": "", "attachment": (BytesIO(), "")}
    order = stored(client, submit(client, "/orders/new", FORM | blanks))
    assert order == stored(client, client.post("/api/orders", json=ORDER))
    assert (order["lines"], order["total_cents"]) == (ORDER["lines"], 2 * 950 + 4900)


def test_a_rejected_form_is_shown_as_typed_with_errors_beside_the_fields(client):
    typed = {"lines[0].qty": " 02", "lines[4].qty": "two", "tip": "2.5", "customer.email": "x@"}
    extras = {"gift_wrap": "on", "note": "\nRing twice", "attachment": (BytesIO(b"1"), "a.png")}
    page = submit(client, "/orders/new", FORM | typed | extras)
    assert page.status_code == 422
    assert {key: field(page, key)[0] for key in typed} == typed
    assert [key for key in typed if field(page, key)[1]] == ["lines[4].qty", "customer.email"]
    assert find(r'value="(\w+)" selected', page) == ["SENCHA", "POT", "delivery"]
    assert find(r"<textarea.*?>\n(.*?)</textarea>", page) == ["\nRing twice"]
    assert 'name="gift_wrap" checked' in page.text
    assert "“a.png” again" in field(page, "attachment")[1][0]


def test_an_empty_form_says_what_it_lacks(client):
    page = submit(client, "/orders/new", {"customer.name": "", "customer.email": ""})
    lacking = {key.partition(".")[0] for key in find("<li><code>(.*?)</code>", page)}
    assert (page.status_code, lacking) == (422, {"customer", "lines"})
    assert len(find('class="error">(.*?)<', page)) >= 2


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("lines[4].sku", "COFFEE"),
        ("lines[4].sku", "POT\0"),
        ("lines[4].qty", "9" * 30),
        ("lines[4].qty", "0"),
        ("customer.name", " "),
        ("customer.name", "a\0b"),
        ("customer.email", "test@example.com\nBcc: other@example.com"),
        ("tip", "1e30"),
        ("tip", "0.001"),
        ("tip", "NaN"),
        ("deliver_on", "2031-02-30"),
    ],
)
def test_a_bad_value_is_refused_under_its_own_key(client, key, text):
    answer = client.post("/api/orders", data=FORM | {key: text})
    assert (answer.status_code, list(answer.json["errors"])) == (422, [key])
    page = submit(client, "/orders/new", FORM | {key: text})
    assert (page.status_code, bool(field(page, key)[1])) == (422, True)
    assert "Nothing has been ordered" in client.get("/").text


def test_markup_stays_text_on_every_page(client):
    typed = {"customer.name": MARKUP, "note": MARKUP}
    placed = submit(client, "/orders/new", FORM | typed | {"attachment": (BytesIO(), "<script>")})
    card = {"header": MARKUP, "length": len(MARKUP), "text": MARKUP}
    assert client.put(f"/api{placed.location}/card", json=card).status_code == 200
    rejected = dict.fromkeys([*FORM, "tip", "note", "lines[<script>].qty"], MARKUP)
    for page in client.get(placed.location), submit(client, "/orders/new", rejected):
        assert "<script>" not in page.text
        assert MARKUP in find("(.+)", page)[0]


def upload(client, name, content=b"<script>"):
    """Places an order whose file has exactly this name."""
    body = "".join(
        f'--x\r\nContent-Disposition: form-data; name="{key}"\r\n\r\n{text}\r\n'
        for key, text in FORM.items()
    )
    body += "--x\r\nContent-Type: text/html\r\nContent-Disposition: form-data; name=attachment; "
    body += f"filename*=UTF-8''{quote(name, safe='')}\r\n\r\n"
    data = body.encode() + content + b"\r\n--x--\r\n"
    return client.post("/api/orders", data=data, content_type="multipart/form-data; boundary=x")


@pytest.mark.parametrize("name", ["a.html", "../../shop.sqlite", 'a"; b=.txt', "茶 é.png", "."])
def test_an_upload_comes_back_as_a_download_under_its_name(client, tmp_path, name):
    with client.get(f"/orders/{upload(client, name).json['id']}/attachment") as download:
        assert (download.data, download.mimetype) == (b"<script>", "application/octet-stream")
        disposition = parse_options_header(download.headers["Content-Disposition"])
    assert disposition == ("attachment", {"filename": name})
    assert {path.name for path in tmp_path.iterdir()} == {"secret_key", "shop.sqlite"}


@pytest.mark.parametrize(
    ("name", "size"),
    [("a\r\nX-Set: 1", 1), ("a\0", 1), ("a" * 256, 1), ("a", 1_000_001)],
    ids=["newline", "NUL", "long name", "large"],
)
def test_an_unusable_upload_is_refused(client, name, size):
    answer = upload(client, name, b"1" * size)
    assert (answer.status_code, list(answer.json["errors"])) == (422, ["attachment"])


def test_what_does_not_exist_is_a_404(client):
    id = client.post("/api/orders", json=ORDER).json["id"]
    other = "00000000-0000-0000-0000-000000000000"
    urls = f"/orders/{id}/attachment", f"/orders/{other}", f"/api/orders/{other}", "/orders/1"
    assert [client.get(url).status_code for url in urls] == [404] * 4


def test_a_card_binds_from_the_custom_type_as_from_json(client):
    url = f"{client.post('/api/orders', json=ORDER).location}/card"
    custom = client.put(url, data="Grüße;5;a;b é", content_type=CARD).json
    assert custom["card"] == {"header": "Grüße", "text": "a;b é"}
    assert client.put(url, json={"header": "Grüße", "length": 5, "text": "a;b é"}).json == custom


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b"Hello", 400, "header;length;text"),
        (b"Hello;1;\xff", 400, "UTF-8"),
        (b"Hello;one;a", 422, "integer"),
        (b"Hello;9;abc", 422, "3 characters"),
    ],
)
def test_a_malformed_card_is_told_why(client, body, status, cause):
    url = f"{client.post('/api/orders', json=ORDER).location}/card"
    answer = client.put(url, data=body, content_type=CARD)
    assert (answer.json["status"], cause in answer.text) == (status, True)
