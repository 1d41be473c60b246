"""Copy the sources, so that nothing a chapter or Sphinx writes lands among them."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from .._sources import read_text
from .publish import MANIFEST

_PRODUCTS = ("_build", "__pycache__", "node_modules")
_SIGNS = ("pyvenv.cfg", "conda-meta", MANIFEST)  # of an environment, or of a site


def stage(source: Path, copy: Path, leaving_out: Sequence[Path]) -> None:
    """Copy contents alone: the sources may be read-only, and the copy is written to."""
    copy.mkdir()
    leaving_out = [*leaving_out, source.resolve()]  # a link may lead back up
    for path in source.iterdir():
        if path.name.startswith(".") or path.name in _PRODUCTS:
            continue
        if path.is_file():
            shutil.copyfile(path, copy / path.name)
        elif _holds_sources(path) and path.resolve() not in leaving_out:
            stage(path, copy / path.name, leaving_out)


def as_utf8(path: Path, staging: Path) -> str:
    """The text of a staged file, saved again in the one encoding that Sphinx and Python read."""
    text = read_text(path, path.relative_to(staging).as_posix())
    path.write_bytes(text.encode())
    return text


def _holds_sources(path: Path) -> bool:
    return path.is_dir() and not any((path / sign).exists() for sign in _SIGNS)
