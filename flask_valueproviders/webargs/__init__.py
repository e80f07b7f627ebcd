"""A drop-in for ``webargs.flaskparser``, which adds nested keys, ``ids[]``, limits and speed."""

from ..errors import import_extra

import_extra("webargs", "webargs", "flask_valueproviders.webargs")

from .flask_parser import Parser, parser, use_args, use_kwargs  # noqa: E402

__all__ = ["Parser", "parser", "use_args", "use_kwargs"]
