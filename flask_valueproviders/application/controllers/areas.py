"""Areas and packages, which let two controllers share a name."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import TypeVar

from ...errors import DeclarationError
from ..frozen import TooLate
from ..marks import items_of, marked, marks_on
from ..model import ApplicationModel, facts, full_name
from ..node_facts import MarkGroups
from .classes import Controller

C = TypeVar("C", bound=type[Controller])


@dataclass(frozen=True)
class Area:
    """What ``@area`` leaves on a class."""

    name: str


def area(name: str) -> Callable[[C], C]:
    """Put a ``Controller``, and its subclasses, into a named part of the site.

    ``name`` leads its URLs and its endpoints, and fills ``[area]`` in its routes. Controllers in
    different areas may share a name::

        @area("admin")
        class UsersController(Controller):
            def index(self): ...  # GET /admin/users, with the endpoint admin.users.index

    If the app has a blueprint of that name already, its hooks, error handlers and guards apply.

    Raises ``DeclarationError`` unless ``name`` is made of letters, digits, ``_`` and ``-``, and is
    the only area of a subclass of ``Controller``.
    """
    if not (isinstance(name, str) and re.fullmatch(r"[\w-]+", name)):
        raise DeclarationError(
            f"@area needs a name that can be part of a URL and of an endpoint, not {name!r}."
            ' Use letters, digits, "_" and "-", as in @area("admin").'
        )

    def decorate(cls: C) -> C:
        if not (isinstance(cls, type) and issubclass(cls, Controller)):
            raise DeclarationError(
                f"@area is on {cls!r}, which is not a controller. Put it on a subclass of"
                " Controller; for Flask's own views, use a blueprint."
            )
        if area_in([marks_on(cls)]) not in (None, name):
            raise DeclarationError(
                f"Controller {cls.__name__!r} has two areas. Keep one, and give the other to a"
                " subclass."
            )
        return marked(cls, Area(name))

    return decorate


def area_in(marks: MarkGroups) -> str | None:
    """The area of the nearest class that has one."""
    areas: list[Area] = items_of(marks, Area)
    return areas[-1].name if areas else None


def qualify_namesakes(model: ApplicationModel) -> None:
    """Lead the endpoints of controllers that share a name with their packages' paths."""
    blueprints = facts(model).app.blueprints
    controllers = [each for each in model.controllers if each.controller_class]
    counts = Counter([*blueprints, *map(full_name, controllers)])
    for controller in controllers:
        if (package := facts(controller).package) and counts[full_name(controller)] > 1:
            facts(controller).qualifier = package
            if (first := package.partition(".")[0]) in blueprints:
                facts(model).problems.append(
                    f"{facts(controller).label} shares its name, so its endpoints would start with"
                    f" {package!r}, and Flask would run the hooks of the blueprint {first!r} for"
                    f" them. If that is meant, give it @area({first!r}); if not, rename one."
                )


def late_blueprints(model: ApplicationModel, known: Collection[str]) -> Iterator[str]:
    """An error for each blueprint, not among the ``known``, that is named like an area.

    It may have no views of its own, and its guards would then be missed without a word.
    """
    areas = {facts(each).qualifier.partition(".")[0] for each in model.controllers}
    for name in facts(model).app.blueprints:
        if name in areas and name not in known:
            what = f"The blueprint {name!r}, which leads controllers' endpoints, was registered"
            yield str(TooLate(what, "Register it before map_controllers()."))
