"""``Form``: a model as a view's parameter and as the controls of a page."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, Self, TypeVar

from markupsafe import Markup

from ..binding.parameters import Declaration, Parameter
from ..binding.plan import Plan
from ..wording.forms import CORRECT_ERRORS
from ..wording.reports import messages_of, set_messages
from ..wording.stock import NOT_A_CHOICE
from . import csrf
from .binder import form_parameter
from .controls import check_widget
from .drafts import NOTES, Note
from .fields import Field, places_of_errors
from .layout import route_in
from .looks import plain, said
from .offers import keys_not_offered
from .places import Place
from .submission import Outcome
from .templates import Attributes, hidden_inputs

T = TypeVar("T")


class Form(Generic[T]):
    """A view's parameter that binds the model ``T`` from an HTML form, and writes that form.

    The view runs whether or not the form was sent, and whether or not it has errors::

        @app.route("/orders/<int:order_id>/edit", methods=["GET", "POST"])
        @bind
        def edit(order_id: int, form: Form[Order]):
            if form.is_valid:
                save(order_id, form.value)
                return redirect("/orders")
            return render_template("edit.html", form=form.fill(load(order_id)))

    ``Annotated[Form[T], BindAs("billing")]`` gives its names a prefix, and ``FromQuery()`` makes it
    a GET form. A model that a form cannot show is a ``DeclarationError``.

    Only ``@bind`` makes one. It iterates over its fields, and ``form["lines[0].qty"]`` is one.
    """

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._page, self._draft = outcome.page, outcome.draft
        self._is_judged = False
        if outcome.layout.has_choices:
            self._check_choices()

    @classmethod
    def __hold__(
        cls,
        plan: Plan,
        declaration: Declaration,
        declarations: Sequence[Declaration],
        make_plan: Callable[[Sequence[Declaration]], Plan],
    ) -> Parameter:
        return form_parameter(cls, plan, declaration, declarations, make_plan)

    @property
    def is_submitted(self) -> bool:
        """Whether this request sent the form."""
        return self._outcome.is_submitted

    @property
    def is_valid(self) -> bool:
        """Whether it was submitted, and has no errors from binding or from ``add_error``."""
        self._is_judged = True
        return self.is_submitted and self._page.state.is_valid

    @property
    def value(self) -> T:
        """The model that was bound. It is ``None`` if the form was not sent or did not bind."""
        value: T = self._outcome.value
        return value

    @property
    def errors(self) -> dict[str, list[str]]:
        """All messages, by the key at fault. Those of the whole form are under ``""``."""
        return self._page.errors

    @property
    def codes(self) -> dict[str, list[str]]:
        """The stable code of each message, under the same keys as ``errors``."""
        return self._page.state.codes

    def add_error(self, key: str, message: str) -> None:
        """Add an error of your own, as in ``form.add_error("lines[0].qty", "Only 5 are left.")``.

        :param key: A field's key without the form's prefix, or ``""`` for the form as a whole. A
            row's index is its position in ``value``, whatever index it was sent under.
        :param message: The text to show.
        """
        name = key and Place(self._page, self._draft).error_key(key)
        self._page.state.add_error(name, plain(message))

    def fill(self, values: Any) -> Self:
        """Show ``values`` in the controls, unless the form was submitted, and return the form.

        :param values: A model, a dict, or any object with attributes of the fields' names, such as
            an ORM row. What it lacks shows its default. ``None`` changes nothing.
        :raises TypeError: If it is no one record, as a list of rows is not.
        :raises ValueError: If a value has no text that would bind back to it.
        """
        if values is not None and not self.is_submitted:
            self._draft = self._draft.part.show(values, self._page.showing)
        return self

    def configure(self, key: str, /, **options: Any) -> Self:
        """Change how a field is shown, and return the form::

            form.configure("lines[].sku", label="Product", choices={"A": "Assam"})

        :param key: A field's key without the form's prefix. ``[]`` stands for every row.
        :param options: ``label``, ``description``, ``widget`` and ``choices``. Any other is an
            HTML attribute of the control: ``class_`` is ``class``, and ``None`` removes one. A
            value that was sent and is not among the ``choices`` is an error.
        :raises KeyError: If the model has no such field.
        :raises RuntimeError: If ``choices`` come after ``is_valid`` was read, too late to check.
        """
        route, part = route_in(self._draft.part, key)
        has_choices = options.get("choices") is not None
        if has_choices and self._is_judged:
            raise RuntimeError(
                f"The choices of {key!r} were given after form.is_valid was read, so what was sent"
                " has not been checked against them. Give them first. To show choices without"
                " checking them, pass them to the field's render()."
            )
        if isinstance(options.get("choices"), Iterator):  # each row reads them again
            options["choices"] = list(options["choices"])
        options = {**self._page.options.get(route, {}), **options}
        check_widget(part, part.look.changed(options))
        self._page.options[route] = options
        self._page.looks.pop(route, None)
        if has_choices:
            self._check_choices()
        return self

    def _check_choices(self) -> None:
        if not self.is_submitted:
            return
        errors = messages_of(self._page.state)
        keys = keys_not_offered(Place(self._page, self._draft))
        added: dict[str, list[str]] = {key: [NOT_A_CHOICE] for key in keys if key not in errors}
        if added:
            set_messages(self._page.state, {**errors, **added})
            self._outcome.value = None

    @property
    def _root(self) -> Field:
        return Field(Place(self._page, self._draft))

    def __getitem__(self, key: str) -> Field:
        """The field at ``key``, which lacks the form's prefix. Raises ``KeyError`` for no field."""
        return self._root[key]

    def __iter__(self) -> Iterator[Field]:
        """The model's own fields, in the order that they are declared."""
        return iter(self._root)

    def __contains__(self, key: str) -> bool:
        return key in self._root

    @property
    def attributes(self) -> dict[str, Any]:
        """The ``method`` and ``enctype`` that it needs, for ``<form {{ form.attributes }}>``."""
        enctype = "multipart/form-data" if self._outcome.layout.has_files else None
        return Attributes({"method": "get" if self._page.is_get else "post", "enctype": enctype})

    @property
    def hidden(self) -> Markup:
        """The hidden inputs of the form as a whole: the CSRF token, and the page's locale."""
        if self._page.is_get:
            return Markup("")
        locale = [(NOTES, f"{Note.LOCALE}:{self._page.locale}")] if self._page.locale else []
        return hidden_inputs([*csrf.token_input(), *locale])

    def render(self) -> Markup:
        """Write every control and every error. The ``<form>`` tag and the button are yours."""
        return self._page.templates.render("form", form=self)

    def render_errors(self, *, all: bool = True) -> Markup:
        """Write a list of the errors, with links to their fields, or nothing if there are none.

        :param all: If false, list only those that no field shows.
        """
        if not self.errors:
            return Markup("")
        places = places_of_errors(self._root)
        errors = [
            (key, places.get(key), plain(message))
            for key, messages in self.errors.items()
            for message in messages
            if all or key not in places
        ]
        heading = said(CORRECT_ERRORS)
        return self._page.templates.render("errors", form=self, errors=errors, heading=heading)

    def __html__(self) -> Markup:
        return self.render()

    def __str__(self) -> str:
        return self.render()
