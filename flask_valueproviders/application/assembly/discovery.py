"""The provider that puts every endpoint and every ``Controller`` into the tree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from werkzeug.routing import Rule

from ...binding.views import bound_view_of, handlers, view_class_of
from ..changes import fixed_parts
from ..controllers import classes
from ..controllers.activation import activate
from ..controllers.areas import area_in
from ..controllers.attributes import marks_with_attributes, refuse_constructed_decorators
from ..controllers.classes import ActionName, Controller, NonAction, RouteMark
from ..controllers.construction import Construction
from ..controllers.templates import DEFAULT_API_TEMPLATE, DEFAULT_TEMPLATE, controller_route
from ..controllers.webapi import API_PREFIX, Api, verb_of
from ..guards.authorization import Requirement
from ..marks import Mark, items_of, marks_by_class, marks_on, note_in_use, owners_of
from ..model import ActionModel, ApplicationModel, ControllerModel, facts, noting_problems, walk
from ..model_providers import ModelProvider
from ..parameters import add_decorator_parameters, add_parameters
from ..table import stated_methods


class DiscoveryProvider(ModelProvider):
    """Adds a node for each of the app's blueprints, views and controllers."""

    order = -1000

    def on_executing(self, model: ApplicationModel) -> None:
        views, controllers = facts(model).app.view_functions.values(), facts(model).classes
        verbs = [function for view in views for function in handlers(view).values()]
        methods = [each for cls in controllers for each in classes.action_methods(cls).values()]
        for function in (*views, *verbs, *methods):
            note_in_use(function)
        blueprints = _add_endpoints(model)
        for cls in controllers:
            with noting_problems(model):
                _add_class(model, cls, blueprints)
        facts(model).discovered = {node: fixed_parts(node) for node in walk(model)}


def _add_endpoints(model: ApplicationModel) -> dict[str, ControllerModel]:
    """Add the views that Flask knows. Returns the blueprints' nodes, by name."""
    app = facts(model).app
    own = ControllerModel(model, [], app.name)
    model.controllers.append(own)
    blueprints: dict[str, ControllerModel] = {}
    for name, blueprint in app.blueprints.items():
        parent = _enclosing(name, blueprints) or model
        marks = [*marks_by_class(type(blueprint)), marks_on(blueprint)]
        blueprints[name] = ControllerModel(parent, marks, name)
    model.controllers += blueprints.values()
    facts(model).sources += app.blueprints.values()
    rules = defaultdict(list)
    for rule in app.url_map.iter_rules():
        rules[rule.endpoint].append(rule)
    for endpoint, view in app.view_functions.items():
        enclosing = _enclosing(str(endpoint), blueprints)
        if view_class_of(view) is None:
            name = str(endpoint).removeprefix(f"{enclosing.name}." if enclosing else "")
            guards = _guards(group for cls in owners_of(view) for group in marks_by_class(cls))
            actions = [ActionModel(enclosing or own, [guards, marks_on(view)], name, view)]
            actions[0].methods = _methods_of(rules[endpoint])
        else:
            controller = _add_view_class(model, enclosing, str(endpoint), view)
            actions = _verb_actions(controller, view, rules[endpoint])
        for action in actions:
            _complete(model, action, endpoint, view, rules[endpoint])
    return blueprints


def _enclosing(name: str, blueprints: dict[str, ControllerModel]) -> ControllerModel | None:
    """The blueprint that ``name`` is in. As in Flask, the name up to a dot says which."""
    while name := name.rpartition(".")[0]:
        if name in blueprints:
            return blueprints[name]
    return None


def _methods_of(rules: Sequence[Rule]) -> list[str]:
    return sorted({method for rule in rules for method in stated_methods(rule)})


def _add_view_class(
    model: ApplicationModel, enclosing: ControllerModel | None, endpoint: str, view: Any
) -> ControllerModel:
    """Add a class-based view to the model, as a controller."""
    cls = view_class_of(view)
    *inherited, marks = marks_by_class(cls)
    marks = [*marks_on(view), *marks]
    controller = ControllerModel(enclosing or model, [*inherited, marks], endpoint)
    model.controllers.append(controller)
    facts(model).sources += cls.__mro__
    return controller


def _verb_actions(controller: ControllerModel, view: Any, rules: list[Rule]) -> list[ActionModel]:
    """An action for each verb of a class-based view."""
    cls, routed = view_class_of(view), _methods_of(rules)
    takes_any = any(rule.methods is None for rule in rules)
    if "GET" in routed and hasattr(cls, "head"):
        routed.append("HEAD")
    verbs = [verb for verb in handlers(view) if verb and (verb in routed or takes_any)]
    names = {verb.lower(): [verb] for verb in verbs if hasattr(cls, verb.lower())}
    # Whatever has no method of its own must pass the filters too.
    others = [verb for verb in routed if verb.lower() not in names]
    if others or takes_any or not names:
        names["dispatch_request"] = others
    actions = []
    for name, methods in names.items():
        groups = _method_marks(cls, name)
        if name != "dispatch_request":
            groups = [*_method_marks(cls, "dispatch_request"), *groups]
        action = ActionModel(controller, groups, name, getattr(cls, name))
        action.methods = methods
        actions.append(action)
    return actions


def _method_marks(cls: type, name: str) -> list[list[Mark]]:
    """A method's marks, after the guards of the methods that it overrides, which still hold."""
    own, *overridden = map(marks_on, classes.definitions(cls, name))
    return [_guards(overridden), own]


def _guards(groups: Iterable[Iterable[Mark]]) -> list[Mark]:
    return [mark for marks in groups for mark in marks if isinstance(mark.item, Requirement)]


def _complete(
    model: ApplicationModel, action: ActionModel, endpoint: Any, view: Any, rules: list[Rule]
) -> None:
    """Add a view's action to its controller, with its rules and its parameters."""
    action.controller.actions.append(action)
    facts(action).endpoint, facts(action).view_function = endpoint, view
    facts(action).rules = [rule for rule in rules if _leads_to(rule, action.methods)]
    action.routes = [rule.rule for rule in facts(action).rules]
    verb = "" if action.function is view else f" ({action.name})"
    facts(action).label = f"View {endpoint!r}{verb}"
    facts(model).sources += [view, action.function]
    marks = [*facts(action.controller).marks, *facts(action).marks]
    if items_of(marks, RouteMark | ActionName | NonAction):
        facts(model).problems.append(
            f"{facts(action).label}: @route, @action_name and @non_action work only in a"
            " Controller, since Flask cannot remove a rule. Use Flask's own route decorator here."
        )
    with noting_problems(model):
        if (bound := bound_view_of(action.function)) is not None:
            add_parameters(action, bound, bound.declarations())
        add_decorator_parameters(action, view, action.function)


def _leads_to(rule: Rule, methods: Collection[str]) -> bool:
    return rule.methods is None or not rule.methods.isdisjoint(methods)


def _add_class(
    model: ApplicationModel, cls: type[Controller], blueprints: dict[str, ControllerModel]
) -> None:
    marks = marks_with_attributes(cls)
    api, area = items_of(marks, Api), area_in(marks)
    # Flask runs the hooks of a blueprint that is named like the area, so its guards hold too.
    parent = blueprints.get(area or "", model)
    controller = ControllerModel(parent, marks, classes.controller_name(cls), cls)
    facts(controller).area, facts(controller).qualifier = area, area or ""
    facts(controller).api_prefix = API_PREFIX if Api.ROUTES in api else ""
    facts(controller).overloads = Api.OVERLOADING in api
    given = next(filter(None, (items_of([group], RouteMark) for group in reversed(marks))), [])
    templates = [each.template for each in given] or ["[controller]"]
    controller.routes = [controller_route(controller, template) for template in templates]
    model.controllers.append(controller)
    facts(model).sources += cls.__mro__
    construction = Construction(cls, facts(model).binders)
    facts(controller).inputs = [each.declaration.name for each in construction.inputs]
    facts(model).problems += construction.problems
    for name in construction.left_none:
        facts(model).app.logger.warning(
            "Controller %r: %r is annotated with an options class, but stays None, since what has a"
            " default is not injected. Remove its '= None', or else mark it BindNever().",
            cls.__name__,
            name,
        )
    with noting_problems(model):
        refuse_constructed_decorators(cls)
    for name, method in classes.action_methods(cls).items():
        action = _action(controller, cls, name, method, is_api=Api.ACTIONS in api)
        facts(model).sources.append(method)
        with noting_problems(model):
            activate(action, construction, facts(model).bind)
            add_decorator_parameters(action, method)
            controller.actions.append(action)


def _action(
    controller: ControllerModel, cls: type, name: str, method: Any, *, is_api: bool
) -> ActionModel:
    marks = _method_marks(cls, name)
    given_names = [each.name for each in items_of(marks, ActionName)]
    action = ActionModel(controller, marks, next(iter(given_names), name), method)
    facts(action).label = f"Action '{cls.__name__}.{name}'"
    default = DEFAULT_API_TEMPLATE if is_api else DEFAULT_TEMPLATE
    verb = verb_of(name) if is_api else "GET"
    routes = items_of(marks, RouteMark) or [RouteMark(None, None)]
    stated = facts(action).stated_methods
    for each in routes:
        stated.append((default if each.template is None else each.template, each.methods or [verb]))
    action.routes = list(dict.fromkeys(template for template, _ in stated))
    action.methods = list(dict.fromkeys(each for _, verbs in stated for each in verbs))
    if not is_api and not all(each.methods for each in routes):
        facts(action).assumed = name, action.methods, list(action.methods)
    return action
