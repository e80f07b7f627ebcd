import pytest

from tests.example.shopping import MARKUP, ORDER, field, find

NAMES = r"<article.*?<h2>(.*?)</h2>"


def test_page_links_keep_the_search(client):
    first = client.get("/?q=e&kinds=black&kinds=green&price.min=5.95&price.max=15&page_size=2")
    links = find(r'href="(/\?.*?)"', first)
    assert [find(NAMES, client.get(link)) for link in links] == [
        ["Darjeeling", "Earl Grey"],
        ["Genmaicha", "Jasmine pearls"],
        ["Sencha"],
    ]


@pytest.mark.parametrize("text", ["%", "_", "' OR 1=1 --", MARKUP])
def test_a_search_is_only_text(client, text):
    page = client.get("/", query_string={"q": text})
    assert (find(NAMES, page), field(page, "q")) == ([], (text, []))
    assert "<script>" not in page.text


@pytest.mark.parametrize(
    ("key", "text"),
    [("page", "9" * 30), ("page", "0"), ("price.min", "1e400"), ("q", "a\0"), ("kinds", "coffee")],
)
def test_a_bad_search_names_its_fault(client, key, text):
    page = client.get("/", query_string={key: text})
    assert (page.status_code, find("<li><code>(.*?)</code>", page)) == (422, [key])
    answer = client.get("/api/products", query_string={key: text})
    assert (answer.status_code, list(answer.json["errors"])) == (422, [key])


def test_best_sellers_are_rendered_in_place_with_the_pages_own_count(client):
    quantities = {"MINT": 1, "POT": 4, "CUP": 2, "ASSAM": 3}
    lines = [{"sku": sku, "qty": qty} for sku, qty in quantities.items()]
    client.post("/api/orders", json={**ORDER, "lines": lines})
    sellers = find(r"<div>([\w -]+) <small>\d+ sold", client.get("/?count=1"))
    assert sellers == ["Cast-iron teapot", "Assam", "Stoneware cup"]


def test_a_products_link_starts_an_order_for_it(client):
    [link] = find(r'href="(/orders/new\?.*?)"', client.get("/?q=matcha"))
    assert find(r'value="(\w+)" selected', client.get(link)) == ["MATCHA", "delivery"]


def test_the_api_searches_with_a_comma_list_and_a_nested_query(client):
    found = client.get("/api/products?kinds=black,herbal&price[min]=5&price[max]=6").json
    assert [product["sku"] for product in found] == ["CEYLON", "ROOIBOS"]
    assert client.get(f"/api/products/{found[1]['id']}").json == found[1]


@pytest.mark.parametrize(("id", "status"), [("999", 404), ("9" * 30, 422), ("x", 422)])
def test_a_bad_product_id_is_a_problem_document(client, id, status):
    answer = client.get(f"/api/products/{id}")
    assert (answer.mimetype, answer.json["status"]) == ("application/problem+json", status)
    assert answer.status_code == status


def test_a_search_may_be_sent_under_its_parameters_name(client):
    assert client.get("/?search.q=pot").text.count("<article") == 1
