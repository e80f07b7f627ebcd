"""Gathers keys such as ``ids[]`` and ``lines[0].qty`` under the fields that they name."""

from __future__ import annotations

from typing import Any

from marshmallow import Schema, ValidationError
from webargs.multidictproxy import MultiDictProxy
from werkzeug.datastructures import ImmutableMultiDict, MultiDict

from ..engine.as_written import has_hooks, is_stock_schema
from ..engine.own_code import named_keys
from ..providers.nesting import Unread, build_tree
from ..wire.json_text import check_document
from ..wire.keys import parse_key
from ..wire.limits import MAX_ITEMS, MAX_KEY_LENGTH, MAX_KEYS, Limits
from .layouts import Delimited, Entry, Items, Layout, fields_by_key, layout_of


class _Gathered(MultiDict[str, Any]):
    """Values under their fields' names. Code that asks for a key as it was sent still finds it."""

    sent: MultiDict[str, Any] = ImmutableMultiDict()

    def __getitem__(self, key: str) -> Any:
        return super().__getitem__(key) if super().__contains__(key) else self.sent[key]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or key in self.sent

    def getlist(self, key: str, type: Any = None) -> list[Any]:
        holder: Any = super() if super().__contains__(key) else self.sent
        return holder.getlist(key, type)  # type: ignore[no-any-return]


class _ImmutableGathered(_Gathered, ImmutableMultiDict[str, Any]):  # type: ignore[misc]
    """For a request whose own values are immutable, as they are by default."""


def with_nested_keys(proxy: Any, schema: Schema, limits: Limits) -> Any:
    """Have webargs' view of a query or a form show nested keys as lists and dicts.

    A key that no field has a place for stays as it was sent. Raises ``LimitExceeded`` past a limit
    on keys, and ``ValidationError`` for keys that have no one meaning.
    """
    sent = proxy.data if isinstance(proxy, MultiDictProxy) else None
    if not isinstance(sent, MultiDict) or not sent:
        return proxy
    _check_counts(sent, proxy.multiple_keys, limits)
    all_keys = "".join(sent)
    if len(all_keys) > limits[MAX_KEY_LENGTH]:
        limits.check(MAX_KEY_LENGTH, max(map(len, sent)))
    if "[" in all_keys or "." in all_keys:
        proxy.data = _gathered(sent, proxy, schema, limits)
    return proxy


def _check_counts(sent: MultiDict[str, Any], lists: set[str], limits: Limits) -> None:
    count = sum(map(len, sent.listvalues()))
    limits.check(MAX_KEYS, count)
    if count > limits[MAX_ITEMS]:
        limits.check(MAX_ITEMS, max((len(sent.getlist(key)) for key in lists), default=0))


def _gathered(sent: MultiDict[str, Any], proxy: Any, schema: Schema, limits: Limits) -> Any:
    # The tree holds the keys to the same limits as @bind does, before they are taken apart here.
    tree = build_tree([(key, "") for key in sent], limits)
    declared = fields_by_key(schema)
    free = _free_keys(sent, schema, declared)
    pairs: list[tuple[str, Any]] = []
    taken: set[str] = set()
    for name, field in declared.items():
        prefixes, is_list = (f"{name}.", f"{name}["), name in proxy.multiple_keys
        keys = [key for key in free if key.startswith(prefixes) and key not in taken]
        if not (name and keys):
            continue
        layout = layout_of(field, proxy.known_multi_fields)
        if name in sent and not (is_list or isinstance(layout, Delimited)):
            continue  # it has its one value, which a hook may read
        if type(branch := tree.get(parse_key(name)[0])) is Unread:
            branch.opened()  # this counts its levels
        entries = _entries(sent, name, keys, layout)
        if entries and (isinstance(layout, Items) or not is_list):
            own: list[Entry] = [((), sent.getlist(name))] if name in sent else []
            value = _built(name, layout, [*own, *entries.values()])
            check_document(value, limits)
            pairs += [(name, each) for each in (value if is_list else [value])]
            taken.update(entries, [name])
    if not taken:
        return sent
    cls = _ImmutableGathered if isinstance(sent, ImmutableMultiDict) else _Gathered
    gathered = cls([pair for pair in sent.items(multi=True) if pair[0] not in taken] + pairs)
    gathered.sent = sent
    return gathered


def _free_keys(sent: MultiDict[str, Any], schema: Schema, declared: dict[str, Any]) -> list[str]:
    """The keys that go on from a field's name, except those that the schema reads as they stand.

    It does that with a key that is a field's, or that is written in its hooks.
    """
    prefixes = tuple(name + mark for name in declared for mark in ".[")
    keys = [key for key in sent if key.startswith(prefixes) and key not in declared]
    has_own_code = keys and (not is_stock_schema(schema) or has_hooks(schema))
    named = named_keys(schema) if has_own_code else ()
    return [key for key in keys if key not in named]


def _entries(
    sent: MultiDict[str, Any], name: str, keys: list[str], layout: Layout
) -> dict[str, Entry]:
    """Of ``keys``, which start with the field's ``name``, those that its layout has a place for."""
    own_path = parse_key(name)
    entries = {}
    for key in keys:
        path = parse_key(key)
        rest = path[len(own_path) :]
        if rest and path[: len(own_path)] == own_path and layout.fits(rest):
            entries[key] = rest, sent.getlist(key)
    return entries


def _built(name: str, layout: Layout, entries: list[Entry]) -> Any:
    try:
        return layout.build(entries)
    except ValidationError as error:
        raise ValidationError({name: error.messages}) from None
