"""Huge requests, each answered in a process of its own under a memory cap."""

import io
import json
import multiprocessing
import resource
import time
import timeit
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any
from urllib.parse import urlencode

from flask import Flask
from werkzeug.datastructures import FileStorage

from flask_valueproviders import ValueProviders, bind, encode

from . import worst_forms
from .models import Order, OrderSchema, order_data
from .wsgi import FORM, JSON, LAST_BOUNDARY, MULTIPART, Request, part

MEMORY_CAP = 2 * 1024**3
SECONDS_ALLOWED = 2
MILLION = 1_000_000


def _app() -> Flask:
    app = Flask(__name__)
    ValueProviders(app)

    @app.post("/schema")
    @bind
    def schema(order: OrderSchema) -> str:
        return "ok"

    @app.post("/dataclass")
    @bind
    def dataclass(order: Order) -> str:
        return "ok"

    @app.post("/strict")
    @bind(strict=True)
    def strict(order: Order) -> str:
        return "ok"

    @app.post("/values")
    @bind
    def values(ids: list[int], n: int = 0, upload: FileStorage | None = None) -> str:
        return str(upload.stream.seek(0, io.SEEK_END)) if upload else "ok"

    Request("/values", b"{}", JSON).send(app)  # plans are built at the first request
    return app


def _json(url: str, data: Any) -> Request:
    return Request(url, json.dumps(data).encode(), JSON)


def _form(url: str, text: str) -> Request:
    return Request(url, text.encode(), FORM)


CASES: dict[str, tuple[int, Callable[[], Request]]] = {
    "A million form keys": (
        413,
        lambda: _form("/schema", "&".join(f"k{n}=1" for n in range(MILLION))),
    ),
    "A million JSON keys": (413, lambda: _json("/schema", dict.fromkeys(range(MILLION), 1))),
    "A million list items, form": (413, lambda: _form("/values", "ids[]=1&" * MILLION)),
    "A million list items, JSON": (413, lambda: _json("/values", {"ids": [1] * MILLION})),
    "100,000 levels, JSON": (
        413,
        lambda: Request("/schema", b"[" * 100_000 + b"]" * 100_000, JSON),
    ),
    "100,000 levels, form key": (413, lambda: _form("/schema", "a" + "[a]" * 100_000 + "=1")),
    "100,000 digits, JSON": (400, lambda: Request("/values", b'{"n":%s}' % (b"9" * 100_000), JSON)),
    "100,000 digits, form": (422, lambda: _form("/values", "n=" + "9" * 100_000)),
    "99,000 invalid rows, schema": (422, lambda: _json("/schema", order_data(99_000, qty="x"))),
    "99,000 invalid rows, dataclass": (422, lambda: _json("/dataclass", order_data(99_000, qty=0))),
    "99,000 invalid rows, strict": (422, lambda: _json("/strict", order_data(99_000, qty=0))),
    "99,000 unknown JSON keys": (422, lambda: _json("/schema", dict.fromkeys(range(99_000), 1))),
    "12,000 invalid rows, form": (
        422,
        lambda: _form("/schema", urlencode(encode(order_data(12_000, qty="x")))),
    ),
}


def _cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))


def _in_own_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _cap_memory) as pool:
        return pool.submit(function, *arguments).result()


def _answer(title: str) -> tuple[int, int, float]:
    app, request = _app(), CASES[title][1]()
    start = time.perf_counter()
    status, body = request.send(app)
    return status, len(body), time.perf_counter() - start


def _cost(send: Callable[[], tuple[int, bytes]], expected: bytes) -> tuple[float, float]:
    """The best of three times in seconds, and the peak of Python's memory in MB."""
    seconds = min(timeit.repeat(send, "gc.enable()", repeat=3, number=1))
    tracemalloc.start()
    answer = send()
    if answer != (200, expected):
        raise SystemExit(f"Expected {expected!r}, and got {answer!r:.300}")
    return seconds, tracemalloc.get_traced_memory()[1] / 1e6


def _rows(count: int, as_form: bool) -> tuple[float, float]:
    app, data = _app(), order_data(count)
    request = _form("/schema", urlencode(encode(data))) if as_form else _json("/schema", data)
    return _cost(lambda: request.send(app), b"ok")


class _Upload(io.RawIOBase):
    """A multipart body that is made as it is read."""

    def __init__(self, size: int) -> None:
        chunks = [part("upload", "big.bin"), *[b"x" * 50_000] * (size // 50_000), LAST_BOUNDARY]
        self.length = sum(map(len, chunks))
        self._chunks = iter(chunks)

    def readinto(self, buffer: Any) -> int:
        chunk = next(self._chunks, b"")
        buffer[: len(chunk)] = chunk
        return len(chunk)


def _upload(size: int) -> tuple[float, float]:
    app, request = _app(), Request("/values", content_type=MULTIPART)
    request.environ["CONTENT_LENGTH"] = str(_Upload(size).length)
    return _cost(lambda: request.send(app, _Upload(size)), b"%d" % size)


def main() -> None:
    print("\n| Request | Status | Response, bytes | Seconds |\n|---|--:|--:|--:|")
    for title, (expected, _) in CASES.items():
        status, size, seconds = _in_own_process(_answer, title)
        if status != expected:
            raise SystemExit(f"{title}: expected {expected}, and got {status}.")
        verdict = "" if seconds < SECONDS_ALLOWED else " MISSED"
        print(f"| {title} | {status} | {size:,} | {seconds:.3f}{verdict} |", flush=True)
    worst_forms.main()
    print("\n| Growth | Seconds | Peak memory, MB |\n|---|--:|--:|")
    for title, function, small, rest in (
        ("JSON rows", _rows, 9_000, (False,)),
        ("Form rows", _rows, 1_200, (True,)),
        ("Bytes uploaded", _upload, 100 * MILLION, ()),
    ):
        costs = [_in_own_process(function, size, *rest) for size in (small, small * 10)]
        (seconds, peak), (more_seconds, higher_peak) = costs
        print(
            f"| {title}, {small:,} to {small * 10:,}"
            f" | {seconds:.3f} to {more_seconds:.3f} ({more_seconds / seconds:.1f} times)"
            f" | {peak:.1f} to {higher_peak:.1f} ({higher_peak / peak:.1f} times) |",
            flush=True,
        )
