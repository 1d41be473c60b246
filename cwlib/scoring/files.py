"""Read samples from a file, without ever unpickling code."""

import re
import zipfile
from array import array
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Floats
from .._text import read_lines, to_number

# Arrays with these names go with the spins, as the arguments of score_samples of the same names.
COMPANIONS = ["log_weights", "counts", "groups", "log_prob"]

_ZIP = b"PK\x03\x04"
_NUMPY = b"\x93NUMPY"
_PICKLE = b"\x80"
_OLD_TORCH = b"\x8a\x0al\xfc\x9cF\xf9 j\xa8P\x19"  # its magic number, near the start of a pickle
_WORDS = {"true": "1", "false": "0"}
_SIGNS = {"+": "1", "-": "-1"}


def read_samples(path: Path, key: str | None = None) -> tuple[dict[str, Any], list[str]]:
    """The spins and their companions, by name, and the names of the arrays that were left out."""
    with _open(path) as content:
        names = list(content)
        if key is None:
            key = _only_choice(path, names)
        elif key not in names:
            raise ValueError(
                f"--key must be one of the arrays in {path}, {_some(names)}, got {key!r}"
            )

        chosen = {"spins": key}
        folder, slash, _ = key.rpartition("/")
        beside = folder + slash
        if key == f"{beside}spins" or f"{beside}spins" not in names:  # or they belong to those
            for companion in COMPANIONS:
                if beside + companion in names and beside + companion != key:
                    chosen[companion] = beside + companion
        with _reading(path):
            arrays = {argument: content[name] for argument, name in chosen.items()}
    return arrays, [name for name in names if name not in chosen.values()]


def read_log_weights(path: Path) -> Any:
    with _open(path) as content:
        names = list(content)
        if len(names) != 1 and "log_weights" not in names:
            raise ValueError(
                f"{path} must hold one array, or one named log_weights, got {_some(names)}"
            )
        with _reading(path):
            return content[names[0] if len(names) == 1 else "log_weights"]


def _only_choice(path: Path, names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    # Importance ratios under another name must not be dropped in silence.
    if "spins" in names and set(names) <= {"spins", *COMPANIONS}:
        return "spins"
    raise ValueError(
        f"{path} must hold one array, or spins and any of {', '.join(COMPANIONS)}, "
        f"got {_some(names)}. Choose the samples with --key NAME"
    )


def _some(names: list[str]) -> str:
    return str(names) if len(names) <= 20 else f"{names[:20]} and {len(names) - 20} more"


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError:
        raise  # the command names the package
    except Exception as error:  # a damaged file can raise nearly anything in these readers
        raise ValueError(f"cannot read {path}: {error}") from None


@contextmanager
def _open(path: Path) -> Iterator[Mapping[str, Any]]:
    """The arrays in a file, by name. Its content tells its format, and its suffix does not."""
    with path.open("rb") as file:
        with _reading(path):
            start = file.read(32)
            file.seek(0)
            if _is_from_torch(path, start):
                from ..networks.files import load_tensors  # torch takes seconds to load

                content = dict(_tensors(load_tensors(path)))
            elif start.startswith(_ZIP):
                content = np.load(file, allow_pickle=False)  # it reads an array only when asked
            elif start.startswith(_NUMPY):
                content = {"spins": np.load(file, allow_pickle=False)}
            elif start.startswith(_PICKLE):
                raise ValueError(
                    "it is a pickle, which could run code. Save the samples with numpy.save"
                )
            else:
                content = {"spins": _table(path)}
        yield content


def _is_from_torch(path: Path, start: bytes) -> bool:
    if start.startswith(_ZIP):
        with zipfile.ZipFile(path) as archive:
            return any(name.endswith("/data.pkl") for name in archive.namelist())
    return start.startswith(_PICKLE) and _OLD_TORCH in start


def _tensors(content: object, name: str = "") -> Iterator[tuple[str, Any]]:
    """The arrays in a checkpoint. One within a dict has a name such as "state/samples"."""
    if isinstance(content, Mapping):
        for key, value in content.items():
            yield from _tensors(value, f"{name}/{key}" if name else str(key))
    elif hasattr(content, "shape") or isinstance(content, list | tuple):
        yield name or "spins", content


def _table(path: Path) -> Floats:
    """A row of numbers for each line. Titles and column names may come first."""
    numbers = array("d")
    width = 0
    heading: list[str] = []
    for line in read_lines(path):
        cells = [cell.lower() for cell in line.cells]
        if len(cells) == 1 and re.fullmatch(r"[01]{4,}|[+-]{2,}", cells[0]):
            cells = [_SIGNS.get(letter, letter) for letter in cells[0]]
        values = [to_number(_WORDS.get(cell, cell)) for cell in cells]
        if not cells:
            continue
        if not numbers and _is_heading(values):
            heading = cells
            continue
        if None in values:
            word = cells[values.index(None)]
            raise ValueError(f"line {line.number}: {word!r:.40} is not a number")
        if numbers and len(values) != width:
            raise ValueError(
                f"line {line.number} has {len(values)} numbers, where earlier lines have {width}"
            )
        width = len(values)
        numbers.extend(value for value in values if value is not None)
    if not numbers:
        raise ValueError("it holds no rows of numbers")
    return _in_order_of_sites(np.frombuffer(numbers).reshape(-1, width), heading)


def _in_order_of_sites(table: Floats, heading: list[str]) -> Floats:
    """Columns that are named s2, s0, s1, or just 2, 0, 1, go in the order of those numbers."""
    names = [match for name in heading if (match := re.fullmatch(r"(\D*)(\d+)", name))]
    if len(names) != table.shape[1] or len({name[1] for name in names}) != 1:
        return table
    sites = [int(name[2]) for name in names]
    return table if sites == sorted(sites) else table[:, np.argsort(sites, kind="stable")]


def _is_heading(values: list[float | None]) -> bool:
    """Whether a line is mostly words, or numbers the columns from 0 or from 1."""
    count = len(values)
    numbers_columns = count > 2 and set(values) in (set(range(count)), set(range(1, count + 1)))
    return 2 * values.count(None) >= count or numbers_columns
