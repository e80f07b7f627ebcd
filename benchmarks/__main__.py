"""The command line of the benchmarks."""

import argparse
import platform
from importlib.metadata import version

from flask_valueproviders.binding.fast import switch

from . import compare, dropin, extremes, responses

PACKAGES = (
    "Flask",
    "Werkzeug",
    "marshmallow",
    "webargs",
    "Flask-Pydantic",
    "pydantic",
    "qs-codec",
    "msgspec",
    "attrs",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("--check", action="store_true", help="only check that the results agree")
    parser.add_argument("--only", default="", help="compare only requests with this in their title")
    parser.add_argument("--rounds", type=int, default=151, help="turns that each contender takes")
    parser.add_argument(
        "--no-extra", action="store_true", help="bind as if the speed extra were not installed"
    )
    options = parser.parse_args()
    if options.no_extra:
        switch.use_msgspec = False  # for us alone: msgspec's own decoder is still a floor
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    print(f"Python {platform.python_version()} on {platform.machine()}; {versions}")
    print(f"The aims are those {'without' if options.no_extra else 'with'} the speed extra.")
    rounds = 0 if options.check else options.rounds
    compare.main(rounds=rounds, only=options.only, extra=not options.no_extra)
    dropin.main(rounds=rounds, only=options.only)
    responses.main(rounds=rounds, only=options.only)
    if not (options.check or options.only):
        extremes.main()


if __name__ == "__main__":
    main()
