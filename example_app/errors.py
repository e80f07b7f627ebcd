"""How the pages refuse. The API answers with problem details instead."""

from flask import Blueprint, redirect, render_template, url_for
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
    return render_template("error.html", error=error), error.code or 500
