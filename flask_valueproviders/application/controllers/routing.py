"""Works out and checks the rules of ``Controller`` classes, and then gives them to Flask."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from flask import Blueprint
from werkzeug.routing import Map, Rule

from ...engine.annotations import blamed_on
from ...errors import DeclarationError
from ...shapes.binders import Binders
from ..marks import items_of
from ..model import (
    ActionModel,
    ApplicationModel,
    ControllerModel,
    facts,
    full_name,
    noting_problems,
)
from ..overloads import Candidate, Overloads
from ..parameters import plan_of, url_names_of
from ..table import stated_methods
from .templates import paths_of, shape_of
from .webapi import Api, infer_sources

_UNSAFE_NAMES = ("create", "update", "delete")


class Routing:
    """Drafts the controllers' rules on a scratch map. The app is untouched until ``register``."""

    def __init__(self, model: ApplicationModel, binders: Binders) -> None:
        self._app = facts(model).app
        self._problems = facts(model).problems
        self._binders = binders
        self._controllers = [each for each in model.controllers if each.controller_class]
        self._scratch = Map(converters=self._app.url_map.converters)
        self._methods: dict[int, set[str]] = {}
        #: By path, the methods that some rule matches already.
        self._matched: dict[str, set[str]] = defaultdict(set)
        #: By the shape of a path and a method, the actions that answer there.
        self._slots: dict[tuple[str, str], list[Candidate]] = defaultdict(list)
        self._check_names()
        for controller in self._controllers:
            for action in controller.actions:
                with noting_problems(model):
                    self._draft(action)
        self._check_slots()

    def _check_names(self) -> None:
        taken = dict.fromkeys(self._app.blueprints, "a blueprint")
        for controller in self._controllers:
            name, cls = full_name(controller), controller.controller_class
            assert cls is not None
            if name in taken:
                self._problems.append(
                    f"{facts(controller).label} of {cls.__module__!r} is named {name!r}, and so is"
                    f" {taken[name]}. Each controller is a blueprint and needs a name of its own."
                    " Rename the class, give it an @area, or set its name in a convention."
                )
            taken.setdefault(name, f"{cls.__module__}.{cls.__name__}")
            nodes: list[ControllerModel | ActionModel] = [controller, *controller.actions]
            for node in nodes:
                if not (isinstance(node.name, str) and node.name and "." not in node.name):
                    self._problems.append(
                        f"{facts(node).label}: {node.name!r} cannot be part of an endpoint."
                        " Give it a name that is not empty and has no dot."
                    )
            for action in controller.actions:
                if action.endpoint in self._app.view_functions and taken[name] != "a blueprint":
                    self._problems.append(
                        f"{facts(action).label}: Another view has the endpoint {action.endpoint!r}."
                        " Rename one of them."
                    )

    def _draft(self, action: ActionModel) -> None:
        self._problems += _method_problems(action)
        with blamed_on(facts(action).label):
            paths = paths_of(action)
            facts(action).rules = [rule for each in paths.items() for rule in self._rules(*each)]
        if Api.PARAMETERS in items_of(facts(action.controller).marks, Api):
            infer_sources(action, plan_of(action, self._binders), url_names_of(action))
        for rule in facts(action).rules:
            candidate = Candidate(action, rule, plan_of(action, self._binders, rule))
            for method in sorted(self._methods[id(rule)]):
                self._slots[shape_of(rule.rule), method].append(candidate)

    def _rules(self, path: str, methods: set[str]) -> Iterator[Rule]:
        """Draft the rules for a path. Those of a later overload only build URLs.

        Werkzeug lets only one rule match a path and a method.
        """
        taken = methods & self._matched[path]
        self._matched[path] |= methods
        if methods - taken:
            yield self._rule(path, methods - taken, build_only=False)
        if taken:
            yield self._rule(path, taken, build_only=True)

    def _rule(self, path: str, methods: set[str], *, build_only: bool) -> Rule:
        try:
            rule = Rule(path, methods=methods, build_only=build_only)
            rule.bind(self._scratch)
        except (ValueError, LookupError, SyntaxError, TypeError) as error:
            raise DeclarationError(
                f"Its route {path!r} is not a valid rule ({error}). Correct it as you would for"
                " Flask's own route decorator."
            ) from None
        self._methods[id(rule)] = methods
        return rule

    def _check_slots(self) -> None:
        url_map = self._app.url_map
        for rule in url_map.iter_rules():
            is_elsewhere = rule.host or (rule.subdomain or "") != (url_map.default_subdomain or "")
            for method in () if is_elsewhere or rule.build_only else stated_methods(rule):
                for candidate in self._slots.get((shape_of(rule.rule), method), ()):
                    self._problems.append(_clash(candidate, f"View {rule.endpoint!r}", method))
        for (_, method), candidates in self._slots.items():
            for one, other in combinations(candidates, 2):
                controller = one.action.controller
                may_share = facts(controller).overloads and controller is other.action.controller
                if not may_share or one.rule.rule != other.rule.rule:
                    self._problems.append(_clash(one, facts(other.action).label, method))
                elif one.signature == other.signature:
                    self._problems.append(
                        f"{facts(one.action).label} and {facts(other.action).label} are ambiguous"
                        f" overloads of {method} {one.rule.rule}: they require the same route and"
                        f" query parameters ({', '.join(sorted(one.signature)) or 'none'}). Give"
                        " one another required parameter, or its own @route."
                    )

    def register(self) -> dict[tuple[int, str], Overloads]:
        """Give Flask the rules. Returns the overloads, by the id of a rule and a method."""
        real: dict[int, Rule] = {}
        for controller in self._controllers:
            real.update(self._register(controller))
        overloads = {}
        for (shape, method), candidates in self._slots.items():
            for candidate in candidates:
                candidate.rule = real.get(id(candidate.rule), candidate.rule)
            if len(candidates) > 1:
                group = Overloads(candidates)
                serves_head = method == "GET" and (shape, "HEAD") not in self._slots
                for verb in (method, "HEAD") if serves_head else (method,):
                    overloads.update({(id(each.rule), verb): group for each in candidates})
        return overloads

    def _register(self, controller: ControllerModel) -> dict[int, Rule]:
        assert controller.controller_class is not None
        module = controller.controller_class.__module__
        blueprint = Blueprint(controller.name, module, root_path=self._app.root_path)
        self._app.register_blueprint(blueprint, name=full_name(controller))
        drafts = [(action, rule) for action in controller.actions for rule in facts(action).rules]
        # Every rule answers OPTIONS, and HEAD with GET, so an action for those has to come first.
        drafts.sort(
            key=lambda each: [v not in self._methods[id(each[1])] for v in ("OPTIONS", "HEAD")]
        )
        real: dict[int, Rule] = {}
        for action, draft in drafts:
            self._app.add_url_rule(
                draft.rule,
                action.endpoint,
                methods=self._methods[id(draft)],
                build_only=draft.build_only,
            )
            known = set(map(id, real.values()))
            rules = self._app.url_map.iter_rules(action.endpoint)
            real[id(draft)] = next(rule for rule in rules if id(rule) not in known)
            # The map has left it out of matching. To everyone else it is a rule that is served.
            real[id(draft)].build_only = False
        for action in controller.actions:
            facts(action).rules = [real[id(draft)] for draft in facts(action).rules]
        return real


def _method_problems(action: ActionModel) -> Iterator[str]:
    if any(isinstance(each, str) or not each for each in (action.methods, action.routes)):
        yield (
            f"{facts(action).label}: Its routes and its methods must be lists that are not empty."
            " To drop the action, remove it from its controller's actions."
        )
    if assumed := facts(action).assumed:
        written, methods, copy = assumed
        is_unsafe = written.startswith(_UNSAFE_NAMES) or str(action.name).startswith(_UNSAFE_NAMES)
        if is_unsafe and action.methods is methods and methods == copy:
            yield (
                f"{facts(action).label}: Its name says that it changes something, but it would"
                ' answer GET, which any link can send. State its methods: @route(methods=["POST"]).'
            )


def _clash(candidate: Candidate, other: str, method: str) -> str:
    return (
        f"{facts(candidate.action).label} and {other} clash: both answer {method}"
        f" {candidate.rule.rule}, so one could never run. Give one of them another route or other"
        " methods."
    )
