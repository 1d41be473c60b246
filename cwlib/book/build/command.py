"""The `cwlib build` command."""

import argparse
import gc
import sys
from pathlib import Path

SUMMARY = "execute the chapters afresh, check their claims and write the site"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "chapters",
        nargs="*",
        metavar="CHAPTER",
        help="the chapters to execute, such as model (default: all)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("_build"),
        metavar="DIR",
        help="write the site to DIR/html (default: _build)",
    )
    parser.add_argument(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter, to a number or a list such as '[20, 50]', in each chapter that has "
        "it; may be repeated",
    )
    parser.add_argument(
        "--repository",
        metavar="URL",
        help="the GitHub address for the Binder, Colab and source buttons",
    )
    parser.add_argument(
        "--branch",
        metavar="NAME",
        help="the branch that those buttons open (default: main)",
    )
    parser.add_argument(
        "--timeout",
        type=_count,
        metavar="SECONDS",
        help="the longest a cell may run (default: 900)",
    )
    parser.add_argument(
        "-j",
        "--jobs",
        type=_count,
        metavar="N",
        help="how many chapters run side by side (default: one for each core)",
    )


def run(
    chapters: list[str],
    out: Path,
    parameters: list[list[str]],
    repository: str | None,
    branch: str | None,
    timeout: int | None,
    jobs: int | None,
) -> int:
    gc.set_threshold(50_000)  # Sphinx makes millions of objects and frees few
    # With JupyterLab installed, jsonschema would spend a second on a grammar that no build uses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

    # Imported late, so that --help and --version answer at once
    from .._sources import find_book
    from .configuration import read_configuration
    from .site import Options, build, exiting_on_faults

    try:
        with exiting_on_faults():
            root = find_book()
            destination = (out.expanduser() / "html").resolve()
            options = Options(chapters, parameters, repository, branch, jobs)
            build(root, destination, read_configuration(root, timeout), options)
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def _count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 10**6):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 1000000, got {text!r}")
    return int(text)
