"""Refusals: problem+json from the API, and a page in the shop's layout from everything else."""

from flask import json, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from flask_valueproviders import BindingError


def show_error(error: HTTPException) -> ResponseReturnValue:
    errors = error.errors if isinstance(error, BindingError) else {}
    response = error.get_response()  # has the status, and headers such as Allow
    if request.path.startswith("/api/"):
        problem = {"title": error.name, "status": error.code, "detail": error.description}
        response.content_type = "application/problem+json"
        response.data = json.dumps({**problem, "errors": errors})
    elif error.code == 401:
        return redirect(url_for("accounts.form"))
    else:
        response.content_type = "text/html; charset=utf-8"
        response.data = render_template("error.html", error=error, errors=errors)
    return response
