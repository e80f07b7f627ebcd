import pytest

from tests.example.shopping import ORDER


@pytest.fixture
def placed(client):
    extras = {"deliver_on": "2031-12-31", "gift_wrap": True, "note": "Ring twice"}
    return client.post("/api/orders", json=ORDER | extras)


@pytest.mark.parametrize(
    "changes",
    [{}, {"deliver_on": None}, {"deliver_on": "2032-01-02"}, {"gift_wrap": False}, {"note": ""}],
)
def test_a_patch_changes_only_what_it_sends(client, placed, changes):
    assert client.patch(placed.location, json=changes).json == placed.json | changes
    assert client.get(placed.location).json == placed.json | changes


def test_a_blank_date_in_a_form_clears_the_date_alone(client, placed):
    changed = client.patch(placed.location, data={"deliver_on": ""})
    assert changed.json == placed.json | {"deliver_on": None}


@pytest.mark.parametrize(
    ("key", "value"), [("note", None), ("note", "a\0"), ("gift_wrap", None), ("deliver_on", "soon")]
)
def test_a_bad_patch_changes_nothing(client, placed, key, value):
    answer = client.patch(placed.location, json={"note": "Knock", key: value})
    assert (answer.status_code, list(answer.json["errors"])) == (422, [key])
    assert client.get(placed.location).json == placed.json
