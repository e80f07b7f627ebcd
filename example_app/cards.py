"""A custom factory: it teaches every view to read ``header;length;text`` bodies."""

from flask import abort
from werkzeug.wrappers import Request

from flask_valueproviders import BindingSource, KeyValueProvider, ValueProviderFactory


class CardFactory(ValueProviderFactory):
    source = BindingSource.BODY

    def create(self, request: Request) -> KeyValueProvider | None:
        if request.mimetype != "application/custom-content-type":
            return None
        try:
            header, length, text = request.get_data().decode().split(";", 2)
        except ValueError:
            abort(400, "The body must be header;length;text, in UTF-8.")
        # Only names and text: converting and checking them is the job of binding.
        return KeyValueProvider({"header": header, "length": length, "text": text})
