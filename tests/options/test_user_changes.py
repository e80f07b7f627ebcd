"""Saving an instance that was read before someone signed in or out."""

from dataclasses import replace

import pytest
from flask_login import login_user, logout_user

from flask_valueproviders import bind
from flask_valueproviders.options import CookieProvider, RequestProvider, SQLAlchemyProvider
from tests.options.parts import DEFAULTS, Prefs, User, add_login


@pytest.fixture(autouse=True, params=["changed in place", "copied", "copied and read again"])
def switch(request, app, options):
    how = request.param
    options.providers += [CookieProvider("UI"), RequestProvider("UI", priority=1)]
    add_login(app)

    @app.post("/switch")
    @bind
    def switch(prefs: Prefs, to: str = ""):
        login_user(User(to)) if to else logout_user()
        if how == "copied and read again":
            options.get(Prefs)
        prefs = prefs if how == "changed in place" else replace(prefs)
        prefs.tags = ["new"]
        options.save(prefs)
        return ""


def choose(client, user, **values):
    client.post(f"/login/{user}")
    client.post("/save", json=values)


def test_the_previous_users_values_and_defaults_are_not_saved_for_the_next(client):
    choose(client, "bob", page_size=7)
    choose(client, "alice", message="Private")
    client.post("/switch?to=bob&theme=dark")
    assert client.get("/").json == {**DEFAULTS, "page_size": 7, "tags": ["new"], "theme": "dark"}


def test_a_users_values_are_not_left_to_the_browser_after_a_logout(client):
    choose(client, "alice", message="Private")
    client.post("/switch")
    assert client.get("/").json == {**DEFAULTS, "tags": ["new"]}


@pytest.mark.parametrize("switch", ["changed in place", "copied"], indirect=True)
def test_a_visitors_choices_come_along_to_the_account_but_defaults_do_not(client):
    choose(client, "bob", page_size=7, theme="sepia")
    client.post("/logout")
    client.post("/save", json={"theme": "dark"})
    client.post("/switch?to=bob")
    assert client.get("/").json == {**DEFAULTS, "page_size": 7, "tags": ["new"], "theme": "dark"}


@pytest.mark.parametrize("switch", ["changed in place", "copied"], indirect=True)
def test_a_visitors_choice_reaches_an_account_that_has_none(client, options, open_database):
    engine = open_database("sqlite")
    options.providers.append(rows := SQLAlchemyProvider("UI", engine))
    rows.table.create(engine)
    client.post("/save", json={"theme": "dark"})
    client.post("/switch?to=bob")
    client.delete_cookie("options.UI")
    assert client.get("/").json == {**DEFAULTS, "tags": ["new"], "theme": "dark"}
