"""Read samples from a file, without ever unpickling code."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Floats
from .._text import read_lines, to_number

_WORDS = {"true": "1", "false": "0"}


def read_arrays(path: Path, name: str, load_tensors: Callable[[Path], Any]) -> dict[str, Any]:
    """The arrays in a .npy, .npz, .pt or text file, by name. `name` must be there, and a lone array gets it."""
    with path.open("rb") as file:
        start = file.read(6)
    try:
        if path.suffix.lower() in (".pt", ".pth"):
            content = load_tensors(path)
        elif start.startswith((b"\x93NUMPY", b"PK\x03\x04")):
            content = np.load(path, allow_pickle=False)
            content = dict(content) if isinstance(content, Mapping) else content
        elif start.startswith(b"\x80"):
            raise ValueError(
                "it is a pickle, which could run code. Save the samples with numpy.save"
            )
        else:
            content = _table(path)
    except Exception as error:  # a damaged file can raise nearly anything in these readers
        raise ValueError(f"cannot read {path}: {error}") from None
    arrays = dict(content) if isinstance(content, Mapping) else {name: content}
    if len(arrays) == 1:
        return dict(zip([name], arrays.values(), strict=True))
    if arrays.keys() != {
        "spins",
        "log_weights",
    }:  # weights under another name must not be dropped in silence
        raise ValueError(
            f"{path} must hold one array, or two named spins and log_weights, got {list(arrays)}"
        )
    return arrays


def _table(path: Path) -> Floats:
    """A row of numbers for each line. Titles and column names may come first."""
    rows: list[list[float]] = []
    for line in read_lines(path):
        number = line.number
        cells = [cell.lower() for cell in line.cells]
        if len(cells) == 1 and re.fullmatch(r"[01]{4,}|[+-]{2,}", cells[0]):
            cells = [{"+": "1", "-": "-1"}.get(letter, letter) for letter in cells[0]]
        values = [to_number(_WORDS.get(cell, cell)) for cell in cells]
        is_heading = (
            2 * values.count(None) >= len(values)
            or len(values) > 2
            and values == list(range(len(values)))
        )
        if not cells or not rows and is_heading:
            continue
        if None in values:
            raise ValueError(f"line {number}: {cells[values.index(None)]!r:.40} is not a number")
        if rows and len(values) != len(rows[0]):
            raise ValueError(
                f"line {number} has {len(values)} numbers, where earlier lines have {len(rows[0])}"
            )
        rows.append(values)  # type: ignore[arg-type]
    if not rows:
        raise ValueError("it holds no rows of numbers")
    return np.array(rows)
