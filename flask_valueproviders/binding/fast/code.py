"""Builds a function from lines of source. Objects are passed by name, never pasted in."""

from __future__ import annotations

import linecache
import re
from collections.abc import Callable
from typing import Any
from zlib import crc32


class FunctionCode:
    """The source of one function of ``data``, built line by line. ``names`` are its globals."""

    def __init__(self, name: str, **names: Any) -> None:
        self._name = re.sub(r"\W", "_", name, flags=re.ASCII)
        self._names = names
        self._lines = [f"def {self._name}(data):"]

    def constant(self, value: Any) -> str:
        """Make ``value`` available to the function, and give the name to use for it."""
        name = f"constant_{len(self._names)}"
        self._names[name] = value
        return name

    def add(self, *lines: str) -> None:
        self._lines += [f"    {line}" for line in lines]

    def function(self) -> Callable[[Any], Any]:
        """Compile the lines, and give the function."""
        text = "\n".join(self._lines) + "\n"
        filename = f"<flask_valueproviders {self._name} {crc32(text.encode()):08x}>"
        # Tracebacks and debuggers then show the generated lines.
        linecache.cache[filename] = (len(text), None, text.splitlines(keepends=True), filename)
        exec(compile(text, filename, "exec"), self._names)
        function: Callable[[Any], Any] = self._names[self._name]
        return function
