"""What an instance file says about itself, in its titles and comments."""

import re
from dataclasses import dataclass

from .._text import Line, to_number

_VARTYPE = re.compile(r"vartype\W*?[:=]\W*(?:vartype\.)?(\w*)", re.IGNORECASE)
_VARTYPES = {"SPIN": "dimod", "BINARY": "qubo"}
_BANNER = re.compile(r"%+\s*Matrix.?Market(\W+(?:matrix|vector)\b.*)", re.IGNORECASE)

# Free text cannot be understood, but these words are a sign of other variables or another sign.
_OTHER_CONVENTION = re.compile(
    r"qubo|ubqp|\bbq[pm]|binary|boolean|\bbits?\b|\b0/1\b|\{0, ?1\}|max.?cut|\bg-?set|rudy|biq ?mac"
    r"|dimod|d-?wave|qbsolv|vartype|\bbias|\bweight|\bq_?(ij)?\b|hamiltonian|\bsign\b|convention"
    r"|minimi[sz]|^%%\w|(?-i:\bJ\W+[ij]\W+[ij]\b|\b[ij]\W+J\W+[ij]\b)",
    re.IGNORECASE,
)
_OTHER_VALUES = re.compile(r"maximi[sz]|\bscale|multipl|divide|\bunits?\b", re.IGNORECASE)
_SETTING = re.compile(r"(\w+)\)?\s*=")
_HARMLESS_SETTINGS = {
    *("n", "m", "l", "lx", "ly", "lz", "d", "dim", "dimension", "side", "size", "sites", "spins"),
    *("nodes", "bonds", "edges", "seed", "beta", "t", "temperature", "name", "date", "sep"),
}


class FileError(ValueError):
    """A fault on one line. The reader adds the name of the file."""

    def __init__(self, line: Line, cause: str) -> None:
        super().__init__(f"line {line.number}: {cause}")


@dataclass(frozen=True)
class Header:
    """The line by which a file names its format."""

    line: Line
    format: str  # "dimod", "qbsolv" or "Matrix Market"
    convention: str | None
    words: tuple[str, ...] = ()  # qbsolv's three counts, or Matrix Market's three qualifiers


def find_header(notes: list[Line]) -> Header | None:
    headers = [header for line in notes if (header := _parse(line))]
    for header in headers[1:]:
        if (header.format, header.convention) != (headers[0].format, headers[0].convention):
            raise FileError(
                header.line, f"this header contradicts that on line {headers[0].line.number}"
            )
    return headers[0] if headers else None


def find_doubtful(notes: list[Line], header: Header | None) -> Line | None:
    """The first title or comment that we do not understand, and that may change the meaning."""
    for line in notes:
        if header and line is header.line:
            continue
        text = line.comment if _count_numbers(line) == len(line.cells) else line.text
        if _OTHER_VALUES.search(text):
            return line
        if header and header.convention:
            continue
        settings = {name.lower() for name in _SETTING.findall(text)}
        is_record = text == line.text and 2 * _count_numbers(line) > len(line.cells)
        if _OTHER_CONVENTION.search(text) or settings - _HARMLESS_SETTINGS or is_record:
            return line
    return None


def counts_from_zero(notes: list[Line]) -> bool:
    pattern = re.compile(r"\b(0|zero)[- ](based|indexed)", re.IGNORECASE)
    return any(pattern.search(line.text) for line in notes)


def _count_numbers(line: Line) -> int:
    return sum(to_number(cell) is not None for cell in line.cells)


def _parse(line: Line) -> Header | None:
    if banner := _BANNER.match(line.comment):
        return _matrix_market(line, re.findall(r"[\w-]+", banner[1].lower()))
    if vartype := _VARTYPE.search(line.text):
        if vartype[1].upper() not in _VARTYPES:
            raise FileError(line, f"vartype must be SPIN or BINARY, got {vartype[1]!r:.40}")
        return Header(line, "dimod", _VARTYPES[vartype[1].upper()])
    words = [cell.lower() for cell in line.cells]
    if words[:2] == ["p", "qubo"]:
        counts = tuple(words[3:])
        if len(counts) != 3 or not all(re.fullmatch(r"[0-9]{1,18}", word) for word in counts):
            form = "p qubo topology maxNodes nNodes nCouplers"
            raise FileError(line, f"expected {form}, got {line.text!r:.80}")
        return Header(line, "qbsolv", "qubo", counts)
    if len(words) > 2 and words[0] == "p" and words[1].isalpha() and words[-1].isdigit():
        raise FileError(
            line,
            f"the format {line.text!r:.80} is unknown. If its lines are i j value, "
            "delete this one and pass convention=",
        )
    return None


def _matrix_market(line: Line, words: list[str]) -> Header:
    allowed = (
        ("matrix",),
        ("coordinate", "array"),
        ("real", "double", "integer", "pattern"),
        ("general", "symmetric"),
    )
    if len(words) != 4 or any(
        word not in options for word, options in zip(words, allowed, strict=True)
    ):
        form = " ".join("|".join(options) for options in allowed)
        raise FileError(line, f"expected %%MatrixMarket {form}, got {line.text!r:.80}")
    return Header(line, "Matrix Market", None, tuple(words[1:]))
