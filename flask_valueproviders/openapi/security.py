"""Describes an operation's ``security``, and the responses that refuse a client's credentials."""

from __future__ import annotations

from flask import Flask

from ..integration.operations import Operation
from .challenges import HEADER, challenges
from .components import Json
from .credentials import both, ways_into
from .schemes import AUTHORIZATION, IN_AUTHORIZATION, REGISTERED_SCHEMES, Schemes, place_of


class Security:
    """What one operation asks of the client. ``ways`` is its ``security``."""

    def __init__(self, app: Flask, operation: Operation, schemes: Schemes) -> None:
        self._registered: Schemes = app.extensions.get(REGISTERED_SCHEMES, {})
        self._schemes = schemes
        self._stated = ways_into(operation.action, schemes, needs_user=operation.needs_user)
        self.ways = self._stated

    def takes(self, place: tuple[str, str], *, is_required: bool) -> bool:
        """Account for a key that the view binds, if it carries credentials and is no parameter."""
        carry = [
            any(place_of(self._schemes[name]) == place for name in way) for way in self._stated
        ]
        if any(carry) and (all(carry) or not is_required):
            return True
        if place != IN_AUTHORIZATION:
            return False
        # OpenAPI tells tools to ignore this header as a parameter.
        if any(carry):
            self.ways = [way for way, carries in zip(self._stated, carry, strict=True) if carries]
        else:
            as_scheme: list[Json] = [{AUTHORIZATION: []}, *([] if is_required else [{}])]
            self.ways = both(self._stated or [{}], as_scheme)
        return True

    def with_refusals(self, responses: Json) -> Json:
        """``responses``, with those of another library's guard, and with the 401's challenge."""
        responses = dict(responses)
        has_scopes = any(scopes for way in self._stated for scopes in way.values())
        for status, description, is_possible in [
            ("401", "Unauthorized", self._stated),
            ("403", "Forbidden", has_scopes),
        ]:
            if is_possible:
                responses.setdefault(status, {"description": description, "content": {"*/*": {}}})
        # Only register_docs adds the header.
        names = [name for way in self._stated for name in way] or self._registered
        sent = (self._registered[name] for name in names if name in self._registered)
        if "401" in responses and challenges(sent, ""):
            header = {"description": "How to send credentials.", "schema": {"type": "string"}}
            headers = {**responses["401"].get("headers", {}), HEADER: header}
            responses["401"] = {**responses["401"], "headers": headers}
        return dict(sorted(responses.items()))
