"""Which nested keys a field takes, and the lists and dicts that their values make.

The declared field decides, and the text is left as it was sent, for marshmallow to load.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

from marshmallow import ValidationError, fields
from webargs.fields import DelimitedFieldMixin

from ..binding.gather.rows import in_order
from ..engine.own_code import converts_itself
from ..wire.keys import Path, is_number, join_path, parse_key

#: What is left of a key beneath some field, and the values that were sent under that key.
Entry = tuple[Path, list[Any]]
#: The parser's ``KNOWN_MULTI_FIELDS``.
MultiFields = tuple[type, ...]

_OWN_VALUE = ((), ("",))
_ORDER = ("index",)
_UNPAIRED = (
    "Rows sent with [] cannot be told apart. Send each field once for each row, or number the rows."
)


class Layout:
    """One value, which is the first that was sent. The subclasses have keys beneath them."""

    #: Whether its values are objects, whose rows in a list may have names.
    is_object = False

    def fits(self, path: Path) -> bool:
        """Whether there is a place for a key that goes on with ``path``."""
        return not path

    def build(self, entries: list[Entry]) -> Any:
        """The value that ``entries`` make. Each of them fits."""
        return entries[0][1][0]


ONE_VALUE = Layout()


def _by_first_segment(entries: list[Entry]) -> dict[str, Any]:
    groups: dict[str, list[Entry]] = {}
    for path, values in entries:
        groups.setdefault(path[0], []).append((path[1:], values))
    return groups


def _own_values(entries: list[Entry]) -> list[Any]:
    return [value for path, values in entries if path in _OWN_VALUE for value in values]


class Items(Layout):
    """A list: repeated keys and ``a[]``, then ``a[][n]`` by position, then ``a[0]`` by number."""

    def __init__(self, item: Layout) -> None:
        self._item = item

    def item_at(self, label: str) -> Layout:
        return self._item

    def fits(self, path: Path) -> bool:
        if path in _OWN_VALUE:
            return True
        item = self.item_at(path[0])
        if not path[0] or is_number(path[0]):
            return item.fits(path[1:])
        # Only objects have named rows. Apps use tags[not]=x for something other than an item.
        return item.is_object and (path == _ORDER or (len(path) > 1 and item.fits(path[1:])))

    def build(self, entries: list[Entry]) -> Any:
        items = [self._item.build([((), [value])]) for value in _own_values(entries)]
        listed = [str(value) for path, values in entries if path == _ORDER for value in values]
        rows = _by_first_segment([each for each in entries if each[0] not in (*_OWN_VALUE, _ORDER)])
        if "" in rows:
            items += map(self._item.build, _paired(rows.pop("")))
        ordered: list[Any] = in_order(rows, listed)
        return items + [self.item_at(label).build(row) for label, row in ordered]


def _paired(entries: list[Entry]) -> list[list[Entry]]:
    """The rows of ``a[][n]=1&a[][m]=2&a[][n]=3&a[][m]=4``: the first of each key, then the next."""
    counts = {len(values) for path, values in entries if "" not in path}
    if counts <= {1}:
        return [entries]
    if len(counts) > 1 or any("" in path for path, _ in entries):
        raise ValidationError(_UNPAIRED)
    return [[(path, [values[row]]) for path, values in entries] for row in range(counts.pop())]


class Positions(Items):
    """A tuple, which has a field for each position."""

    def __init__(self, positions: list[Layout]) -> None:
        super().__init__(ONE_VALUE)
        self._positions = {str(at): layout for at, layout in enumerate(positions)}

    def item_at(self, label: str) -> Layout:
        return self._positions.get(label, ONE_VALUE)


class Delimited(Items):
    """A delimited list, whose items are joined into the text that it expects."""

    def __init__(self, delimiter: str) -> None:
        super().__init__(ONE_VALUE)
        self._delimiter = delimiter

    def build(self, entries: list[Entry]) -> Any:
        plain = [values[0] for path, values in entries if not path][:1]
        if not (nested := [each for each in entries if each[0]]):
            return plain[0]
        items = [*filter(None, plain), *super().build(nested)]  # blank text is an empty list
        return self._delimiter.join(items) if all(type(each) is str for each in items) else items


class Entries(Layout):
    """A dict, whose keys are data."""

    is_object = True

    def __init__(self, value: Layout) -> None:
        self._value = value

    def fits(self, path: Path) -> bool:
        return path in _OWN_VALUE or (bool(path[0]) and self._value.fits(path[1:]))

    def build(self, entries: list[Entry]) -> Any:
        if text := _own_values(entries):
            return text[0]  # for marshmallow to refuse
        return {key: self._value.build(each) for key, each in _by_first_segment(entries).items()}


class Untyped(Entries):
    """A dict's undeclared value: text, a list for a repeated key or ``[]``, or a dict."""

    def __init__(self) -> None:
        super().__init__(self)

    def fits(self, path: Path) -> bool:
        return all(path[:-1])

    def build(self, entries: list[Entry]) -> Any:
        own = _own_values(entries)
        if not own:
            return super().build(entries)
        if any(path not in _OWN_VALUE for path, _ in entries):
            raise ValidationError("A key has both a value and keys beneath it. Send one of them.")
        return own if len(own) > 1 or entries[0][0] else own[0]


class Members(Layout):
    """A nested schema. It gets the keys that it has no place for too, as unknown ones."""

    is_object = True

    def __init__(self, field: Any, multi: MultiFields) -> None:
        self._field, self._multi = field, multi

    @cached_property
    def _members(self) -> dict[str, Layout]:  # not made sooner, since a schema may nest itself
        declared = fields_by_key(self._field.schema)
        return {key: layout_of(field, self._multi) for key, field in declared.items()}

    @cached_property
    def _own_paths(self) -> list[tuple[Path, str]]:
        """The members whose keys look nested themselves, as ``price[gte]`` does; longest first."""
        paths = [(parse_key(key), key) for key in self._members]
        return sorted((each for each in paths if len(each[0]) > 1), key=lambda each: -len(each[0]))

    def _by_member(self, path: Path) -> Path:
        for own, key in self._own_paths:
            if path[: len(own)] == own and self._members[key].fits(path[len(own) :]):
                return key, *path[len(own) :]
        if path[0] in self._members and self._members[path[0]].fits(path[1:]):
            return path
        return (join_path(path[0], path[1:]),)

    def fits(self, path: Path) -> bool:
        return path in _OWN_VALUE or bool(path[0])

    def build(self, entries: list[Entry]) -> Any:
        if text := _own_values(entries):
            return text[0]  # for marshmallow to refuse, or a hook to read
        groups = _by_first_segment([(self._by_member(path), values) for path, values in entries])
        return {key: self._members.get(key, ONE_VALUE).build(each) for key, each in groups.items()}


def fields_by_key(schema: Any) -> dict[str, Any]:
    """The fields that load, by the name that each is sent under."""
    declared = schema.load_fields.items()
    return {name if field.data_key is None else field.data_key: field for name, field in declared}


def layout_of(field: Any, multi: MultiFields) -> Layout:
    """The field's layout. It is a list wherever webargs would give it a repeated key's values."""
    says = getattr(field, "is_multiple", None)
    if isinstance(field, multi) if says is None else says:
        if isinstance(field, fields.Tuple):
            return Positions([layout_of(each, multi) for each in field.tuple_fields])
        if isinstance(field, fields.Nested) and not converts_itself(field):
            return Items(_row_of(field, multi))
        is_typed = isinstance(field, fields.List) and not converts_itself(field)
        return Items(layout_of(field.inner, multi) if is_typed else ONE_VALUE)
    if isinstance(field, DelimitedFieldMixin):
        return Delimited(field.delimiter)
    if not isinstance(field, fields.Nested | fields.Mapping) or converts_itself(field):
        return ONE_VALUE  # a class with its own conversion has only ever been given text
    if isinstance(field, fields.Nested):
        row = _row_of(field, multi)
        return Items(row) if field.many or field.schema.many else row
    if field.value_field is None or type(field.value_field) is fields.Raw:
        return Entries(Untyped())
    return Entries(layout_of(field.value_field, multi))


def _row_of(field: fields.Nested, multi: MultiFields) -> Layout:
    return ONE_VALUE if isinstance(field, fields.Pluck) else Members(field, multi)
