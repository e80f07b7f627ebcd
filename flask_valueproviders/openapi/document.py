"""``build_spec``, which puts the OpenAPI document together."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

from flask import Flask

from ..application.model import facts, full_name
from ..binding.views import view_class_of
from ..errors import import_extra
from ..integration.app_state import AppState
from ..integration.operations import Operation, operations
from .components import Components, Json
from .paths import describe_paths
from .prose import class_description, is_apps_own, own_description
from .schemes import AUTHORIZATION, REGISTERED_SCHEMES, Schemes, checked_schemes

#: The key in ``app.extensions`` of the arguments that ``register_docs`` was given.
REGISTERED = "valueproviders.openapi"

_METHODS = ("GET", "PUT", "POST", "DELETE", "OPTIONS", "HEAD", "PATCH", "TRACE")


def build_spec(
    app: Flask,
    *,
    title: str | None = None,
    version: str | None = None,
    extra: Mapping[str, Any] | None = None,
    security: Schemes | None = None,
) -> dict[str, Any]:
    """Return the OpenAPI 3.1 document of ``app``, as plain data. Call it once set-up is over.

    ``title`` and ``version`` go into its ``info``. ``security`` has OpenAPI's security schemes
    by name, which guarded operations then list. ``extra`` is merged over the document, for such
    things as ``servers``. What is not given is taken from ``register_docs``, if that was called::

        spec = build_spec(app, title="Shop", version="1.0")

    Raises ``DeclarationError`` for a mistake in a view or a scheme, and ``ImportError`` without
    the ``openapi`` extra.
    """
    apispec = import_extra("apispec", "openapi", "The OpenAPI document")
    schemes = checked_schemes(
        app.extensions.get(REGISTERED_SCHEMES) if security is None else security
    )
    shown = [each for each in operations(app) if _is_shown(each)]
    components = Components()
    registered = app.extensions.get(REGISTERED, {})
    extra = registered.get("extra") or {} if extra is None else extra
    described = describe_paths(app, shown, components, schemes, has_default="security" in extra)
    paths, schemas = components.settle(described)
    spec = apispec.APISpec(
        title=title or registered.get("title") or app.name,
        version=str(version or registered.get("version") or "0"),
        openapi_version="3.1.0",
        **copy.deepcopy(dict(extra)),
    )
    for name, schema in schemas.items():
        spec.components.schema(name, schema)
    for path in sorted(paths):
        spec.path(path, operations=paths[path])
    for tag in _tags([each for each in shown if not is_apps_own(app, each.action.controller)]):
        spec.tag(tag)
    ways = (way for x in paths.values() for each in x.values() for way in each.get("security", ()))
    if any(AUTHORIZATION in way for way in ways):
        schemes.setdefault(AUTHORIZATION, {"type": "apiKey", "in": "header", "name": AUTHORIZATION})
    for name, scheme in schemes.items():
        spec.components.security_scheme(name, scheme)
    document: Json = spec.to_dict()
    if description := own_description(AppState.of(app, "build_spec()").published().model):
        document["info"].setdefault("description", description)
    return {"openapi": document["openapi"], "info": document["info"], **document}


def _is_shown(operation: Operation) -> bool:
    action = operation.action
    is_static = action.name == "static" and action.function.__module__.startswith("flask.")
    is_http = operation.method in _METHODS and not operation.rule.websocket
    return action.visible and is_http and not (is_static or operation.rule.build_only)


def _tags(shown: list[Operation]) -> list[Json]:
    tags = {}
    for operation in shown:
        controller = operation.action.controller
        cls = controller.controller_class or view_class_of(facts(operation.action).view_function)
        text = own_description(controller)
        prose = {"description": text} if text else class_description(cls)
        tags[full_name(controller)] = {"name": full_name(controller), **prose}
    return list(tags.values())
