"""Times the contenders on the same requests, interleaved, once their results agree."""

import dataclasses
import json
import operator
import random
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from statistics import median
from typing import Any
from urllib.parse import urlencode

import attrs
import msgspec
import pydantic
from flask import Flask

from flask_valueproviders import encode

from . import contenders, families
from .models import order_data
from .payloads import PAYLOADS, Payload
from .wsgi import FORM, JSON, LAST_BOUNDARY, MULTIPART, Request, part

OURS, WEBARGS, PYDANTIC, QS, FLOOR = "ours", "webargs", "flask-pydantic", "qs-codec", "parsing"
VALIDATE_JSON, MSGSPEC = "model_validate_json", "msgspec"
SEARCH = {"q": "kettle", "page": "3", "size": "50", "in_stock": "true", "max_price": "49.5"}
SECONDS_PER_TURN = 0.005


def _order_apps() -> dict[str, Flask]:
    return {
        OURS: contenders.ours(),
        WEBARGS: contenders.webargs(),
        PYDANTIC: contenders.flask_pydantic(),
        QS: contenders.qs_and_marshmallow(),
        FLOOR: contenders.parsing_alone(),
    }


def _payload_apps(payload: Payload, family: families.Family) -> dict[str, Flask]:
    model = families.PYDANTIC.declare(payload.body)
    decoder = msgspec.json.Decoder(families.STRUCTS.declare(payload.body))
    return {
        OURS: contenders.ours_for(family.declare(payload.body)),
        PYDANTIC: contenders.flask_pydantic_for(model),
        VALIDATE_JSON: contenders.decoding_with(model.model_validate_json),
        MSGSPEC: contenders.decoding_with(decoder.decode),
        FLOOR: contenders.parsing_alone(),
    }


@dataclass
class Work:
    title: str
    request: Request
    #: Each peer, with the ratio to its time that we aim to stay within.
    peers: dict[str, float | None] = field(default_factory=lambda: {WEBARGS: None, PYDANTIC: None})
    status: int = 200
    #: Ratios that we would like to reach once the aims are met.
    stretch: dict[str, float] = field(default_factory=dict)
    make_apps: Callable[[], dict[str, Flask]] = _order_apps


def _json(url: str, data: Any) -> Request:
    return Request(url, json.dumps(data).encode(), JSON)


def _bracket_form(lines: int) -> Request:
    pairs = [(re.sub(r"\.(\w+)", r"[\1]", key), text) for key, text in encode(order_data(lines))]
    return Request("/nested-form", urlencode(pairs).encode(), FORM)


def _upload() -> Request:
    fields = b"".join(part(name) + value.encode() for name, value in SEARCH.items())
    body = fields + part("photo", "a.png") + b"x" * 10_000 + LAST_BOUNDARY
    return Request("/upload", body, MULTIPART)


def _other_case(data: Any) -> Any:
    if isinstance(data, list):
        return [_other_case(item) for item in data]
    if isinstance(data, dict):
        return {key.title(): _other_case(item) for key, item in data.items()}
    return data


def _payload_work(payload: Payload, family: families.Family, *, extra: bool) -> Work:
    if family is families.PYDANTIC:
        aim, stretch = 1.0, {}
    elif extra:
        aim, stretch = 0.8, {VALIDATE_JSON: 1.0}
    else:
        aim, stretch = 1.6, {PYDANTIC: 1.0}
    return Work(
        f"{payload.title}, {family.name}",
        _json("/rows", payload.data()),
        {PYDANTIC: aim, VALIDATE_JSON: None, MSGSPEC: None},
        stretch=stretch,
        make_apps=partial(_payload_apps, payload, family),
    )


def works(*, extra: bool) -> list[Work]:
    query = urlencode(SEARCH)
    return [
        Work(
            "Route id and 5 query scalars",
            Request(f"/search/7?{query}"),
            {WEBARGS: 0.8, PYDANTIC: None},
        ),
        Work("JSON order, 20 lines", _json("/order", order_data(20)), {WEBARGS: 0.33, PYDANTIC: 1}),
        Work(
            "JSON order, 1,000 lines",
            _json("/order", order_data(1000)),
            {WEBARGS: None, PYDANTIC: 1},
        ),
        Work("JSON order, 10,000 lines", _json("/order", order_data(10_000))),
        Work("Bracket form, 20 lines", _bracket_form(20), {QS: 0.2}),
        Work("Bracket form, 200 lines", _bracket_form(200), {QS: None}),
        Work("20 lines, post_load objects", _json("/objects", order_data(20))),
        Work("20 lines, dataclasses", _json("/dataclasses", order_data(20))),
        Work("1,000 lines, dataclasses", _json("/dataclasses", order_data(1000))),
        Work("20 lines, names in another case", _json("/order", _other_case(order_data(20))), {}),
        Work(
            "20 invalid lines",
            _json("/order", order_data(20, qty=0)),
            {WEBARGS: None, PYDANTIC: 2},
            status=422,
        ),
        Work("Flat form, 5 fields", Request("/form", query.encode(), FORM)),
        Work("Multipart, 5 fields and 10 kB", _upload(), {WEBARGS: None, PYDANTIC: 1.1}),
        Work("A view that binds nothing", Request("/empty"), {}),
        *(
            _payload_work(payload, family, extra=extra)
            for payload in PAYLOADS
            for family in payload.families
        ),
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, pydantic.BaseModel):
        return _plain(value.model_dump())
    if isinstance(value, msgspec.Struct):
        config = value.__struct_config__
        tag = {config.tag_field: config.tag} if config.tag_field else {}
        return _plain(tag | msgspec.structs.asdict(value))
    if attrs.has(type(value)):
        return _plain(attrs.asdict(value, recurse=False))
    if dataclasses.is_dataclass(value):
        return _plain(vars(value))
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return type(value), value  # or 1 would pass for 1.0


def check_agreement(work: Work, apps: dict[str, Flask]) -> None:
    results = {}
    for name in (OURS, *work.peers):
        contenders.received[0] = None
        status, body = work.request.send(apps[name])
        if status != work.status:
            raise SystemExit(f"{work.title}: {name} answered {status}: {body[:300]!r}")
        results[name] = _plain(contenders.received[0])
    if differing := [name for name in results if results[name] != results[OURS]]:
        raise SystemExit(f"{work.title}: {', '.join(differing)} read something else than we did.")


def _seconds_each(request: Request, app: Flask, count: int) -> float:
    start = time.perf_counter()
    for _ in range(count):
        request.send(app)
    return (time.perf_counter() - start) / count


def measure(work: Work, apps: dict[str, Flask], rounds: int) -> dict[str, list[float]]:
    """Each round's microseconds per request. The contenders take turns, so drift hits all alike."""
    names = (OURS, *work.peers, FLOOR)
    first = {name: _seconds_each(work.request, apps[name], 3) for name in names}
    counts = {name: max(1, round(SECONDS_PER_TURN / first[name])) for name in names}
    turns: dict[str, list[float]] = {name: [] for name in names}
    order = random.Random(0)
    for _ in range(rounds):
        for name in order.sample(names, len(names)):
            turns[name].append(_seconds_each(work.request, apps[name], counts[name]) * 1e6)
    return turns


def _verdict(label: str, aim: float | None, ratio: float) -> str:
    return "" if aim is None else f", {label} {aim:g}" + ("" if ratio <= aim else ": MISSED")


def _peer_cell(name: str, work: Work, turns: dict[str, list[float]]) -> str:
    ratio = median(map(operator.truediv, turns[OURS], turns[name]))
    verdict = _verdict("aim", work.peers[name], ratio)
    verdict += _verdict("stretch", work.stretch.get(name), ratio)
    return f"{name} {median(turns[name]):,.0f} ({ratio:.2f}{verdict})"


def _row(work: Work, turns: dict[str, list[float]]) -> str:
    peers = "; ".join(_peer_cell(name, work, turns) for name in work.peers)
    if work.request.url == "/empty":
        cost = median(map(operator.sub, turns[OURS], turns[FLOOR]))
        peers = f"our hooks cost {cost:.1f} (aim under 3{'' if cost < 3 else ': MISSED'})"
    return f"| {work.title} | {median(turns[OURS]):,.0f} | {median(turns[FLOOR]):,.0f} | {peers} |"


def main(*, rounds: int, only: str = "", extra: bool = True) -> None:
    chosen = [
        (work, work.make_apps())
        for work in works(extra=extra)
        if only.lower() in work.title.lower()
    ]
    for work, apps in chosen:
        check_agreement(work, apps)
    print(f"The contenders agree on {len(chosen)} requests.")
    if rounds:
        print(
            "\n| Request | Ours, µs | Parsing alone | Peers, µs (ours / theirs) |",
            "|---|--:|--:|---|",
            sep="\n",
        )
        for work, apps in chosen:
            print(_row(work, measure(work, apps, rounds)), flush=True)
