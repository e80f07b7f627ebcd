"""Builds a function from lines of source. Objects are passed by name, never pasted in."""

from __future__ import annotations

import linecache
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from inspect import isroutine
from typing import Any
from zlib import crc32

Loader = Callable[[Any], Any]
#: A condition, and the lines to run if it holds.
Branch = tuple[str, list[str]]


def _as_name(text: str) -> str:
    return re.sub(r"\W|^(?=\d)", "_", text, flags=re.ASCII)


class FunctionCode:
    """The source of one function of ``data``, built line by line. ``names`` are its globals."""

    def __init__(self, name: str, **names: Any) -> None:
        self._name = _as_name(name)
        self._names = names
        self._constants: dict[int, str] = {}
        self._lines = [f"def {self._name}(data):"]
        self._indent = "    "

    def constant(self, value: Any, role: str = "constant") -> str:
        """Make ``value`` available to the function, and give the name to use for it."""
        if id(value) not in self._constants:
            if isinstance(value, type) or isroutine(value):
                role = getattr(value, "__name__", role)
            name = self._constants[id(value)] = f"{_as_name(role)}_{len(self._names)}"
            self._names[name] = value
        return self._constants[id(value)]

    def add(self, *lines: str) -> None:
        self._lines += [self._indent + line for line in lines]

    @contextmanager
    def block(self, opening: str) -> Iterator[None]:
        """Add a line such as ``try:``, and indent what is added within."""
        self.add(opening)
        outer, self._indent = self._indent, self._indent + "    "
        yield
        self._indent = outer

    def choose(self, branches: Sequence[Branch], otherwise: list[str]) -> None:
        """Add an ``if`` statement."""
        for position, (condition, lines) in enumerate(branches):
            with self.block(f"{'elif' if position else 'if'} {condition}:"):
                self.add(*lines or ["pass"])
        if branches:
            with self.block("else:"):
                self.add(*otherwise)
        else:
            self.add(*otherwise)

    def function(self) -> Loader:
        """Compile the lines, and give the function."""
        text = "\n".join(self._lines) + "\n"
        filename = f"<flask_valueproviders {self._name} {crc32(text.encode()):08x}>"
        # Tracebacks and debuggers then show the generated lines.
        linecache.cache[filename] = (len(text), None, text.splitlines(keepends=True), filename)
        exec(compile(text, filename, "exec"), self._names)
        function: Loader = self._names[self._name]
        return function
