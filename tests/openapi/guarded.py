"""The app that the browser signs in to. It is its own OAuth server."""

import hashlib
from base64 import urlsafe_b64encode
from urllib.parse import urlencode

from flask import Flask, abort, redirect, request

from flask_valueproviders import ValueProviders
from flask_valueproviders.application import authorize
from flask_valueproviders.openapi import Hidden, TakesCredentials, register_docs

TOKEN_URL = {"tokenUrl": "/oauth/token", "scopes": {}}
CODE_FLOW = {"authorizationUrl": "/oauth/authorize", **TOKEN_URL}
SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer"},
    "basic": {"type": "http", "scheme": "basic"},
    "key": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    "password": {"type": "oauth2", "flows": {"password": TOKEN_URL}},
    "code": {"type": "oauth2", "flows": {"authorizationCode": CODE_FLOW}},
}


def credentials():
    return request.headers.get("Authorization") or request.headers.get("X-API-Key")


def create_app():
    app = Flask(__name__)
    ValueProviders(app).user_selector = credentials
    register_docs(app, title="Guarded", security=SCHEMES, docs_url="/api/docs")
    for name in SCHEMES:
        view = TakesCredentials(name)(authorize(lambda: {"sent": credentials()}))
        app.add_url_rule(f"/by-{name}", name, view)
    app.add_url_rule("/open", "open", lambda: {"sent": credentials()})

    @app.get("/oauth/authorize")
    @Hidden()
    def consent():
        answer = {"code": request.args["code_challenge"], "state": request.args["state"]}
        return redirect(f"{request.args['redirect_uri']}?{urlencode(answer)}")

    @app.post("/oauth/token")
    @Hidden()
    def token():
        form = request.form
        if form["grant_type"] == "authorization_code":
            digest = hashlib.sha256(form["code_verifier"].encode()).digest()
            if urlsafe_b64encode(digest).decode().rstrip("=") != form["code"]:
                abort(400)
        return {"access_token": form.get("username", "granted"), "token_type": "bearer"}

    return app
