"""The command line of the benchmarks."""

import argparse
import platform
from importlib.metadata import version

from . import compare, extremes

PACKAGES = ("Flask", "Werkzeug", "marshmallow", "webargs", "Flask-Pydantic", "pydantic", "qs-codec")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("--check", action="store_true", help="only check that the results agree")
    parser.add_argument("--only", default="", help="compare only requests with this in their title")
    parser.add_argument("--rounds", type=int, default=151, help="turns that each contender takes")
    options = parser.parse_args()
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    print(f"Python {platform.python_version()} on {platform.machine()}; {versions}")
    compare.main(rounds=0 if options.check else options.rounds, only=options.only)
    if not (options.check or options.only):
        extremes.main()


if __name__ == "__main__":
    main()
