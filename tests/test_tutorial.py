"""Follows docs/tutorial.md in an empty folder, with the built wheel.

A block that follows "as `name`:" is saved under that name. A `console` block's commands are typed,
and must print what the page shows, where `...` is any text. Only two things are changed: the
clone's path becomes the wheel's, and port 5000 becomes a free one.
"""

import doctest
import json
import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.browser import chromium
from tests.support.servers import ROOT, opener, wait_for
from tests.test_packaging import PACKAGE, wheel_of

PAGE = (ROOT / "docs/tutorial.md").read_text("utf-8")
STEP = re.compile(
    r"(?:as\s`(?P<file>[\w./]+)`:\n\n)?^```(?P<language>[\w+]*)\n(?P<text>.*?)^```"
    r"|<(?P<link>http://127[^>]+)>",
    re.MULTILINE | re.DOTALL,
)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


class Reader:
    """Someone at a terminal, with a second one for the server."""

    def __init__(self, folder, wheel):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}"
        self.folder, self.wheel = folder, wheel
        self.lasting = []  # the commands that change the shell itself
        self.server = None
        # Python's and pytest's variables could lead back to the checkout.
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(("PYT", "FLASK"))}
        self.env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{self.env['PATH']}"
        self.env["FLASK_RUN_PORT"] = str(port)

    def follow(self, step):
        if step["link"]:
            opener.open(self.adapted(step["link"])).close()
        elif step["file"]:
            path = Path(self.run("pwd").strip(), step["file"])
            path.write_text(step["text"], "utf-8")
        else:
            assert step["language"] == "console", f"Nothing says what to do with {step[0]}"
            for command, shown in COMMAND.findall(step["text"]):
                self.type(self.adapted(command), self.adapted(shown))

    def adapted(self, text):
        text = text.replace("http://127.0.0.1:5000", self.url)
        return text.replace("path/to/clone", str(self.wheel))

    def type(self, command, shown):
        if command == "flask run":
            self.stop_server()
            self.server = subprocess.Popen(self.shell(f"exec {command}"), **self.place)
            wait_for(self.url, self.server)
            return
        printed = self.run(command)
        if command.startswith(("cd ", ". ")):
            self.lasting.append(command)
        is_shown = doctest.OutputChecker().check_output(shown, printed, FLAGS)
        assert is_shown, f"$ {command}\n{printed}\nThe page shows:\n{shown}"

    def run(self, command):
        direct = 'curl() { command curl --noproxy 127.0.0.1 "$@"; }'
        script = self.shell(f"{direct}\n{command}")
        done = subprocess.run(script, **self.place, capture_output=True, text=True)
        assert done.returncode == 0, f"$ {command}\n{done.stdout}{done.stderr}"
        return done.stdout

    def shell(self, command):
        return ["sh", "-ec", "\n".join([*self.lasting, command])]

    @property
    def place(self):
        return {"cwd": self.folder, "env": self.env}

    def stop_server(self):
        if self.server:
            self.server.terminate()
            self.server.wait()


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    """A reader who has come to the end of the page, and whose server still runs."""
    if shutil.which("curl") is None:
        pytest.skip("curl is not installed.")
    source = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / PACKAGE, source / PACKAGE, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    reader = Reader(tmp_path_factory.mktemp("empty"), wheel_of(source))
    try:
        for step in STEP.finditer(PAGE):
            reader.follow(step)
        yield reader
    finally:
        reader.stop_server()


def test_the_tutorial_works_with_the_package_that_it_installs(reader):
    installed = reader.run(f"python -c 'import {PACKAGE}; print({PACKAGE}.__file__)'")
    assert Path(installed).is_relative_to(reader.folder)


def test_the_description_has_the_api_and_not_the_pages(reader):
    paths = json.loads(reader.run(f"curl {reader.url}/openapi.json"))["paths"]
    assert set(paths) == {"/api/books", "/api/books/{book_id}"}


def test_an_id_too_large_for_the_database_is_not_found(reader):
    assert json.loads(reader.run(f"curl {reader.url}/api/books/{2**64}"))["status"] == 404


def test_a_book_is_added_and_another_moved_in_a_browser(reader):
    with chromium() as browser:
        page = browser.new_page()
        page.goto(reader.url)
        page.get_by_label("Title").fill("Dracula")
        page.get_by_label("Pages").fill("418")
        page.get_by_role("button", name="Save").click()
        page.get_by_role("link", name="Dracula").wait_for()
        page.get_by_role("link", name="Emma").click()
        page.wait_for_url("**/books/1")
        page.get_by_label("Shelf").select_option("read")
        page.get_by_role("button", name="Save").click()
        page.wait_for_url(f"{reader.url}/")
        books = page.get_by_role("listitem").all_inner_texts()
    assert books == ["Dracula: wanted", "Emma: read", "Ulysses: reading"]


def test_a_command_that_prints_something_else_is_noticed(tmp_path):
    step = STEP.search("```console\n$ echo one\none\n$ echo two\nthree\n```")
    with pytest.raises(AssertionError, match="echo two"):
        Reader(tmp_path, wheel=None).follow(step)
