"""The words of the shop's own forms in German. They are model-translated.

A larger app would use Flask-Babel, whose ``gettext`` and ``lazy_gettext`` these two stand in for.
"""

from dataclasses import dataclass
from typing import Any

from .preferences import form_locale

GERMAN = {
    "en": "de",
    "Place an order": "Bestellen",
    "Edit your order": "Bestellung ändern",
    "Your name": "Ihr Name",
    "Email": "E-Mail",
    "Product": "Produkt",
    "Quantity": "Menge",
    "Remove": "Entfernen",
    "Add a row": "Zeile hinzufügen",
    "Deliver on (optional)": "Liefern am (optional)",
    "Tip in € (optional)": "Trinkgeld in € (optional)",
    "Like": "Etwa",
    "Note (optional)": "Notiz (optional)",
    "Free samples (optional)": "Gratisproben (optional)",
    "Black tea": "Schwarztee",
    "Green tea": "Grüntee",
    "Herbal tea": "Kräutertee",
    "Picture for the label (optional)": "Bild für das Etikett (optional)",
    "Up to 1 MB": "Bis zu 1 MB",
    "This file is too large.": "Diese Datei ist zu groß.",
    "Wrap it as a gift": "Als Geschenk verpacken",
    "Pay": "Zahlung",
    "On delivery": "Bei Lieferung",
    "By card": "Mit Karte",
    "By invoice": "Auf Rechnung",
    "Card number": "Kartennummer",
    "If by card. Make one up": "Bei Karte. Erfinden Sie eine",
    "Company": "Firma",
    "If by invoice": "Bei Rechnung",
    "Place the order": "Bestellung aufgeben",
    "Save": "Speichern",
    "Preferences": "Einstellungen",
    "Theme": "Farbschema",
    "Light": "Hell",
    "Dark": "Dunkel",
    "Products a page": "Produkte pro Seite",
    "Numbers and dates": "Zahlen und Daten",
    "Forget my choices": "Auswahl zurücksetzen",
    "Sign in": "Anmelden",
    "Password": "Passwort",
    "At least 8 characters": "Mindestens 8 Zeichen",
    "Choose any name and password. The first time you use a name, its account is opened.": (
        "Wählen Sie Name und Passwort frei. Die erste Anmeldung legt das Konto an."
    ),
    "That name is taken, and this is not its password.": (
        "Dieser Name ist vergeben, und das ist nicht sein Passwort."
    ),
    "Must not be blank.": "Darf nicht leer sein.",
    "Must not contain control characters.": "Darf keine Steuerzeichen enthalten.",
    "Must have at most two decimal places.": "Darf höchstens zwei Nachkommastellen haben.",
    "Must have 12 to 19 digits.": "Muss 12 bis 19 Ziffern haben.",
    "Must have {min} to {max} rows.": "Muss {min} bis {max} Zeilen haben.",
    "Choose one of our products.": "Wählen Sie eines unserer Produkte.",
    "Its name must be one line of at most 255 characters.": (
        "Der Name muss eine Zeile mit höchstens 255 Zeichen sein."
    ),
}


def say(text: str) -> str:
    return GERMAN.get(text, text) if form_locale() == "de_DE" else text


@dataclass(frozen=True)
class _Lazy:
    text: str

    def __str__(self) -> str:
        return say(self.text)

    def format(self, **values: object) -> str:  # as marshmallow's validators ask
        return str(self).format(**values)


def lazy(text: str) -> Any:
    """A text that is translated when it is shown, and so can stand in a declaration."""
    return _Lazy(text)
