"""Find the book's sources, and say what is wrong with them."""

import re
from pathlib import Path

BUILDING = "CWLIB_BUILD"  # set in the kernels that the build starts
SOURCES = ("book", "_config.yml", "_toc.yml")


class BuildError(Exception):
    """Something that the user can mend; the command prints it with no traceback."""


def without_colours(output: str) -> str:
    """A tool's output as plain text, fit to quote in a BuildError."""
    return re.sub(r"\x1b\[[0-9;]*m", "", output)


def find_book() -> Path:
    """The current folder if it holds a book with claims, else the checkout, else the copy in the package."""
    here = Path(__file__).resolve().parent
    for folder in (Path.cwd(), here.parents[1], here / "source"):
        if all((folder / name).exists() for name in (*SOURCES, "book/claims")):
            return folder
    raise BuildError("the book's sources are missing: run this in a checkout, or install cwlib again")
