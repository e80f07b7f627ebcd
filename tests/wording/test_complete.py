"""No message lacks a code or a translation, and the codes are for ever."""

import ast
import re
from abc import ABCMeta
from itertools import product
from pathlib import Path

import pytest
from babel.messages import pofile
from marshmallow import Schema, fields, validate

import flask_valueproviders
from flask_valueproviders.wording.message import DEFINED

PACKAGE = Path(flask_valueproviders.__file__).parent
CATALOGS = sorted(PACKAGE.glob("wording/translations/*/LC_MESSAGES/valueproviders.po"))
MANUAL = Path(__file__).parents[2] / "docs" / "translations.md"
#: Each line is a code and a message that has it. Lines may be added, and never changed.
PINNED = Path(__file__).with_name("codes.txt")
#: The calls whose text a client is shown.
TELLING = {
    *("ValidationError", "Refused", "refuse", "Unreadable", "InvalidJson", "Fault", "Holds"),
    *("InvalidValues", "MalformedRequest", "LimitExceeded", "UnsupportedBody", "Scalar"),
}


def test_each_message_keeps_its_code():
    coded = {f"{each.code} {each}" for each in DEFINED.values() if each.code}
    assert coded == set(PINNED.read_text("utf-8").splitlines())


def test_the_manual_lists_every_code():
    rows = re.findall(r"^\| (`.*?) \|", MANUAL.read_text("utf-8").partition("## Codes")[2], re.M)
    listed = {code for row in rows for code in re.findall(r"`(\w+)`", row)}
    assert listed == {each.code for each in DEFINED.values() if each.code}


@pytest.mark.parametrize("language", ["de", "fr", "es"])
def test_a_shipped_catalog_translates_everything_with_its_placeholders(language):
    (path,) = (each for each in CATALOGS if each.parents[1].name == language)
    with path.open("rb") as file:
        catalog = pofile.read_po(file, abort_invalid=True)
    assert "Model-translated" in catalog.header_comment
    entries = {each.id: each.string for each in catalog if each.id and not each.fuzzy}
    assert entries.keys() == DEFINED.keys()
    for msgid, text in entries.items():
        assert text and set(re.findall("{.*?}", text)) == set(re.findall("{.*?}", msgid))


def marshmallows_messages():
    yield from Schema._default_error_messages.values()
    for name, cls in vars(fields).items():
        for key, template in getattr(cls, "default_error_messages", {}).items():
            if key == "invalid_awareness" and hasattr(cls, "AWARENESS"):
                yield template.format(awareness=cls.AWARENESS, obj_type=cls.OBJ_TYPE)
            elif key not in ("invalid_awareness", "format") and name[0] != "_":  # "format" dumps
                yield template.replace("{obj_type}", getattr(cls, "OBJ_TYPE", ""))
    for cls in vars(validate).values():
        if isinstance(cls, ABCMeta) and cls is not validate.Range:
            yield from (text for name, text in vars(cls).items() if "message" in name)
    for low, high in product((True, False), repeat=2):
        span = validate.Range(min_inclusive=low, max_inclusive=high)
        yield from (span.message_min, span.message_max, span.message_all)


def test_every_message_of_the_installed_marshmallow_has_a_code():
    messages = set(marshmallows_messages())
    assert len(messages) > 45
    assert [each for each in messages if not (each in DEFINED and DEFINED[each].code)] == []


def literal_messages(source):
    """The sentences that ``source`` writes out in a call that tells a client."""
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and ast.unparse(call.func).rpartition(".")[2] in TELLING:
            for node in ast.walk(call):
                text = node.value if isinstance(node, ast.Constant) else None
                if isinstance(text, str) and re.search("[A-Za-z] [a-z]", text):
                    yield text


def test_the_source_tells_clients_only_what_is_defined():
    assert list(literal_messages('run.refuse(f"Not a {thing}.")')) == ["Not a "]
    found = {
        f"{path.relative_to(PACKAGE)}: {text}"
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0] not in ("webargs", "responses")  # their own wording
        for text in literal_messages(path.read_text("utf-8"))
    }
    assert found == set()
