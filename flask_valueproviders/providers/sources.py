"""The kinds of place that a value can come from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar


@dataclass(frozen=True)
class BindingSource:
    """A kind of place that values come from. Sources with the same name are equal.

    An ``opt_in`` source is read only by targets that name it.
    """

    name: str
    opt_in: bool = field(default=False, kw_only=True, compare=False)

    FORM: ClassVar[BindingSource]
    BODY: ClassVar[BindingSource]
    ROUTE: ClassVar[BindingSource]
    QUERY: ClassVar[BindingSource]
    FILE: ClassVar[BindingSource]
    HEADER: ClassVar[BindingSource]
    COOKIE: ClassVar[BindingSource]


FORM = BindingSource.FORM = BindingSource("form")
BODY = BindingSource.BODY = BindingSource("body")
ROUTE = BindingSource.ROUTE = BindingSource("route")
QUERY = BindingSource.QUERY = BindingSource("query")
FILE = BindingSource.FILE = BindingSource("file")
HEADER = BindingSource.HEADER = BindingSource("header", opt_in=True)
COOKIE = BindingSource.COOKIE = BindingSource("cookie", opt_in=True)
ACTION = BindingSource("render_action")

IN_BODY = frozenset({FORM, BODY, FILE})
SUBMITTED = IN_BODY | {QUERY}
UNPREFIXED = frozenset({HEADER, COOKIE})
