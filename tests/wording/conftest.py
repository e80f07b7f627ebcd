import pytest

from flask_valueproviders.binding.fast import switch


@pytest.fixture(params=["general", "pure", "typed"])
def every_path(request, monkeypatch):
    monkeypatch.setattr(switch, "enabled", request.param != "general")
    monkeypatch.setattr(switch, "use_msgspec", request.param == "typed")
