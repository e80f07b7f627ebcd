"""The ``flask bindings`` commands. Not public."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click
from flask import current_app
from flask.cli import AppGroup, with_appcontext

from ...errors import DeclarationError
from ..app_state import AppState
from ..translation.catalogs import empty_catalog
from .listing import listing
from .samples import request_options
from .trial import trial


@contextmanager
def _checked() -> Iterator[None]:
    """Check the views as the first request does. The errors name their fix, so need no trace."""
    try:
        AppState.of(current_app, "flask bindings").get_ready(None)
        yield
    except (DeclarationError, ImportError) as error:
        raise click.ClickException(str(error)) from None


@click.group("bindings", cls=AppGroup, invoke_without_command=True)
@with_appcontext
def bindings() -> None:
    """Show what each view binds, and from where."""
    if click.get_current_context().invoked_subcommand is None:
        with _checked():
            click.echo("\n".join(listing(current_app)))


@bindings.command("explain")
@click.argument("url")
@click.option("-X", "--method", help="The HTTP method: GET, or POST if there is a body.")
@click.option("-H", "--header", "headers", multiple=True, metavar="'NAME: VALUE'", help="A header.")
@click.option("-d", "--data", multiple=True, metavar="TEXT|@FILE", help="An urlencoded body.")
@click.option("--json", "json_text", metavar="TEXT|@FILE", help="A JSON body.")
@click.option("-F", "--form", multiple=True, metavar="NAME=TEXT|@FILE", help="A multipart field.")
def explain_command(url: str, **options: Any) -> None:
    """Show how a request would bind, without running the view.

    The exit status is 1 if the request would be refused.
    """
    try:
        context = current_app.test_request_context(url, **request_options(**options))
    except ValueError as error:
        raise click.UsageError(f"This request cannot be made: {error}") from None
    with _checked(), context:
        for line in trial():
            click.echo(line)


@bindings.command("messages")
def messages_command() -> None:
    """Print every message that can be translated, as an empty gettext catalog."""
    click.echo(empty_catalog())


@bindings.command("openapi")
def openapi_command() -> None:
    """Print the OpenAPI document."""
    with _checked():
        # By name, since the core does not depend on what is built on it.
        document = import_module("...openapi", __package__).build_spec(current_app)
    click.echo(json.dumps(document, indent=2))
