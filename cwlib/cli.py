"""The `cwlib` command."""

import argparse
import sys
from collections.abc import Sequence

from . import __version__
from .book.build import command as build


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="cwlib", description="Build the book that comes with cwlib.")
    parser.add_argument("--version", action="version", version=f"cwlib {__version__}")
    commands = parser.add_subparsers(required=True)
    for name, command in {"build": build}.items():
        subparser = commands.add_parser(name, help=command.SUMMARY, description=command.SUMMARY)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = vars(parser.parse_args(arguments))
    try:
        return int(options.pop("run")(**options))
    except KeyboardInterrupt:
        print("\ncwlib: interrupted", file=sys.stderr)
        return 130
