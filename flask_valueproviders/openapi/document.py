"""``build_spec``, which puts the OpenAPI document together."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

from flask import Flask

from ..application.model import facts
from ..binding.views import view_class_of
from ..errors import import_extra
from ..integration.app_state import AppState
from ..integration.operations import Operation, operations
from .components import Components, Json
from .paths import AUTHORIZATION, describe_paths
from .prose import class_description, is_apps_own, own_description

#: The key in ``app.extensions`` of the arguments that ``register_docs`` was given.
REGISTERED = "valueproviders.openapi"

_METHODS = ("GET", "PUT", "POST", "DELETE", "OPTIONS", "HEAD", "PATCH", "TRACE")


def build_spec(
    app: Flask,
    *,
    title: str | None = None,
    version: str | None = None,
    extra: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Return the OpenAPI 3.1 document of ``app``, as plain data. Call it once set-up is over.

    ``title`` and ``version`` go into its ``info``. ``extra`` is merged over the document, for such
    things as ``servers`` and ``security``. What is not given is taken from ``register_docs``, if
    that was called::

        spec = build_spec(app, title="Shop", version="1.0")

    Raises ``DeclarationError`` for a mistake in a view, and ``ImportError`` without the ``openapi``
    extra.
    """
    apispec = import_extra("apispec", "openapi", "The OpenAPI document")
    shown = [each for each in operations(app) if _is_shown(each)]
    components = Components()
    paths, schemas = components.settle(describe_paths(app, shown, components))
    registered = app.extensions.get(REGISTERED, {})
    spec = apispec.APISpec(
        title=title or registered.get("title") or app.name,
        version=str(version or registered.get("version") or "0"),
        openapi_version="3.1.0",
        **copy.deepcopy(dict(registered.get("extra") or {} if extra is None else extra)),
    )
    for name, schema in schemas.items():
        spec.components.schema(name, schema)
    for path in sorted(paths):
        spec.path(path, operations=paths[path])
    for tag in _tags([each for each in shown if not is_apps_own(app, each.action.controller)]):
        spec.tag(tag)
    if any("security" in each for item in paths.values() for each in item.values()):
        scheme = {"type": "apiKey", "in": "header", "name": "Authorization"}
        spec.components.security_scheme(AUTHORIZATION, scheme)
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
        tags[controller.name] = {"name": controller.name, **prose}
    return list(tags.values())
