"""The app that the gunicorn tests serve."""

import threading
from typing import Annotated

from flask import Flask, request
from werkzeug.datastructures import FileStorage

from flask_valueproviders import FromHeader, KeyValueProvider, ValueProviders, bind, current_values
from tests.support.models import Order, OrderSchema

BODY_LIMIT = 2_000
CONTENT_LIMIT = 20_000


def create_app():
    app = Flask(__name__)
    app.config.update(VALUEPROVIDERS_MAX_BODY_SIZE=BODY_LIMIT, MAX_CONTENT_LENGTH=CONTENT_LIMIT)
    pair = threading.Barrier(2)

    def meet():
        """Wait briefly for another request, so that the two overlap."""
        try:
            pair.wait(0.2)
        except threading.BrokenBarrierError:
            pair.reset()
            return False
        return True

    def tenant(request):
        if "X-Tenant" not in request.headers:
            return None
        meet()
        return KeyValueProvider({"tenant": request.headers["X-Tenant"]})

    ValueProviders(app).factories.append(tenant)

    @app.post("/orders/<int:id>")
    @bind
    def place(
        id: int,
        order: Annotated[Order, OrderSchema],
        page: int,
        tenant: int,
        token: Annotated[int, FromHeader("X-Tenant")],
    ):
        overlapped = meet()
        late = current_values.get_value("name").convert_to(int)
        seen = [id, int(order.name), order.lines[0].qty, page, tenant, token, late]
        return {"seen": seen, "overlapped": overlapped}

    @app.post("/size")
    @bind
    def size(text: str = "", upload: FileStorage | None = None):
        size = len(upload.read() if upload else text)
        return {"size": size, "chunked": request.content_length is None}

    return app
