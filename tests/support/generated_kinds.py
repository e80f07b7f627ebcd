"""Hypothesis strategies for models of every family, holding every scalar and kind of union."""

import ipaddress
from pathlib import Path, PurePosixPath
from typing import Any, Literal, NamedTuple, Union
from zoneinfo import ZoneInfo

import msgspec
from hypothesis import reject
from hypothesis import strategies as st
from typing_extensions import TypeAliasType

from flask_valueproviders import UNSET, Unset
from tests.support import generated
from tests.support.families import FAMILIES, model


class Typed(NamedTuple):
    annotation: Any
    values: st.SearchStrategy
    #: The default that it needs as a field, if any.
    default: tuple = ()


class Slug(str):
    pass


class Count(int):
    pass


Nested = TypeAliasType("Nested", Union[int, list["Nested"]])  # noqa: UP007
Hollow = TypeAliasType("Hollow", list["Hollow"])
Tree = TypeAliasType("Tree", dict[str, Union[int, "Tree"]])

_V4, _V6 = st.ip_addresses(v=4), st.ip_addresses(v=6)
_PATHS = st.sampled_from(["a", "/", "../b c", "null", " ", "é/[0]", "."])
_WORDS = st.sampled_from(["a", "b c", "", "é", "a,b", "x]"])
_NAMES = st.sampled_from(["a", "b", "items", "key", "value", "größe", "id"])
NEW_SCALARS = [
    Typed(ipaddress.IPv4Address, _V4),
    Typed(ipaddress.IPv6Address, _V6),
    Typed(ipaddress.IPv4Network, _V4.map(lambda a: ipaddress.ip_network((a, 8), strict=False))),
    Typed(ipaddress.IPv6Network, _V6.map(lambda a: ipaddress.ip_network((a, 64), strict=False))),
    Typed(ipaddress.IPv4Interface, _V4.map(lambda a: ipaddress.ip_interface((a, 24)))),
    Typed(ipaddress.IPv6Interface, _V6.map(lambda a: ipaddress.ip_interface((a, 48)))),
    Typed(ZoneInfo, st.sampled_from(["UTC", "Europe/Oslo", "Etc/GMT+5"]).map(ZoneInfo)),
    Typed(Path, _PATHS.map(Path)),
    Typed(PurePosixPath, _PATHS.map(PurePosixPath)),
    Typed(Slug, generated.TEXT.map(Slug)),
    Typed(Count, st.integers().map(Count)),
]
BY_KIND = [
    Typed(bool | list[str], st.booleans() | st.lists(generated.TEXT, max_size=2)),
    Typed(int | dict[str, int], st.integers() | st.dictionaries(_WORDS, st.integers(), max_size=2)),
]
RECURSIVE = [
    Typed(Hollow, st.sampled_from([[], [[]], [[], [[]]]])),
    Typed(Nested, st.recursive(st.integers(), lambda v: st.lists(v, max_size=2), max_leaves=4)),
    Typed(
        Tree,
        st.recursive(
            st.dictionaries(_WORDS, st.integers(), max_size=2),
            lambda inner: st.dictionaries(_WORDS, inner, max_size=2),
            max_leaves=3,
        ),
    ),
]
# A pydantic model's bytes are plain text.
_COMMON = [Typed(each.annotation, each.values) for each in generated.SCALARS]
_COMMON = [each for each in _COMMON if each.annotation is not bytes]


def _optional(inner):
    return Typed(inner.annotation | None, st.none() | inner.values)


def _list(inner):
    return Typed(list[inner.annotation], st.lists(inner.values, max_size=2))


def _dict(inner):
    return Typed(dict[str, inner.annotation], st.dictionaries(_WORDS, inner.values, max_size=2))


def _unset(family, inner):
    kind, unset = (msgspec.UnsetType, msgspec.UNSET) if family == "msgspec" else (Unset, UNSET)
    return Typed(inner.annotation | kind, st.just(unset) | inner.values, (unset,))


def _model(family, members, name="Model"):
    ordered = sorted(members.items(), key=lambda pair: len(pair[1].default))
    cls = model(family, name, **{key: (each.annotation, *each.default) for key, each in ordered})
    if family == "msgspec":
        try:
            msgspec.json.Decoder(cls, dec_hook=lambda cls, data: data)
        except TypeError:  # a union or an alias that msgspec itself does not take
            reject()
    values = st.fixed_dictionaries({key: each.values for key, each in ordered})
    return Typed(cls, values.map(lambda given: cls(**given)))


def _tagged(family, one, other):
    first, second = (
        _model(family, {"kind": Typed(Literal[tag], st.just(tag)), **members}, tag.upper())
        for tag, members in (("a", one), ("b", other))
    )
    return Typed(first.annotation | second.annotation, first.values | second.values)


@st.composite
def _members(draw, family, depth):
    members = draw(st.dictionaries(_NAMES, _types(family, depth), min_size=1, max_size=3))
    return {
        name: _unset(family, each) if draw(st.integers(0, 4)) == 4 else each
        for name, each in members.items()
    }


@st.composite
def _types(draw, family, depth):
    leaves = {"old": _COMMON, "new": NEW_SCALARS, "by kind": BY_KIND, "recursive": RECURSIVE}
    kinds = [*leaves, *(["optional", "list", "dict", "model", "tagged"] if depth else [])]
    kind = draw(st.sampled_from(kinds))
    if kind in leaves:
        return draw(st.sampled_from(leaves[kind]))
    if kind == "model":
        return draw(models(depth - 1))
    if kind == "tagged":
        within = draw(st.sampled_from(FAMILIES))
        return _tagged(within, *(draw(_members(within, depth - 1)) for _ in range(2)))
    wrap = {"optional": _optional, "list": _list, "dict": _dict}[kind]
    return wrap(draw(_types(family, depth - 1)))


@st.composite
def models(draw, depth=2, family=None):
    family = family or draw(st.sampled_from(FAMILIES))
    return _model(family, draw(_members(family, depth)))
