"""Renders the form templates: the app's own where it has them, and always with escaping."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

from flask import current_app
from jinja2 import Environment, PackageLoader, Template, TemplateNotFound
from markupsafe import Markup, escape

from .looks import plain

_FOLDER = "valueproviders"
_ENVIRONMENT = "valueproviders.forms.templates"


@cache
def _built_in() -> Environment:
    """An environment apart from the app's, whose delimiters may be other ones."""
    loader = PackageLoader(__package__, "html")
    environment = Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.globals.clear()  # they are copied for each field, and these templates use none
    return environment


def _of_app() -> Environment:
    extensions = current_app.extensions
    if _ENVIRONMENT not in extensions:
        # Compiled code depends on autoescape, so the app's cache of it cannot be shared.
        extensions[_ENVIRONMENT] = current_app.jinja_env.overlay(
            autoescape=True, bytecode_cache=None
        )
    environment: Environment = extensions[_ENVIRONMENT]
    return environment


class Templates:
    """The templates of one form. Each is looked for once, however many fields use it."""

    def __init__(self) -> None:
        self._found: dict[str, Template] = {}

    def render(self, name: str, **context: Any) -> Markup:
        if name not in self._found:
            try:
                template = _of_app().get_template(f"{_FOLDER}/{name}.html")
            except TemplateNotFound:
                template = _built_in().get_template(f"{name}.html")
            self._found[name] = template
        return Markup(self._found[name].render(**context))


class Attributes(dict[str, Any]):
    """HTML attributes, which a template writes as ``<input {{ attributes }}>``.

    ``True`` is a bare name, and ``None`` and ``False`` are left out.
    """

    def __init__(self, attributes: Mapping[str, Any]) -> None:
        kept = (each for each in attributes.items() if each[1] is not None and each[1] is not False)
        super().__init__(kept)

    def __html__(self) -> Markup:
        written = (
            escape(name) if value is True else f'{escape(name)}="{escape(plain(value))}"'
            for name, value in self.items()
        )
        return Markup(" ".join(written))

    def __str__(self) -> str:
        return self.__html__()


def hidden_inputs(pairs: list[tuple[str, str]]) -> Markup:
    tags = (
        f'<input type="hidden" name="{escape(plain(name))}" value="{escape(plain(text))}">'
        for name, text in pairs
    )
    return Markup("".join(tags))
