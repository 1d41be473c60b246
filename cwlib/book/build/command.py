"""The `cwlib build` command."""

import argparse
import signal
import sys
from pathlib import Path
from typing import Any

SUMMARY = "execute the chapters afresh, check their claims and write the site"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("chapters", nargs="*", metavar="CHAPTER", help="the chapters to execute, such as model (default: all)")
    add("--out", type=Path, default=Path("_build"), metavar="DIR", help="write the site to DIR/html (default: _build)")
    add(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter, to a number or a list such as '[20, 50]', in each chapter that has it; may be repeated",
    )
    add("--repository", metavar="URL", help="the GitHub address for the Binder and source buttons")
    add("--branch", metavar="NAME", help="the branch that those buttons open (default: main)")
    add("--timeout", type=_seconds, default=900, metavar="SECONDS", help="the longest a cell may run (default: 900)")


def run(**options: Any) -> int:
    # Imported late, so that --help and --version answer at once
    from .._sources import BuildError
    from .site import build

    # Whatever stops the build should let it stop its kernel and tidy up.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        build(**options)
    except (BuildError, OSError) as error:
        print(f"\ncwlib: {error}", file=sys.stderr)
        return 1
    return 0


def _seconds(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 10**6):
        raise argparse.ArgumentTypeError(f"must be a whole number of seconds from 1 to 1000000, got {text!r}")
    return int(text)
