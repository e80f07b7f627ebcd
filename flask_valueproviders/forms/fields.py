"""``Field``: one control of a form, or one group of them, as a template sees it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from markupsafe import Markup

from ..shapes.sentinels import is_sentinel
from ..wire.keys import named_segments
from ..wording import forms as words
from .companions import companions, texts_sent
from .constraints import lengths_of
from .controls import Choice, Control, check_widget, control_of
from .groups import EntryPart, ModelPart
from .looks import CHOOSERS, Look, label_of, plain, said
from .places import Place, row_number
from .rows import RowsPart
from .templates import Attributes, hidden_inputs
from .values import FilePart, ValuePart


class Field:
    """One field of a ``Form``: a control, a section of fields, or a list of rows.

    A template gets one as ``form["lines[0].qty"]``, and writes it whole or from its attributes::

        {{ field.render(label="Quantity") }}
        <input {{ field.attributes }}> {{ field.hidden }} {{ field.errors|join(" ") }}

    A section iterates over its fields and a list over its rows. Both can be indexed, as in
    ``row["qty"]``. All texts are plain, and are escaped when a template writes them.
    """

    def __init__(self, place: Place, options: Mapping[str, Any] | None = None) -> None:
        """Only a ``Form`` makes fields."""
        self._place, self._options = place, options or {}
        self._page, self._draft, self._part = place.page, place.draft, place.part

    @cached_property
    def _look(self) -> Look:
        look = self._place.look.changed(self._options) if self._options else self._place.look
        check_widget(self._part, look)
        return look

    @cached_property
    def _control(self) -> Control | None:
        return control_of(self._draft, self._look, self._page.showing, self._page.locale)

    @property
    def name(self) -> str:
        """The key that it is sent under, with the form's prefix."""
        return self._place.name

    @cached_property
    def id(self) -> str:
        """The id of its control, which no other field on the page has."""
        return str(self._look.attributes.get("id") or self._page.id_of(self.name))

    @property
    def label(self) -> str:
        """Its ``label`` or ``title``, or else its name in words. A row's is numbered."""
        parent, step = self._place.parent, self._place.step
        if self._look.label is not None or parent is None:
            return plain(self._look.label or "")
        if isinstance(parent.part, ModelPart):
            return label_of(self._part.name)
        if isinstance(parent.part, EntryPart):
            return said(words.KEY if step == "Key" else words.VALUE)
        number, outer = row_number(step), Field(parent).label
        return outer if number is None else f"{outer} {number + 1}"

    @property
    def description(self) -> str:
        """The help that is shown beside it, or ``""``."""
        return plain(self._look.description or "")

    @cached_property
    def widget(self) -> str:
        """An input's type, or ``textarea``, ``select``, ``checkboxes``, ``section`` or ``rows``."""
        if self._control is not None:
            return self._control.widget
        return "rows" if isinstance(self._part, RowsPart) else "section"

    @property
    def text(self) -> str:
        """What its control holds: as typed, or else in the user's locale. Never a password."""
        return self._control.text if self._control else ""

    @property
    def choices(self) -> list[Choice]:
        """Its options, each with a ``value``, a ``label`` and whether it is ``selected``."""
        return self._control.choices if self._control else []

    @property
    def checked(self) -> bool:
        """Whether it is a checkbox that is ticked."""
        return self.widget == "checkbox" and self.choices[0].selected

    @property
    def required(self) -> bool:
        """Whether leaving it blank is always an error."""
        part = self._part
        if self._place.may_be_unused or self._control is None or not part.declared.is_required:
            return False
        if isinstance(part, ValuePart):
            return part.needs_input() and part.refuses_blank
        return lengths_of(part.shape)[0] > 0

    @property
    def no_choice(self) -> Choice | None:
        """The option for choosing nothing, if a choice of one needs it beside its ``choices``."""
        part = self._part
        if self.widget not in ("select", "radio") or not isinstance(part, ValuePart):
            return None
        always_has_one = self.text and part.is_optional_member and not part.allows_none
        if always_has_one and not self._place.may_be_unused and not is_sentinel(part.default):
            return None
        if any(not each.value for each in self.choices):
            return None
        return Choice("", said(words.CHOOSE) if part.needs_input() else "", not self.text)

    @property
    def variants(self) -> tuple[str, ...]:
        """In a tagged union, the tags of the variants that have this field."""
        return self._draft.variants

    @property
    def errors(self) -> list[str]:
        """Its messages. A section's or a list's are those of the whole, not those of its parts."""
        errors = self._page.errors
        return [plain(message) for key in self._error_keys() for message in errors[key]]

    def _error_keys(self) -> list[str]:
        keys = self._page.error_keys_from(self._place.key)
        return keys if self._control else [key for key in keys if key == self._place.key]

    @property
    def notice(self) -> str:
        """Asks for a password or a file again, if one was sent that a page cannot hold."""
        if self._control is None or not self._page.errors:
            return ""
        drafts = [self._draft, *self._draft.within.values()]
        sent = [each for each in drafts if each.is_sent and each.text]
        if not sent or self.errors:
            return ""
        if isinstance(sent[0].part, FilePart):
            return said(words.CHOOSE_AGAIN.filled(name=", ".join(each.text for each in sent)))
        return "" if self.text else said(words.TYPE_AGAIN)

    @property
    def attributes(self) -> dict[str, Any]:
        """The attributes of its control, for ``<input {{ field.attributes }}>``."""
        control, widget = self._control, self.widget
        errors = self.errors
        helps = {"errors": errors or self.notice, "description": self.description}
        described = " ".join(f"{self.id}--{name}" for name, text in helps.items() if text)
        own: dict[str, Any] = {"id": self.id, "aria-describedby": described or None}
        if control is None:
            return Attributes({"class": f"form-{widget}", **own, **self._look.attributes})
        own["aria-invalid"] = "true" if errors else None
        own["required"] = self.required and widget not in ("hidden", "checkboxes")
        own |= control.attributes
        is_input = widget not in ("textarea", *CHOOSERS)
        if widget == "checkbox":
            own |= {"value": self.choices[0].value, "name": self.name, "checked": self.checked}
        else:
            own |= {"name": self.name, "value": self.text if is_input and self.text else None}
        kind = {"radio": "radio", "checkboxes": "checkbox"}.get(widget, is_input and widget)
        own = {"type": kind, **own, **self._look.attributes}
        return Attributes(own | {"id": None} if widget in ("radio", "checkboxes") else own)

    @property
    def hidden(self) -> Markup:
        """The hidden inputs that go with it, such as the one that makes an unticked box false."""
        if self._look.attributes.get("disabled"):  # a browser sends nothing for it
            return hidden_inputs(self._as_sent())
        return hidden_inputs(companions(self._place, self._control))

    def _as_sent(self) -> list[tuple[str, str]]:
        """What a browser would send for all of its controls, as they are."""
        if self._control is None:
            pairs = [pair for each in self for pair in each._as_sent()]
        else:
            pairs = [(self.name, text) for text in texts_sent(self._control)]
        return pairs + companions(self._place, self._control)

    @property
    def blank(self) -> Field:
        """A list's blank row, for a script to copy. Its index is ``__index__``.

        In a list within that row it is ``__index2__``, and so on.
        """
        depth = sum(step.startswith("__index") for step in named_segments(self.name))
        return Field(self._place.spare(f"__index{depth + 1 if depth else ''}__"))

    @property
    def spares(self) -> list[Field]:
        """The blank rows to show after a list's own: one, or as many as its least length needs."""
        return list(map(Field, self._place.spares()))

    def __iter__(self) -> Iterator[Field]:
        """A section's fields, or a list's rows."""
        return map(Field, self._place.children())

    def __len__(self) -> int:
        return len(self._draft.within)

    def __contains__(self, key: str | int) -> bool:
        try:
            return bool(self[key])
        except KeyError:
            return False

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, key: str | int) -> Field:
        """The field at ``key`` within this one. A row that the list lacks is a blank one.

        Raises ``KeyError`` if there is no such field.
        """
        return Field(self._place.at(str(key)))

    def render(self, **options: Any) -> Markup:
        """Write the field whole: its label, its controls and its messages.

        ``options`` are those of ``Form.configure``, but here ``choices`` are only shown.
        """
        field = Field(self._place, options) if options else self
        return self._page.templates.render("field" if field._control else "group", field=field)

    def render_control(self, **options: Any) -> Markup:
        """Write only its control, with the hidden inputs that go with it."""
        field = Field(self._place, options) if options else self
        return self._page.templates.render("control" if field._control else "group", field=field)

    def render_messages(self) -> Markup:
        """Write its errors and its description, with the ids that ``aria-describedby`` names."""
        return self._page.templates.render("messages", field=self)

    def __html__(self) -> Markup:
        return self.render()

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<Field {self.name!r}>"


def places_of_errors(field: Field) -> dict[str, Field]:
    """By key, the field that shows those errors, among all that rendering ``field`` writes."""
    places: dict[str, Field] = {}
    for each in () if field._control else (*field, *field.spares):
        places |= dict.fromkeys(each._error_keys(), each) | places_of_errors(each)
    return places
