"""The outcome of binding, for a view that shows a form again."""

from __future__ import annotations

from ..providers.base import ValueProvider
from ..wording.reports import Report, has_messages


class ModelState(Report):
    """The errors of a binding, for a view that shows a form again.

    Declare a parameter of this type, and the view runs even when values are invalid. A parameter
    with any error in it is then ``None``. A 400, 413 or 415 still ends the request. ::

        @app.post("/cart")
        @bind
        def add(qty: int, state: ModelState):
            if not state.is_valid:
                return render_template("cart.html", state=state), 422
            return f"Added {qty}."

    ``errors`` maps each key at fault, such as ``"lines[0].qty"``, to a list of its messages.
    ``codes`` has the same keys, with a stable code such as ``"required"`` for each message.
    """

    def __init__(self, values: ValueProvider | None = None) -> None:
        """Make a state with no errors, such as for a form that is shown for the first time.

        :param values: The provider that ``attempted`` reads. Without one, it gives ``None``.
        """
        self._values = values

    @property
    def is_valid(self) -> bool:
        """Whether there are no errors, from binding or from ``add_error``."""
        return not has_messages(self)

    def add_error(self, key: str, message: str) -> None:
        """Add an error of your own, as in ``state.add_error("qty", "Only 5 are left.")``.

        :param key: The key at fault, or ``""`` for the form as a whole.
        :param message: The text to show. It follows any that the key already has.
        """
        self.errors.setdefault(key, []).append(message)

    def attempted(self, key: str) -> str | None:
        """The text that was sent for ``key``, as typed, or ``None`` if there was none.

        Use it to fill an input again: after ``qty=two``, ``state.attempted("qty")`` is ``"two"``.

        :param key: A key as a form would send it, such as ``"lines[0].qty"``.
        """
        result = None if self._values is None else self._values.get_value(key)
        return None if result is None else result.attempted_value
