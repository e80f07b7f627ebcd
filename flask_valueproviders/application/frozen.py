"""Collections that refuse changes once the model is built, and say why."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NoReturn, TypeVar

from ..errors import DeclarationError

T = TypeVar("T")


class TooLate(DeclarationError, RuntimeError):
    """Something was changed after the application model was built."""

    def __init__(self, what: str, fix: str) -> None:
        super().__init__(
            f"{what} after the application model was built, which is too late: it is built once, by"
            f" map_controllers(), application_model() or the first request, and then frozen. {fix}"
        )


def _checked(name: str) -> Any:
    change = getattr(list, name)

    def method(self: GuardedList[Any], /, *args: Any, **kwargs: Any) -> Any:
        self._check()
        before = list(self)
        result = change(self, *args, **kwargs)
        if self._on_added is not None:
            self._on_added([each for each in self if each not in before])
        return result

    return method


class GuardedList(list[T]):
    """A list that calls ``check`` before every change, and ``on_added`` with its new items."""

    def __init__(
        self,
        items: Iterable[T],
        check: Callable[[], None],
        on_added: Callable[[list[T]], None] | None = None,
    ) -> None:
        super().__init__(items)
        self._check = check
        self._on_added = on_added

    def __reduce__(self) -> Any:
        return list, (list(self),)


for _name in (
    *("append", "extend", "insert", "remove", "pop", "clear", "sort", "reverse"),
    *("__setitem__", "__delitem__", "__iadd__", "__imul__"),
):
    setattr(GuardedList, _name, _checked(_name))


class FrozenProperties(dict[Any, Any]):
    """A node's properties, which refuse changes. A real dict, so a view can return it as JSON."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TooLate("A property was changed", "Set it in a convention.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> Any:
        return dict, (dict(self),)
