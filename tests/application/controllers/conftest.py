import importlib
import sys

import pytest


@pytest.fixture
def write_package(tmp_path, monkeypatch):
    """Gives a function that writes a package's files and imports it, for this test only."""
    written = []

    def write_package(package, files):
        for name, text in files.items():
            path = tmp_path / package / name
            path.parent.mkdir(exist_ok=True)
            path.write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
        written.append(package)
        return importlib.import_module(package)

    yield write_package
    for name in [name for name in sys.modules if name.partition(".")[0] in written]:
        del sys.modules[name]
