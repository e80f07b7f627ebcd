"""Finds summaries and descriptions, in docstrings and the ``Description`` convention."""

from __future__ import annotations

import inspect
import re
from typing import Any

from flask import Flask

from ..application.model import ActionModel, ControllerModel, ModelNode, facts
from .components import Json

_FIELD = re.compile(r"^:(\w[^:\n]*):(?=\s)(.*(?:\n[ \t]+.*)*)\n?", re.MULTILINE)


def own_description(node: ModelNode) -> str:
    """The node's ``description`` property, unless it only inherits that."""
    text = node.properties.get("description")
    parent = facts(node).parent
    inherited = parent and parent.properties.get("description")
    return str(text) if text and text != inherited else ""


def is_apps_own(app: Flask, controller: ControllerModel) -> bool:
    """Whether ``controller`` holds the app's own views, whose tag would only read ``__main__``."""
    is_named_so = controller.name == app.name and controller.name not in app.blueprints
    return is_named_so and controller.controller_class is None


def class_description(cls: type | None) -> Json:
    """The class's own docstring as a ``description``, if someone wrote one."""
    text = inspect.cleandoc(vars(cls).get("__doc__") or "") if cls else ""
    # A dataclass with no docstring is given its signature as one.
    is_written = cls and text and not text.startswith(f"{cls.__name__}(")
    return {"description": text} if is_written else {}


def action_prose(action: ActionModel) -> Json:
    """The action's ``summary``, which is its docstring's first paragraph, and ``description``."""
    summary, _, rest = _FIELD.sub("", _docstring(action)).strip().partition("\n\n")
    description = "\n\n".join(filter(None, [own_description(action), rest.strip()]))
    prose = {"summary": " ".join(summary.split()), "description": description}
    return {key: text for key, text in prose.items() if text}


def parameter_descriptions(action: ActionModel) -> dict[str, str]:
    """Each parameter's description by its Python name, from ``:param`` lines and conventions."""
    fields = [(head.split(), text) for head, text in _FIELD.findall(_docstring(action))]
    found = {words[-1]: " ".join(text.split()) for words, text in fields if words[0] == "param"}
    return found | {
        each.name: text for each in action.parameters if (text := own_description(each))
    }


def _docstring(action: ActionModel) -> str:
    function: Any = inspect.unwrap(action.function)
    # Flask's own docstrings, as on View.dispatch_request, are not about this app.
    is_own = inspect.isroutine(function) and not str(function.__module__).startswith("flask.")
    return inspect.cleandoc(function.__doc__ or "") if is_own else ""


def with_note(described: Json, note: str) -> Json:
    """``described``, with ``note`` added to its description."""
    text = " ".join(filter(None, [described.get("description"), note]))
    return {**described, "description": text} if text else described
