"""Read the book's chapters and their parameters."""

import ast
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import nbformat
import yaml

from .._sources import BuildError


def read_notebooks(root: Path) -> tuple[dict[str, Any], str]:
    """The notebooks by name, in reading order, and the name of the landing page."""
    try:
        contents = yaml.safe_load((root / "_toc.yml").read_bytes())
        paths = [(root / name).with_suffix(".ipynb") for name in (contents["root"], *_files(contents))]
    except (yaml.YAMLError, KeyError, TypeError) as error:
        raise BuildError(f"_toc.yml is not a table of contents: {error}") from None
    return {path.stem: _read(path) for path in paths if path.exists()}, paths[0].stem


def defaults(notebook: Any) -> dict[str, Any]:
    """What the cell tagged `parameters` assigns. A value that is not a literal is given as its source."""
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    try:
        statements = ast.parse(cells[0].source).body if cells else []
    except SyntaxError:  # executing the cell will report it, with its place
        return {}
    values = {}
    for statement in statements:
        if isinstance(statement, ast.Assign) and isinstance(target := statement.targets[0], ast.Name):
            values[target.id] = _numbers(source := ast.unparse(statement.value), otherwise=source)
    return values


def parse_parameters(pairs: Sequence[Sequence[str]], notebooks: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """For each notebook, the given values that it has a parameter for. Only numbers get through to a kernel."""
    known = {chapter: defaults(notebook) for chapter, notebook in notebooks.items()}
    chosen: dict[str, dict[str, Any]] = {chapter: {} for chapter in known}
    for name, text in pairs:
        owners = [chapter for chapter in known if name in known[chapter]]
        if not owners:
            valid = "".join(f"\n  {chapter}: {', '.join(names)}" for chapter, names in known.items() if names)
            raise BuildError(f"unknown parameter {name!r}. The valid names are:{valid}")
        value = _numbers(text, otherwise=None)
        for chapter in owners:
            default = known[chapter][name]
            if value is None or (not isinstance(default, str) and isinstance(value, list) != isinstance(default, list)):
                kind = "a list of numbers" if isinstance(default, list) else "a number"
                raise BuildError(f"parameter {name} must be {kind}, such as '{default}', got {text!r}")
            chosen[chapter][name] = value
    return chosen


def _numbers(text: str, otherwise: Any) -> Any:
    try:
        value = ast.literal_eval(text.strip())
        entries = list(value) if isinstance(value, list | tuple) else [value]
        if entries and all(type(entry) in (int, float) and math.isfinite(entry) for entry in entries):
            return entries if isinstance(value, list | tuple) else value
    except (ValueError, SyntaxError, TypeError, OverflowError):
        pass
    return otherwise


def _files(entry: dict[str, Any]) -> Iterator[str]:
    if "file" in entry:
        yield entry["file"]
    for key in ("parts", "chapters", "sections"):
        for child in entry.get(key, []):
            yield from _files(child)


def _read(path: Path) -> Any:
    try:
        return nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise BuildError(f"{path.name} is not a notebook: {error}") from None
