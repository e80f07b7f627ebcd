"""Options in a controller's constructor and attributes."""

from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Annotated, ClassVar

import attrs
import pytest

from flask_valueproviders import BindNever, ModelState, bind
from flask_valueproviders.application import ApiController, Controller, route
from flask_valueproviders.errors import DeclarationError
from flask_valueproviders.openapi import build_spec
from flask_valueproviders.options import RequestProvider
from tests.options.parts import Colors, Memory, Prefs

PRINT = Prefs(Colors(), theme="sepia")


class Argument(Controller):
    def __init__(self, prefs: Prefs, name="unused"):
        self.prefs = prefs


class TextArgument(Controller):
    def __init__(self, *, given: "Prefs"):
        self.prefs = given


class Attribute(Controller):
    prefs: Prefs


class TextAttribute(Controller):
    prefs: "Prefs | None"


class Slotted(Controller):
    __slots__ = ("prefs",)
    prefs: Prefs


@dataclass(frozen=True, slots=True)
class Frozen(Controller):
    prefs: "Prefs"


@dataclass(frozen=True)
class NotInInit(Controller):
    prefs: Prefs = field(init=False)


@attrs.define
class Attrs(Controller):
    prefs: "Prefs"


WAYS = [Argument, TextArgument, Attribute, TextAttribute, Slotted, Frozen, NotInInit, Attrs]


@pytest.fixture
def store(options):
    options.providers += [store := Memory(auto_create=True), RequestProvider("UI", priority=1)]
    return store


def passing(method):
    return wraps(method)(lambda *args, **kwargs: method(*args, **kwargs))


@pytest.mark.parametrize("base", WAYS)
def test_a_controller_gets_the_requests_options_and_they_save(app, ext, options, store, base):
    class PagesController(base):
        def index(self, n: int = 0):
            return [self.prefs.page_size, self.prefs is options.get(Prefs)]

        async def later(self, prefs: Prefs):
            return [self.prefs.theme, prefs is self.prefs]

        @passing
        @bind
        def wrapped(self, prefs: Prefs):
            return [self.prefs.theme, prefs is self.prefs]

        @route(methods=["POST"])
        async def greet(self, text: str, keep: bool = False):
            self.prefs.message = text
            if keep:
                options.save(self.prefs)
            return ""

    ext.map_controllers(app, PagesController)
    client = app.test_client()
    assert client.get("/pages?page_size=5").json == [5, True]
    assert client.get("/pages/later?theme=dark").json == ["dark", True]
    assert client.get("/pages/wrapped").json == ["dark", True]
    assert set(client.get("/pages?page_size=500&n=x").json["errors"]) == {"page_size", "n"}
    client.post("/pages/greet?text=Lost")
    assert store.values == {"page_size": "5", "theme": "dark"}
    client.post("/pages/greet?text=Kept&keep=1")
    assert store.values == {"page_size": "5", "theme": "dark", "message": "Kept"}


def test_a_dataclass_may_inherit_a_text_annotation_from_another_module(app, ext, store):
    namespace = {"__module__": "json", "index": lambda self: self.prefs.theme}
    cls = dataclass(frozen=True)(type("PagesController", (Frozen,), namespace))
    ext.map_controllers(app, cls)
    assert app.test_client().get("/pages?theme=dark").text == "dark"


@pytest.mark.parametrize("base", [Argument, Attribute])
def test_an_action_that_takes_the_errors_has_the_stored_options(app, ext, store, base):
    class PagesController(base):
        def index(self, state: ModelState):
            return [self.prefs.page_size, list(state.errors)]

    ext.map_controllers(app, PagesController)
    store.values = {"page_size": "7"}
    assert app.test_client().get("/pages?page_size=x").json == [7, ["page_size"]]


class Default(Controller):
    def __init__(self, prefs: Prefs = PRINT):
        self.prefs = prefs


class ClassValue(Controller):
    prefs: Prefs = PRINT


class SetByConstructor(Controller):
    prefs: Prefs

    def __init__(self):
        self.prefs = PRINT


@dataclass
class Factory(Controller):
    prefs: Prefs = field(default_factory=lambda: replace(PRINT))


class Computed(Attribute):
    @cached_property
    def prefs(self):
        return PRINT


@pytest.mark.parametrize("base", [Default, ClassValue, SetByConstructor, Factory, Computed])
def test_what_has_a_value_of_its_own_keeps_it(app, ext, store, base, caplog):
    class PagesController(base):
        shared: ClassVar[Prefs]
        never: Annotated[Prefs, BindNever()]

        def index(self):
            return [self.prefs.theme, hasattr(self, "shared"), hasattr(self, "never")]

    ext.map_controllers(app, PagesController)
    assert app.test_client().get("/pages?theme=dark&page_size=x").json == ["sepia", False, False]
    assert store.loads == 0
    assert not caplog.records


class NoneAttribute(Controller):
    prefs: Prefs = None


class NoneArgument(Controller):
    def __init__(self, prefs: Prefs | None = None):
        self.prefs = prefs


@dataclass
class NoneField(Controller):
    prefs: Prefs | None = None


class NoneOnPurpose(Controller):
    prefs: Annotated[Prefs | None, BindNever()] = None


@pytest.mark.parametrize("base", [NoneAttribute, NoneArgument, NoneField, NoneOnPurpose])
def test_a_default_of_none_stays_and_set_up_says_so(app, ext, store, base, caplog):
    class PagesController(base):
        def index(self):
            return repr(self.prefs)

    ext.map_controllers(app, PagesController)
    assert app.test_client().get("/pages?theme=dark").text == "None"
    warned = [each for each in caplog.messages if "'PagesController': 'prefs'" in each]
    assert len(warned) == (0 if base is NoneOnPurpose else 1)


def test_a_value_that_a_helper_of_the_constructor_sets_stays(app, ext, store):
    class PagesController(Attribute):
        def __init__(self):
            self._prepare()

        def _prepare(self):
            self.prefs = PRINT

        def index(self):
            return self.prefs.theme

    ext.map_controllers(app, PagesController)
    assert app.test_client().get("/pages?theme=dark").text == "sepia"


def test_injected_options_are_no_input_of_an_api(app, ext, store):
    class PagesController(Argument, ApiController):
        def get_all(self):
            return self.prefs.theme

        @bind(strict=True)
        def get_named(self, name: str):
            return f"{name} {self.prefs.theme}"

    ext.map_controllers(app, PagesController)
    assert app.test_client().get("/api/pages?theme=dark").text == "dark"
    assert app.test_client().get("/api/pages?name=a&theme=sepia").text == "a sepia"
    operation = build_spec(app)["paths"]["/api/pages"]["get"]
    assert [each["name"] for each in operation["parameters"]] == ["name"]
    listing = app.test_cli_runner().invoke(args=["bindings"]).output.split("/api/pages")[1]
    assert ["prefs", "-", "Prefs", "(injected)"] in map(str.split, listing.splitlines())


def test_options_that_are_added_after_the_controllers_are_an_error(app, ext, options):
    class ArgumentController(Controller):
        def __init__(self, colors: Colors): ...
        def index(self): ...

    class AttributeController(Controller):
        colors: Colors

        def index(self): ...

    with pytest.raises(DeclarationError, match=r"'colors'.*options before map_controllers"):
        ext.map_controllers(app, ArgumentController)
    ext.map_controllers(app, AttributeController)
    options.add(Colors, "Colors")
    with pytest.raises(DeclarationError, match=r"AttributeController\.colors.*before map_contr"):
        app.test_client().get("/attribute")
