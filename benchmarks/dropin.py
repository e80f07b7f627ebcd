"""Times the webargs drop-in against webargs itself: one app, with each of the two parsers.

Run it alone with ``python -m benchmarks.dropin``.
"""

import argparse
import json
import operator
from collections.abc import Callable
from statistics import median
from typing import Any
from urllib.parse import urlencode

from flask import Flask
from marshmallow import Schema, fields
from webargs.flaskparser import FlaskParser

from flask_valueproviders.binding.fast import switch
from flask_valueproviders.webargs import Parser

from . import contenders
from .compare import FLOOR, OURS, SEARCH, WEBARGS, Work, check_agreement, measure
from .models import OrderObjectSchema, OrderSchema, SearchSchema, order_data
from .wsgi import FORM, JSON, Request


def _search_fields() -> dict[str, Any]:
    return {
        "q": fields.String(required=True),
        "page": fields.Integer(load_default=1),
        "size": fields.Integer(load_default=20),
        "in_stock": fields.Boolean(load_default=False),
        "max_price": fields.Float(load_default=None),
    }


def _receive(args: Any) -> str:
    contenders.received[0] = args
    return ""


def _app(parser: FlaskParser) -> Flask:
    def taking(argmap: Any, location: str = "json") -> Callable[..., Any]:
        return parser.use_args(argmap, location=location)(_receive)

    views = {
        "query": taking(SearchSchema(), "query"),
        "form": taking(SearchSchema(), "form"),
        "order": taking(OrderSchema()),
        "objects": taking(OrderObjectSchema()),
        "order-class": taking(OrderSchema),
        "instance": taking(lambda request: SearchSchema(), "query"),
        "class": taking(lambda request: Schema.from_dict(_search_fields())(), "query"),
        "argmap": lambda: _receive(parser.parse(_search_fields(), location="query")),
    }
    app = Flask(__name__)
    for name, view in views.items():
        app.add_url_rule(f"/{name}", name, view, methods=["GET", "POST"])

    @app.errorhandler(422)
    def send_errors(error: Any) -> tuple[Any, int]:
        _receive(error.data["messages"])
        return error.data["messages"], 422

    return app


def _floor() -> Flask:
    """An app that reads nothing, which shows how much of each time is Flask's."""
    app = Flask(__name__)
    app.add_url_rule("/<name>", "any", lambda name: "", methods=["GET", "POST"])
    return app


def works() -> list[Work]:
    def order(url: str, lines: int, qty: int = 2) -> Request:
        return Request(url, json.dumps(order_data(lines, qty=qty)).encode(), JSON)

    query = urlencode(SEARCH)
    return [
        Work(title, request, {WEBARGS: 1.0}, status=422 if "invalid" in title else 200)
        for title, request in {
            "5 query scalars": Request(f"/query?{query}"),
            "Flat form, 5 fields": Request("/form", query.encode(), FORM),
            "JSON order, 20 lines": order("/order", 20),
            "JSON order, 1,000 lines": order("/order", 1000),
            "20 lines, post_load objects": order("/objects", 20),
            "20 invalid lines": order("/order", 20, qty=0),
            "20 lines, a schema class": order("/order-class", 20),
            "Query, a new instance each time": Request(f"/instance?{query}"),
            "Query, a new class each time": Request(f"/class?{query}"),
            "Query, a dict passed to parse": Request(f"/argmap?{query}"),
        }.items()
    ]


def main(*, rounds: int, only: str = "") -> None:
    apps = {OURS: _app(Parser()), WEBARGS: _app(FlaskParser()), FLOOR: _floor()}
    chosen = [work for work in works() if only.lower() in f"drop-in {work.title}".lower()]
    for work in chosen:
        check_agreement(work, apps)
    print(f"\nThe drop-in agrees with webargs on {len(chosen)} requests.")
    if not (rounds and chosen):
        return
    print("\n| Request | Drop-in, µs | webargs | Flask alone | Drop-in / webargs |")
    print("|---|--:|--:|--:|---|")
    for work in chosen:
        turns = measure(work, apps, rounds)
        times = " | ".join(f"{median(turns[name]):,.0f}" for name in (OURS, WEBARGS, FLOOR))
        ratio = median(map(operator.truediv, turns[OURS], turns[WEBARGS]))
        verdict = "" if ratio <= 1 else ", aim 1: MISSED"
        print(f"| {work.title} | {times} | {ratio:.2f}{verdict} |", flush=True)


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(prog="python -m benchmarks.dropin")
    arguments.add_argument("--rounds", type=int, default=151, help="turns that each parser takes")
    arguments.add_argument("--only", default="", help="only requests with this in their title")
    arguments.add_argument("--no-extra", action="store_true", help="parse JSON without msgspec")
    options = arguments.parse_args()
    switch.use_msgspec = not options.no_extra
    main(rounds=options.rounds, only=options.only)
