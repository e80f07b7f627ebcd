"""An account with orders on a running shop, and a token for it."""

import re

import httpx

from tests.example.shopping import FORM

ACCOUNT = {"name": "tester", "password": "only for tests"}


def open_account(server, orders=1):
    """Sign in on the pages and place orders there, as a visitor does. Returns the credentials."""
    with httpx.Client(base_url=server, trust_env=False) as visitor:
        token = re.search(r'name="csrf_token" value="(.*?)"', visitor.get("/sign-in").text)[1]
        for url, form in [("/sign-in", ACCOUNT), *[("/orders/new", FORM)] * orders]:
            assert visitor.post(url, data=form | {"csrf_token": token}).status_code == 303
    return ACCOUNT


def token_at(server, account):
    return httpx.post(f"{server}/api/tokens", json=account, trust_env=False).json()["token"]
