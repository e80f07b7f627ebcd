"""The forms that cost most for their size, each timed against Flask's own parsing of it."""

import gc
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from flask import Flask, request

from flask_valueproviders import ValueProviders, bind

from .wsgi import FORM, Request

UNREAD_AIM, READ_AIM = 4, 12
MANY = 49_000
DEEP = "[a]" * 29
MOST_DEEP = 2250  # just inside the limit on the size of the tree


@dataclass
class Row:
    qty: int = 0
    sku: str = ""


@dataclass
class Branch:
    name: str = ""
    kids: list["Branch"] = field(default_factory=list)


def _apps() -> tuple[Flask, Flask]:
    ours, plain = Flask(__name__), Flask(__name__)
    ValueProviders(ours)
    plain.post("/<name>")(lambda name: str(len(request.form)))
    for name, annotation in {
        "scalar": int,
        "model": Row,
        "any": dict[str, Any],
        "dict": dict[str, int],
        "list": list[int],
        "rows": list[Row],
        "named": dict[str, Row],
        "lists": dict[str, list[int]],
        "matrix": list[list[int]],
        "dicts": list[dict[str, int]],
        "tree": list[Branch],
        "grid": list[dict[str, list[dict[str, Any]]]],
    }.items():
        for strict in (False, True):

            def view(x: annotation, page: int = 1) -> str:
                return "ok"

            url = f"/{name}/strict" if strict else f"/{name}"
            ours.add_url_rule(url, url, bind(strict=strict)(view), methods=["POST"])
    return ours, plain


def _keys(pattern: str, count: int = MANY, first: str = "") -> Callable[[], str]:
    return lambda: first + "&".join(pattern.replace("#", str(n)) for n in range(count))


def _unread(pattern: str, count: int = MANY) -> tuple[str, int, int, Callable[[], str]]:
    return "/scalar", 200, UNREAD_AIM, _keys(pattern, count, "x=1&")


#: By title: the URL, the status, the ratio to aim for, and what makes the body.
CASES: dict[str, tuple[str, int, int, Callable[[], str]]] = {
    "Unread: plain names": _unread("k#=1"),
    "Unread: one name repeated": _unread("k=1"),
    "Unread: no equals signs": _unread("k#[a]"),
    "Unread: table rows": _unread("lines[#][qty]=1"),
    "Unread: 31 deep": _unread(f"k#[a]{DEEP}=1"),
    "Unread: 31 deep, 1,000 keys": _unread(f"k#[a]{DEEP}=1", 1000),
    "Unread: 31 deep, escaped": _unread("k#" + "%5ba%5d" * 30 + "=1", 10_000),
    "Unread: 31 deep, dots in brackets": _unread("k#" + "[a.b]" * 30 + "=1"),
    "Unread: long names": _unread("k" * 2000 + "#=1", 8000),
    "Unread: long names in brackets": _unread("k#[" + "a" * 2000 + "]=1", 8000),
    "Unread: malformed": _unread(f"k#{DEEP}[=1"),
    "Unread: brackets in brackets": _unread("k#[a[b]]=1"),
    "Unread: 1,000 brackets in brackets": _unread("k#" + "[" * 1000 + "]" * 1000 + "=1", 400),
    "Unread: not ASCII": _unread("é#=é"),
    "Unread: rare GBK": (
        "/scalar",
        200,
        UNREAD_AIM,
        _keys("%80", 1, "x=1&_charset_=gbk&k=" + "%80" * 2**20),
    ),
    "Unread: beside a model": ("/model", 200, UNREAD_AIM, _keys(f"k#{DEEP}=1")),
    "Unread: within a model": ("/model", 200, UNREAD_AIM, _keys(f"x[k#]{DEEP}=1", MOST_DEEP)),
    "Strict: unknown, 31 deep": (
        "/scalar/strict",
        422,
        READ_AIM,
        _keys(f"k#{DEEP}=1", first="x=1&"),
    ),
    "Strict: rows": ("/rows/strict", 200, READ_AIM, _keys("x[#][qty]=1")),
    "dict[str, Any]: 31 deep, 49,000 keys": ("/any", 413, READ_AIM, _keys(f"x[k#]{DEEP}=1")),
    "dict[str, Any]: 31 deep, as many as are allowed": (
        "/any",
        200,
        READ_AIM,
        _keys(f"x[k#]{DEEP}=1", MOST_DEEP),
    ),
    "dict[str, Any]: 31 deep, ending in []": (
        "/any",
        200,
        READ_AIM,
        _keys(f"x[k#]{DEEP}[]=1", MOST_DEEP),
    ),
    "dict[str, Any]: 16 deep": ("/any", 200, READ_AIM, _keys("x[k#]" + "[a]" * 14 + "=1", 8300)),
    "dict[str, Any]: 11 deep": ("/any", 200, READ_AIM, _keys("x[k#]" + "[a]" * 9 + "=1")),
    "dict[str, Any]: shallow": ("/any", 200, READ_AIM, _keys("x[k#]=1")),
    "dict[str, int]": ("/dict", 200, READ_AIM, _keys("x[k#]=1")),
    "dict[str, int]: Key and Value pairs": (
        "/dict",
        200,
        READ_AIM,
        _keys("x[#].Key=k#&x[#].Value=1", MANY // 2),
    ),
    "Nested: a dict of rows": ("/named", 200, READ_AIM, _keys("x[k#][qty]=1")),
    "Nested: a dict of lists": ("/lists", 200, READ_AIM, _keys("x[k#][]=1")),
    "Nested: a list of lists": ("/matrix", 200, READ_AIM, _keys("x[#][0]=1")),
    "Nested: a list of dicts": ("/dicts", 200, READ_AIM, _keys("x[#][a]=1")),
    "Nested: a list of dicts with []": ("/dicts", 200, READ_AIM, _keys("x[][a]=1")),
    "list[int]: repeated": ("/list", 200, READ_AIM, _keys("x=1")),
    "list[int]: with gaps": ("/list", 200, READ_AIM, _keys("x[#0]=1")),
    "Rows: numbered": ("/rows", 200, READ_AIM, _keys("x[#][qty]=1")),
    "Rows: named": ("/rows", 200, READ_AIM, _keys("x[r#][qty]=1")),
    "Rows: with []": ("/rows", 200, READ_AIM, _keys("x[][qty]=1")),
    "Rows: with [] within [], 48,000 keys": (
        "/grid",
        413,
        READ_AIM,
        _keys("x[][n][0][b]=1&x[][a][][b]=1", 24_000),
    ),
    "Rows: with [] within [], 8,000 keys": (
        "/grid",
        200,
        READ_AIM,
        _keys("x[][n][0][b]=1&x[][a][][b]=1", 4000),
    ),
    "Rows: five deep in a recursive model": (
        "/tree",
        200,
        READ_AIM,
        _keys("x[#]" + "[kids][0]" * 4 + "[name]=a"),
    ),
    "Rows: the same with []": (
        "/tree",
        413,
        READ_AIM,
        _keys("x[#]" + "[kids][]" * 4 + "[name]=a"),
    ),
    "Rows: in another case": ("/rows", 200, READ_AIM, _keys("x[#][Qty]=1")),
}


def _seconds(sent: Request, app: Flask, expected: int) -> float:
    gc.collect()
    start = time.process_time()
    status, body = sent.send(app)
    if status != expected:
        raise SystemExit(f"Expected {expected}, and got {status}: {body[:300]!r}")
    return time.process_time() - start


def _peak(sent: Request, app: Flask) -> int:
    tracemalloc.start()
    sent.send(app)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main(only: str = "", *, rounds: int = 3, with_memory: bool = True) -> None:
    ours, plain = _apps()
    Request("/scalar", b"x=1", FORM).send(ours)  # plans are built at the first request
    print(
        "\n| Form | Status | Seconds | Time / Flask's | Memory / Flask's |\n|---|--:|--:|--:|--:|"
    )
    for title, (url, status, aim, make) in CASES.items():
        if only.lower() not in title.lower():
            continue
        body = make().encode()
        sent, floor = Request(url, body, FORM), Request("/form", body, FORM)
        turns = [(_seconds(sent, ours, status), _seconds(floor, plain, 200)) for _ in range(rounds)]
        seconds, least = map(min, zip(*turns, strict=True))
        ratio = f"{seconds / least:.1f} (aim {aim}{'' if seconds <= aim * least else ': MISSED'})"
        memory = f"{_peak(sent, ours) / _peak(floor, plain):.1f}" if with_memory else ""
        print(f"| {title} | {status} | {seconds:.3f} | {ratio} | {memory} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
