import http.client
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.support.served_app import BODY_LIMIT, CONTENT_LIMIT
from tests.support.servers import gunicorn
from tests.support.wire import document, form, part, parts


@pytest.fixture(scope="module")
def server():
    with gunicorn("tests.support.served_app:create_app()", workers=2, threads=4) as url:
        yield url.removeprefix("http://")


def post(server, url, sent, *, in_chunks=False, headers=()):
    body = data = sent["data"]
    if in_chunks:
        body = [data[start : start + 4096] for start in range(0, len(data), 4096)]
    with closing(http.client.HTTPConnection(server, timeout=60)) as connection:
        connection.request(
            "POST", url, body, {"Content-Type": sent["content_type"], **dict(headers)}
        )
        response = connection.getresponse()
        return response.status, json.load(response)


def test_concurrent_requests_never_see_each_others_values(server):
    def place(n):
        qty = "bad" if n % 5 == 0 else n
        if n % 2:
            sent = form(f"name={n}&lines[{n}].sku=a&lines[{n}].qty={qty}")
        else:
            sent = document({"name": str(n), "lines": [{"sku": "a", "qty": qty}]})
        return post(server, f"/orders/{n}?page={n}", sent, headers={"X-Tenant": n})[1]

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(place, range(100)))
    assert [answer.get("seen") or list(answer["errors"]) for answer in answers] == [
        [n] * 7 if n % 5 else [f"lines[{n if n % 2 else 0}].qty"] for n in range(100)
    ]
    assert any(answer.get("overlapped") for answer in answers)


@pytest.mark.parametrize(
    ("request_of", "limit", "key"),
    [
        (lambda text: form(f"text={text}"), BODY_LIMIT, "VALUEPROVIDERS_MAX_BODY_SIZE"),
        (lambda text: document({"text": text}), BODY_LIMIT, "VALUEPROVIDERS_MAX_BODY_SIZE"),
        (lambda text: parts(part("upload", text, "a.txt")), CONTENT_LIMIT, "MAX_CONTENT_LENGTH"),
    ],
    ids=["form", "json", "multipart"],
)
def test_a_chunked_body_obeys_the_limits(server, request_of, limit, key):
    room = limit - len(request_of("")["data"])
    answer = post(server, "/size", request_of("a" * room), in_chunks=True)
    assert answer == (200, {"size": room, "chunked": True})
    status, problem = post(server, "/size", request_of("a" * (room + 1)), in_chunks=True)
    assert (status, key in problem["detail"]) == (413, True)


@pytest.mark.parametrize(
    "sent", [form("text=abcdef"), document({"text": "abcdef"}), parts(part("text", "abcdef"))]
)
def test_a_body_that_ends_before_its_declared_length_is_refused(server, sent):
    assert post(server, "/size", sent) == (200, {"size": 6, "chunked": False})
    with closing(http.client.HTTPConnection(server, timeout=60)) as connection:
        declared = {"Content-Type": sent["content_type"], "Content-Length": len(sent["data"]) + 1}
        connection.request("POST", "/size", sent["data"], declared)
        connection.sock.shutdown(socket.SHUT_WR)
        response = connection.getresponse()
        assert (response.status, "cut off" in json.load(response)["detail"]) == (400, True)
