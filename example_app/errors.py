"""The refusals that are the shop's own. A ``BindingError`` needs no handler."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException

blueprint = Blueprint("errors", __name__)


@blueprint.app_errorhandler(401)
def ask_to_sign_in(error: HTTPException) -> ResponseReturnValue:
    return redirect(url_for("accounts.form"))


@blueprint.app_errorhandler(404)
@blueprint.app_errorhandler(CSRFError)
def show_error(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    if request.path.startswith("/api/"):
        problem = {"title": error.name, "status": status, "detail": error.description}
        return problem, status, {"Content-Type": "application/problem+json"}
    return render_template("error.html", error=error), status
