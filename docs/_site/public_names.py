"""Makes the reference. A page's `<!-- public names: MODULE -->` becomes that module's docstrings.

Sphinx's own `automodule` leaves out a value that the module only imports, such as `UNSET`, and
either all inherited members or none, Werkzeug's included.
"""

import builtins
import inspect
import re
import sys
from dataclasses import is_dataclass
from functools import cached_property
from importlib import import_module
from textwrap import indent
from types import FunctionType, MethodType
from typing import Annotated, get_args, get_origin

from sphinx.pycode import ModuleAnalyzer
from sphinx.util import logging
from sphinx.util.inspect import signature as signature_of
from sphinx.util.inspect import stringify_signature
from werkzeug.local import LocalProxy

PACKAGE = "flask_valueproviders"
PLACEHOLDER = re.compile(r"^<!-- public names: ([\w.]+) -->$", re.MULTILINE)
#: Users are given instances of these, and never call them.
GIVEN_TO_USERS = {
    *("ActionModel", "ApplicationModel", "ControllerModel", "ParameterModel"),
    *("CompositeValueProvider", "Field", "Form"),
}

logger = logging.getLogger(__name__)


def is_class(thing):
    # Asking a proxy for its class needs a request.
    return type(thing) is not LocalProxy and inspect.isclass(thing)


def public_names(module):
    """Its `__all__`, or else its exceptions, as for the errors module."""
    if hasattr(module, "__all__"):
        return sorted(module.__all__, key=str.lower)
    return [
        name
        for name, thing in vars(module).items()
        if is_class(thing) and issubclass(thing, Exception) and not name.startswith("_")
    ]


def member_entries(name, owners):
    """An entry for each public member that `owners`, a class and some of its bases, describe."""
    entries = {}
    for owner in owners:
        comments = ModuleAnalyzer.for_module(owner.__module__).find_attr_docs()
        for (scope, member), lines in comments.items():
            if scope == owner.__qualname__:
                # Indexed, an attribute named `type` would be linked from each `type[T]`.
                option = "\n   :no-index:" if hasattr(builtins, member) else ""
                entries.setdefault(member, described(f"py:attribute:: {member}{option}", lines))
        for member, thing in vars(owner).items():
            if isinstance(thing, property | cached_property) and thing.__doc__:
                entries.setdefault(member, f".. autoproperty:: {name}.{member}")
            elif isinstance(thing, FunctionType | classmethod | staticmethod) and thing.__doc__:
                entries.setdefault(member, f".. automethod:: {name}.{member}")
    return [entry for member, entry in entries.items() if not member.startswith("_")]


def class_entry(name, cls):
    """A base that has an entry of its own is linked to. The members of any other are shown here."""
    bases = [base for base in cls.__mro__[1:] if base.__module__.startswith(PACKAGE)]
    linked = [base for base in bases if public_path(base)]
    owners = [cls, *(base for base in bases if not any(issubclass(c, base) for c in linked))]
    body = member_entries(name, owners)
    if linked:
        body.insert(0, f"It is a subclass of :py:class:`~{public_path(linked[0])}`.")
    kind = "autoexception" if issubclass(cls, Exception) else "autoclass"
    return described(f"{kind}:: {name}", ["\n\n".join(body)])


def public_path(cls):
    """The name that users import `cls` by, or `None` if it is not public."""
    parts = cls.__module__.split(".")
    for module in (import_module(PACKAGE), import_module(".".join(parts[:2]))):
        if cls.__name__ in public_names(module) and getattr(module, cls.__name__) is cls:
            return f"{module.__name__}.{cls.__name__}"
    return None


def described(directive, lines):
    return f".. {directive}\n\n" + indent("\n".join(lines), "   ")


def comment_on(name, value):
    """The `#:` comment above the line that made `value`, in whichever module that is."""
    for module_name, module in list(sys.modules.items()):
        if module_name.startswith(PACKAGE) and vars(module).get(name) is value:
            if lines := ModuleAnalyzer.for_module(module_name).find_attr_docs().get(("", name)):
                return lines
    logger.warning("The public value %s has no '#:' comment to describe it.", name)
    return []


def entry_for(name, module):
    thing, package = getattr(module, name), import_module(PACKAGE)
    if module is not package and name in package.__all__ and getattr(package, name) is thing:
        # Not indexed, so that a reference to the name has one target.
        same = f"The same as :py:class:`{PACKAGE}.{name}`."
        return described(f"py:class:: {name}\n   :no-index:", [same])
    if is_class(thing):
        return class_entry(name, thing)
    if type(thing) is FunctionType:
        return f".. autofunction:: {name}"
    if type(thing) is MethodType:  # as use_args is, whose docstring is another library's
        owner = next(each for each in module.__all__ if getattr(module, each) is thing.__self__)
        return described(f"py:data:: {name}", [f"The ``{thing.__name__}`` of :py:data:`{owner}`."])
    return described(f"py:data:: {name}", comment_on(name, thing))


def reference_of(placeholder):
    module = import_module(placeholder[1])
    entries = [entry_for(name, module) for name in public_names(module)]
    return "\n\n".join(["```{eval-rst}", f".. py:module:: {module.__name__}", *entries, "```"])


def fill_in(app, docname, source):
    source[0] = PLACEHOLDER.sub(reference_of, source[0])


def indent_lone_example(app, what, name, thing, options, lines):
    """An example that is all that follows the first line loses its indent with the docstring's."""
    if len(lines) > 2 and lines[0].endswith("::") and not lines[2].startswith(" "):
        lines[1:] = [f"    {line}" for line in lines[1:]]


def without_checks(parameter):
    """A check in `Annotated` would be shown as its repr. The docstring says it in words."""
    if get_origin(parameter.annotation) is Annotated:
        return parameter.replace(annotation=get_args(parameter.annotation)[0])
    return parameter


def sign_class(app, what, name, thing, options, signature, returned):
    """What a user passes to make one. For a marker, Sphinx would show the `*args` of `__new__`."""
    if not is_class(thing):
        return None
    if thing.__name__ in GIVEN_TO_USERS:
        return "", None
    if not inspect.isfunction(thing.__init__):
        return None
    if not inspect.isfunction(thing.__new__) and not is_dataclass(thing):
        return None
    bound = signature_of(thing.__init__, bound_method=True)
    bound = bound.replace(parameters=list(map(without_checks, bound.parameters.values())))
    text = stringify_signature(bound, show_return_annotation=False, unqualified_typehints=True)
    return text, None


def setup(app):
    app.connect("autodoc-process-signature", sign_class)
    app.connect("autodoc-process-docstring", indent_lone_example)
    app.connect("source-read", fill_in)
