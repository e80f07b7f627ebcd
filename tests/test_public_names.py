"""Programs written against a release keep working: `public_names.txt` lists what they may use.

A line there is never changed or removed. A new public name or argument gets a new line; run this
file as a script to print them all.
"""

import inspect
from functools import cached_property
from importlib import import_module
from pathlib import Path

from werkzeug.local import LocalProxy

PACKAGE = "flask_valueproviders"
MODULES = ["", ".providers", ".fields", ".application", ".options", ".openapi"]
MODULES += [".responses", ".forms", ".webargs"]


def arguments(name, function):
    """One line for each argument, with its position if it can be passed by position."""
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind)
        if stars:
            yield f"{name}({stars})"
        elif each.name not in ("self", "cls"):
            where = "" if each.kind is each.KEYWORD_ONLY else f"{position}: "
            called = "_" if each.kind is each.POSITIONAL_ONLY else each.name
            is_plain = isinstance(each.default, str | int | float | tuple | None)
            default = f"={each.default!r}" if is_plain else "=..."
            yield f"{name}({where}{called}{'' if each.default is each.empty else default})"


def describe(name, thing):
    yield name
    if type(thing) is LocalProxy:
        return
    if inspect.isfunction(thing):
        yield from arguments(name, thing)
    if not inspect.isclass(thing):
        return
    own = [base for base in thing.__mro__ if base.__module__.startswith(PACKAGE)]
    for member in sorted({member for base in own for member in vars(base)}):
        if member in ("__init__", "__call__") or not member.startswith("_"):
            found = inspect.getattr_static(thing, member)
            function = getattr(found, "__func__", found)
            yield f"{name}.{member}"
            if inspect.isfunction(function):
                yield from arguments(f"{name}.{member}", function)


def public_lines():
    seen = {}
    for suffix in MODULES:
        module = import_module(PACKAGE + suffix)
        for name in module.__all__:
            thing, full_name = getattr(module, name), f"{suffix}.{name}".lstrip(".")
            first_name = seen.setdefault(id(thing), full_name)
            if first_name == full_name:
                yield from describe(full_name, thing)
            else:
                yield f"{full_name} is {first_name}"


def has_docstring(thing):
    text = thing.__doc__ or ""
    # A dataclass or a named tuple without a docstring is given its signature as one.
    is_generated = inspect.isclass(thing) and text.startswith(f"{thing.__name__}(")
    return bool(text.strip()) and not is_generated


def undocumented(name, thing):
    """The names of `thing` and its public members that our package gives no docstring."""
    if type(thing) is LocalProxy:
        return
    if inspect.isfunction(thing) and not has_docstring(thing):
        yield name
    if not inspect.isclass(thing):
        return
    own = [base for base in thing.__mro__ if base.__module__.startswith(PACKAGE)]
    if not any(map(has_docstring, own)):
        yield name
    for member in {member for base in own for member in vars(base) if not member.startswith("_")}:
        versions = [vars(base)[member] for base in own if member in vars(base)]
        versions = [getattr(each, "__func__", each) for each in versions]
        is_code = inspect.isfunction(versions[0]) or isinstance(
            versions[0], property | cached_property
        )
        if is_code and not any(map(has_docstring, versions)):
            yield f"{name}.{member}"


def pinned():
    return Path(__file__).with_name("public_names.txt").read_text("utf-8").splitlines()


def test_every_released_name_and_argument_is_still_there():
    assert sorted(set(pinned()) - set(public_lines())) == []


def test_nothing_becomes_public_without_being_pinned():
    assert sorted(set(public_lines()) - set(pinned())) == []


def test_every_public_class_function_method_and_property_has_a_docstring():
    modules = [import_module(PACKAGE + suffix) for suffix in MODULES]
    public = [(name, getattr(module, name)) for module in modules for name in module.__all__]
    assert sorted({missing for each in public for missing in undocumented(*each)}) == []


def test_the_errors_module_keeps_its_names():
    errors = import_module(f"{PACKAGE}.errors")
    names = ["MalformedRequest", "LimitExceeded", "UnsupportedBody", "InvalidValues"]
    assert [getattr(errors, name).code for name in names] == [400, 413, 415, 422]
    assert issubclass(errors.DeclarationError, TypeError)


if __name__ == "__main__":
    print(*public_lines(), sep="\n")
