"""An app adds a language or rewords a message with a catalog, and a broken one is refused."""

import io

import pytest
from babel.messages import mofile, pofile

from flask_valueproviders.errors import DeclarationError
from flask_valueproviders.wording.message import DEFINED
from tests.support.wire import NOTHING, query
from tests.wording.parts import asking, new_app

DIRECTORIES = "VALUEPROVIDERS_TRANSLATION_DIRECTORIES"
REQUIRED = 'msgid "Missing data for required field."\n'
ONE_OF = 'msgid "Must be one of: {choices}."\n'


def write(directory, locale, content, ending="po"):
    path = directory / locale / "LC_MESSAGES" / f"valueproviders.{ending}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.fixture
def own(tmp_path):
    return tmp_path / "translations"


def test_an_app_adds_a_language(tmp_path, own):
    write(own, "nl", f'\ufeff{REQUIRED}msgstr "Vul één waarde in."')
    ask = asking(int, new_app(tmp_path))
    assert ask(NOTHING, "nl_BE").only == ("required", "Vul één waarde in.")
    assert ask(query("x=a"), "nl").only[1].startswith("Not a valid integer.")
    assert asking(int)(NOTHING, "nl").only[1] == "Missing data for required field."


def test_an_app_rewords_one_message_and_keeps_the_rest(tmp_path, own):
    write(own, "de", f'{REQUIRED}msgstr "Pflichtfeld."')
    write(own, "de_AT", 'msgid "Not a valid integer."\nmsgstr "Na geh."')
    ask = asking(int, new_app(tmp_path))
    assert ask(NOTHING, "de").only[1] == ask(NOTHING, "de_AT").only[1] == "Pflichtfeld."
    assert ask(query("x=a"), "de").only[1].startswith("Keine gültige ganze Zahl.")
    assert ask(query("x=a"), "de_AT").only[1] == "Na geh. Erwartet wird eine ganze Zahl wie 1234."


@pytest.mark.parametrize("locale", ["en_US", "nl", None])
def test_an_english_catalog_rewords_the_fallback(tmp_path, own, locale):
    write(own, "en", f'{REQUIRED}msgstr "Required."')
    assert asking(int, new_app(tmp_path))(NOTHING, locale).only[1] == "Required."


def test_the_first_of_the_named_directories_wins(tmp_path):
    for name in "ab":
        write(tmp_path / name, "de", f'{REQUIRED}msgstr "{name}"')
    for named, expected in ((["b", tmp_path / "a"], "b"), ("a", "a")):
        assert asking(int, new_app(tmp_path, **{DIRECTORIES: named}))(NOTHING).only[1] == expected


def test_a_compiled_catalog_serves_where_there_is_no_source(tmp_path, own):
    catalog = pofile.read_po(io.StringIO(f'{REQUIRED}msgstr "Kompiliert."'))
    mofile.write_mo(compiled := io.BytesIO(), catalog)
    write(own, "de", compiled.getvalue(), "mo")
    assert asking(int, new_app(tmp_path))(NOTHING).only[1] == "Kompiliert."
    write(own, "de", f'{REQUIRED}msgstr "Neuer."')
    assert asking(int, new_app(tmp_path))(NOTHING).only[1] == "Neuer."


@pytest.mark.parametrize("entry", [f'{REQUIRED}msgstr ""', f'#, fuzzy\n{REQUIRED}msgstr "{{a}}"'])
def test_an_empty_or_fuzzy_entry_is_not_used(tmp_path, own, entry):
    write(own, "de", entry)
    assert asking(int, new_app(tmp_path))(NOTHING).only[1] == "Dieses Feld ist erforderlich."


@pytest.mark.parametrize(
    ("content", "saying"),
    [
        (f'{ONE_OF}msgstr "{{keuzes}}"', r"wrong placeholder.*It can use \{choices\}"),
        (f'{ONE_OF}msgstr "{{choices.title}}"', "wrong placeholder"),
        (f'{ONE_OF}msgstr "{{choices:d}}"', "wrong placeholder"),
        (f'{ONE_OF}msgstr "{{choices"', "wrong placeholder"),
        (f'{ONE_OF}msgstr "{{}}"', "wrong placeholder"),
        (f'{ONE_OF}msgstr "%(choices)s"', "wrong placeholder"),
        ('msgid "Unknown field"\nmsgstr "a"', "Did you mean 'Unknown field.'"),
        (f'msgctxt "a"\n{REQUIRED}msgstr "a"', "a plural or a context"),
        (f'{REQUIRED}msgid_plural "b"\nmsgstr[0] "a"', "a plural or a context"),
        ("Missing = Verplicht", "cannot be read"),
        (f'{REQUIRED}msgstr "é"'.encode("latin-1"), "cannot be read"),
    ],
)
def test_a_broken_catalog_is_refused_at_the_first_request(tmp_path, own, content, saying):
    write(own, "nl", content)
    with pytest.raises(DeclarationError, match=rf"valueproviders\.po is broken.*{saying}"):
        asking(int, new_app(tmp_path))(query("x=1"))
    assert asking(int, new_app(tmp_path, VALUEPROVIDERS_TRANSLATE=False))(query("x=1")) is None


@pytest.mark.parametrize(("named", "saying"), [("none", "has no catalog"), (5, "Give a path")])
def test_a_wrong_directory_is_refused(tmp_path, named, saying):
    with pytest.raises(DeclarationError, match=saying):
        asking(int, new_app(tmp_path, **{DIRECTORIES: named}))(query("x=1"))


def test_a_folder_that_is_no_locale_is_refused(tmp_path, own):
    write(own, "dutch", f'{REQUIRED}msgstr "a"')
    with pytest.raises(DeclarationError, match="'dutch' is no locale"):
        asking(int, new_app(tmp_path))(query("x=1"))


def test_the_command_prints_a_catalog_to_fill_in(tmp_path, own):
    printed = new_app().test_cli_runner().invoke(args=["bindings", "messages"]).output
    assert {each.id for each in pofile.read_po(io.StringIO(printed))} == {"", *DEFINED}
    write(own, "nl", printed.replace(f'{REQUIRED}msgstr ""', f'{REQUIRED}msgstr "Vereist."'))
    assert asking(int, new_app(tmp_path))(NOTHING, "nl").only[1] == "Vereist."


def test_a_catalog_outside_lc_messages_is_refused(tmp_path, own):
    (own / "nl").mkdir(parents=True)
    (own / "nl" / "valueproviders.po").write_text(f'{REQUIRED}msgstr "Nodig."')
    with pytest.raises(DeclarationError, match=r"Move it into .*LC_MESSAGES"):
        asking(int, new_app(tmp_path))(NOTHING, "nl")
