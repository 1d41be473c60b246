"""The `cwlib` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import cwlib.scoring.command as score  # "from .scoring import" would search the released names, and load numba

from . import __version__
from .book.build import command as build


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="cwlib", description="Build the book, or test your samples."
    )
    parser.add_argument("--version", action="version", version=f"cwlib {__version__}")
    commands = parser.add_subparsers(required=True)
    for name, command in {"build": build, "score": score}.items():
        subparser = commands.add_parser(name, help=command.SUMMARY, description=command.SUMMARY)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    commands.choices["score"].set_defaults(load_tensors=_load_tensors)
    options = vars(parser.parse_args(arguments))
    try:
        return int(options.pop("run")(**options))
    except KeyboardInterrupt:
        print("\ncwlib: interrupted", file=sys.stderr)
        return 130


def _load_tensors(path: Path) -> object:
    from .networks.files import (
        load_tensors,
    )  # torch takes seconds to load, and most files do not need it

    return load_tensors(path)
