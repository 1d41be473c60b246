"""Instance files: lines of ``i j J``."""

import re
import warnings
from typing import Any

import numpy as np

from .._checks import MAX_N, MAX_WEIGHT
from .._text import read_text

_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|nan|inf(inity)?)", re.IGNORECASE)


def _cells(line: str) -> list[str]:
    """A comma is a decimal mark if other separators make the columns."""
    line = re.split("#|%|//", line)[0].replace('"', " ").replace("−", "-").strip("\x1a\ufeff")
    marked = ";" in line or (len(line.split()) == 3 and not re.search(r",(?!\d)|\s,", line))
    return line.replace(",", "." if marked else " ").replace(";", " ").split()


def read_instance(
    path: Any, first: int | None, n: int | None, drop_unused: bool
) -> tuple[int, Any, Any]:
    """The number of spins, then the two sites, counted from 0, and the value of each line."""

    def refuse(line: int, cause: str) -> ValueError:
        return ValueError(f"{path}, line {line}: {cause}")

    top, header, lines, values = 0, list[int](), dict[tuple[int, int], int](), []
    for line, text in enumerate(re.split(r"\r*\n|\r", read_text(path)), 1):
        cells = _cells(text)
        numbers = [float(cell) for cell in cells if _NUMBER.fullmatch(cell)]
        like_data = all(map(_NUMBER.fullmatch, cells[:2])) or (
            len(cells) == 3 and len(numbers) == 2
        )
        if not cells or not (lines or like_data):  # empty, or a title
            continue
        if not (lines or header) and len(cells) < 3 and all(x.is_integer() for x in numbers):
            top, header = line, [int(x) for x in numbers]
        elif not len(cells) == len(numbers) == 3:
            raise refuse(line, f"expected the three numbers i j J, got {text.strip()!r:.80}")
        elif not all(x.is_integer() and 0 <= x < 2**53 for x in numbers[:2]):
            raise refuse(
                line, f"an index must be a whole number from 0 to 2^53, got {text.strip()!r:.80}"
            )
        elif not abs(numbers[2]) <= MAX_WEIGHT:
            raise refuse(
                line,
                f"a value must not be NaN, and must lie within ±{MAX_WEIGHT:g}, got {cells[2]:.40}",
            )
        elif (
            earlier := lines.setdefault(
                pair := (int(min(numbers[:2])), int(max(numbers[:2]))), line
            )
        ) != line:
            raise refuse(
                line,
                f"the bond or field {pair} is given twice, first on line {earlier}; give it once",
            )
        else:
            values.append(numbers[2])
    if len({site for pair in lines for site in pair}) < 2:
        raise ValueError(f"{path} needs lines of the form i j J, on at least 2 spins")
    ends, where = np.array(list(lines)).T, list(lines.values())
    (i, j), bonds, labels = ends[:, 0], np.count_nonzero(ends[0] != ends[1]), np.unique(ends)
    if not header and i == j == labels[-1] and values[0] == len(lines) - 1 > 1:
        raise refuse(
            where[0],
            "this may be a header or a field; write a header as n m, or move the field down",
        )
    if header[1:] and header[1] not in (bonds, len(lines)):
        raise refuse(
            top,
            f"the header counts {header[1]} bonds, but the file has {bonds} in {len(lines)} lines",
        )
    if drop_unused:
        return len(labels), np.searchsorted(labels, ends), np.array(values)
    trusted, n = n or header[1:], n or (header[0] if header else None)
    if first is None and n and labels[0] > 0 and labels[-1] < n:
        raise refuse(
            top or where[0],
            f"neither 0 nor {n} occurs, so the count may start at 0 or 1; pass first=",
        )
    ends -= min(labels[0], 1) if first is None else first
    limit = max(MAX_N, 2 * len(lines))
    for at in np.flatnonzero((ends[0] < 0) | (ends[1] >= (limit if n is None else n)))[:1]:
        bound = (
            f"the limit of {limit} spins" if n is None else f"the {n} spins of the header or of n="
        )
        raise refuse(
            where[at],
            f"an index of {list(lines)[at]} lies outside {bound}; see first= and drop_unused=",
        )
    if (n := n or int(ends.max()) + 1) > limit:
        raise refuse(
            top or where[0], f"{n} spins are too many for {len(lines)} lines; the limit is {limit}"
        )
    if n > len(labels) and not trusted:
        advice = f"pass n={n} to keep them in silence, or drop_unused=True"
        warnings.warn(
            f"{path}: {n - len(labels)} of {n} spins are on no line, and are free; {advice}",
            stacklevel=3,
        )
    return n, ends, np.array(values)
