"""The kinds of place that a value can come from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar


@dataclass(frozen=True)
class BindingSource:
    """A kind of place that values come from, such as ``BindingSource.QUERY``.

    Give one of your own to a factory as its ``source``, and name it on a target::

        TENANT = BindingSource("tenant", opt_in=True)

        def view(tenant: Annotated[str, From(TENANT)]): ...

    :param name: What it is called. Sources with the same name are equal.
    :param opt_in: Only targets that name it read it, as with headers and cookies.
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
