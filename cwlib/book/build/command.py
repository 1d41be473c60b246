"""The `cwlib build` command."""

import argparse
import gc
import sys
from pathlib import Path
from typing import Any

SUMMARY = "execute the chapters afresh, check their claims and write the site"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "chapters",
        nargs="*",
        metavar="CHAPTER",
        help="the chapters to execute, such as model (default: all)",
    )
    add(
        "--out",
        type=Path,
        default=Path("_build"),
        metavar="DIR",
        help="write the site to DIR/html (default: _build)",
    )
    add(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter, to a number or a list such as '[20, 50]', in each chapter that has it; may be repeated",
    )
    add(
        "--repository",
        metavar="URL",
        help="the GitHub address for the Binder, Colab and source buttons",
    )
    add("--branch", metavar="NAME", help="the branch that those buttons open (default: main)")
    add(
        "--timeout",
        type=_count,
        metavar="SECONDS",
        help="the longest a cell may run (default: 900)",
    )
    add(
        "-j",
        "--jobs",
        type=_count,
        metavar="N",
        help="how many chapters run side by side (default: one for each core)",
    )


def run(**options: Any) -> int:
    gc.set_threshold(50_000)  # Sphinx makes millions of objects and frees few
    # With JupyterLab installed, jsonschema would spend a second on a grammar of addresses that no build checks.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # Imported late, so that --help and --version answer at once
    from .site import build

    return build(**options)


def _count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 10**6):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 1000000, got {text!r}")
    return int(text)
