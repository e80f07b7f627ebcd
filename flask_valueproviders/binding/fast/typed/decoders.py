"""A typed decoder for one arrangement of a body, which adapts to what clients really send."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from threading import Lock
from typing import Any

from ....errors import LimitExceeded
from ....shapes.kinds import DictShape, ListShape, ModelShape, ScalarShape, UntypedShape
from ....wire.json_text import ExactFloat, check_depth, may_have_too_many_items
from ....wire.limits import MAX_DEPTH, MAX_ITEMS, Limits
from .containers import dict_recipe, list_recipe
from .models import model_recipe
from .recipes import RECIPES, Lessons, Recipe, Recipes
from .scalars import LONG_FRACTION, scalar_recipe, untyped_recipe

RECIPES[ScalarShape], RECIPES[UntypedShape] = scalar_recipe, untyped_recipe
RECIPES[ListShape], RECIPES[DictShape], RECIPES[ModelShape] = list_recipe, dict_recipe, model_recipe

# Clients decide when a body does not decode, so studying one and generating code are rationed.
_FIRST_STUDIES, _STUDY_INTERVAL, _MAX_VERSIONS = 8, 256, 32
_ESCAPED_TIME = re.compile(r"\\u00(?:3[0-9aA]|2[eE])")
_STRIDE = 61
_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


class Version:
    """The decoder as the lessons stood at one time. It never changes, so threads can share it."""

    def __init__(self, recipes: Recipes, recipe: Recipe) -> None:
        self.recipes, self.recipe = recipes, recipe
        hook = ExactFloat if recipes.marks_fractions else None
        self._decode = recipes.msgspec.json.Decoder(recipe.annotation, float_hook=hook).decode

    def decode(self, text: str, limits: Limits) -> Any:
        """The decoded body, or ``None`` if it is in any doubt."""
        recipes, recipe = self.recipes, self.recipe
        try:
            decoded = self._decode(text)
            # The types themselves hold the body to the limits, unless some take any JSON.
            if recipe.depth > limits[MAX_DEPTH] or recipes.widest > recipes.max_items:
                check_depth(text, limits)
                if may_have_too_many_items(text, limits):
                    return None
        except (recipes.msgspec.DecodeError, ValueError, RecursionError, LimitExceeded):
            return None
        if recipes.has_times and _may_have_long_fraction(text):
            return None
        return None if recipes.has_skips and _may_have_long_number(text) else decoded


def _may_have_long_fraction(text: str) -> bool:
    if "\\" in text and _ESCAPED_TIME.search(text):
        return True
    return "." in text and LONG_FRACTION.search(text) is not None


def _may_have_long_number(text: str) -> bool:
    """Whether it has more digits in a row than Python reads. A sample rules most texts out."""
    limit = sys.get_int_max_str_digits()
    if not 0 < limit < len(text):
        return False
    return all(
        b"0" * (limit // stride) in text[::stride].encode().translate(_AS_ZEROS)
        for stride in (_STRIDE, 1)
    )


class Decoder:
    """Keeps the current ``Version``. ``arrange`` gives the recipe of the whole body."""

    def __init__(self, msgspec: Any, arrange: Callable[[Recipes], Recipe], *, exact: bool) -> None:
        self._msgspec, self._arrange, self._exact = msgspec, arrange, exact
        self._lessons, self._lock = Lessons(), Lock()
        self._version: Version | None = None
        self._misses = self._versions = self._max_items = 0

    def version(self, limits: Limits) -> Version:
        version, max_items = self._version, limits[MAX_ITEMS]
        if version is None or self._max_items != max_items:
            with self._lock:
                version = self._made(max_items, marks_fractions=False)
                if self._exact and version.recipes.has_parsed:
                    version = self._made(max_items, marks_fractions=True)
                self._version, self._max_items = version, max_items
                self._versions += 1
        return version

    def _made(self, max_items: int, *, marks_fractions: bool) -> Version:
        most = int(min(max_items, sys.maxsize))
        recipes = Recipes(self._msgspec, self._lessons, most, exact=self._exact)
        recipes.marks_fractions = marks_fractions
        return Version(recipes, self._arrange(recipes))

    def missed(self, version: Version, parsed: Any) -> None:
        """Learn from a body that did not decode, so that the next one like it does."""
        self._misses += 1
        is_due = self._misses <= _FIRST_STUDIES or self._misses % _STUDY_INTERVAL == 0
        if is_due and self._versions < _MAX_VERSIONS:
            with self._lock:
                before = self._lessons.count
                version.recipe.learn([parsed])
                if self._lessons.count > before:
                    self._version, self._misses = None, 0
