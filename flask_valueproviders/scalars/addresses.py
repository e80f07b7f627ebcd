"""The entries of IP addresses, networks and interfaces."""

from __future__ import annotations

import ipaddress
from typing import Any

from .entries import Scalar, register_scalars


def _entry(cls: type, what: str, example: str, layout: str | None = None) -> Scalar:
    def read(value: Any) -> Any:
        if isinstance(value, cls):
            return value
        if not isinstance(value, str):  # ipaddress would take a number too
            raise ValueError
        return cls(value.strip())

    described = {"format": layout} if layout else {"examples": [example]}
    expected = f"Expected {what}, such as {example}."
    return Scalar(cls, {"type": "string", **described}, read, str, expected)


register_scalars(
    _entry(ipaddress.IPv4Address, "an IPv4 address", "192.0.2.1", "ipv4"),
    _entry(ipaddress.IPv6Address, "an IPv6 address", "2001:db8::1", "ipv6"),
    _entry(ipaddress.IPv4Network, "an IPv4 network with no host bits", "192.0.2.0/24"),
    _entry(ipaddress.IPv6Network, "an IPv6 network with no host bits", "2001:db8::/32"),
    _entry(ipaddress.IPv4Interface, "an IPv4 address and its prefix", "192.0.2.1/24"),
    _entry(ipaddress.IPv6Interface, "an IPv6 address and its prefix", "2001:db8::1/32"),
)
