"""What a visitor sends, and what a page shows."""

import re
from html import unescape

ORDER = {
    "customer": {"name": "Test Customer", "email": "test@example.com"},
    "lines": [{"sku": "SENCHA", "qty": 2}, {"sku": "POT", "qty": 1}],
}
FORM = {
    "customer.name": "Test Customer",
    "customer.email": "test@example.com",
    "lines[0].sku": "SENCHA",
    "lines[0].qty": "2",
    "lines[4].sku": "POT",
    "lines[4].qty": "1",
}
MARKUP = "\"'></textarea><script>alert(1)</script>{{ 7*7 }}"


def find(pattern, response):
    return [unescape(text) for text in re.findall(pattern, response.text, re.DOTALL)]


def submit(client, url, data=(), **options):
    """Post a form, with the token that a page gave this client."""
    [token] = find(r'name="csrf_token" value="(.*?)"', client.get("/sign-in"))
    return client.post(url, data={**dict(data), "csrf_token": token}, **options)


def sign_in(client, name="tester", password="only for tests"):
    return submit(client, "/sign-in", {"name": name, "password": password})


def stored(client, placed):
    """The order that a response points to, without its id."""
    order = client.get(f"/api/orders/{placed.location.rpartition('/')[2]}").json
    del order["id"]
    return order


def field(response, name):
    """An input's value, and the errors beside it."""
    [html] = re.findall(rf'name="{re.escape(name)}"(.*?)</label>', response.text, re.DOTALL)
    value = re.search(r'value="(.*?)"', html)
    errors = re.findall(r'class="error">(.*?)</span>', html)
    return value and unescape(value[1]), [unescape(error) for error in errors]
