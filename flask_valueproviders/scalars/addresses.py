"""The entries of IP addresses, networks and interfaces."""

from __future__ import annotations

import ipaddress
from typing import Any

from ..wording.message import Message
from ..wording.values import HINT_ADDRESS, HINT_INTERFACE, HINT_NETWORK
from .entries import Scalar, register_scalars


def _entry(cls: type, hint: Message, example: str, layout: str | None = None) -> Scalar:
    def read(value: Any) -> Any:
        if isinstance(value, cls):
            return value
        if not isinstance(value, str):  # ipaddress would take a number too
            raise ValueError
        return cls(value.strip())

    described = {"format": layout} if layout else {"examples": [example]}
    expected = hint.filled(version=cls.__name__[:4], example=example)
    return Scalar(cls, {"type": "string", **described}, read, str, expected)


register_scalars(
    _entry(ipaddress.IPv4Address, HINT_ADDRESS, "192.0.2.1", "ipv4"),
    _entry(ipaddress.IPv6Address, HINT_ADDRESS, "2001:db8::1", "ipv6"),
    _entry(ipaddress.IPv4Network, HINT_NETWORK, "192.0.2.0/24"),
    _entry(ipaddress.IPv6Network, HINT_NETWORK, "2001:db8::/32"),
    _entry(ipaddress.IPv4Interface, HINT_INTERFACE, "192.0.2.1/24"),
    _entry(ipaddress.IPv6Interface, HINT_INTERFACE, "2001:db8::1/32"),
)
