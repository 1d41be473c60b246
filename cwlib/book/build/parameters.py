"""A chapter's parameters, and the values that the command line gives them."""

import ast
import math
from collections.abc import Iterator, Sequence
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager

from .._sources import BuildError
from .notebooks import Notebook


def defaults(content: Any) -> dict[str, Any]:
    """What the cell tagged `parameters` assigns. A value that is not made of numbers is given as its source."""
    sources = {name: ast.unparse(value) for name, value in _assignments(content)}
    return {name: _numbers(source, otherwise=source) for name, source in sources.items()}


def derived(content: Any, given: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each parameter that is computed from the default of a `given` one, with that one."""
    for name, value in _assignments(content):
        used = {node.id for node in ast.walk(value) if isinstance(node, ast.Name)}
        yield from ((name, other) for other in given if other in used and name not in given)


def parse_parameters(
    pairs: Sequence[Sequence[str]], notebooks: Sequence[Notebook]
) -> dict[str, dict[str, Any]]:
    """For each page, the given values that it has a parameter for. Only numbers get through to a kernel."""
    known = {notebook.page: defaults(notebook.content) for notebook in notebooks}
    chosen: dict[str, dict[str, Any]] = {page: {} for page in known}
    for name, text in pairs:
        owners = [page for page in known if name in known[page]]
        if not owners:
            valid = "".join(
                f"\n  {x.name}: {', '.join(known[x.page])}" for x in notebooks if known[x.page]
            )
            raise BuildError(f"unknown parameter {name!r}. The valid names are:{valid or ' none'}")
        value = _numbers(text, otherwise=None)
        for page in owners:
            default = known[page][name]
            if value is None or (
                not isinstance(default, str)
                and isinstance(value, list) != isinstance(default, list)
            ):
                kind = "a list of numbers" if isinstance(default, list) else "a number"
                raise BuildError(
                    f"parameter {name} must be {kind}, such as '{default}', got {text!r}"
                )
            chosen[page][name] = value
    return chosen


def _assignments(content: Any) -> Iterator[tuple[str, ast.expr]]:
    """Python's own parser, since papermill's goes by lines, and misses `a, b = 1, 2` and `a = 1  # b = 2`."""
    for tag in ("parameters", "injected-parameters"):
        for cell in [cell for cell in content.cells if tag in cell.metadata.get("tags", [])][:1]:
            try:
                statements = ast.parse(TransformerManager().transform_cell(cell.source)).body
            except SyntaxError:  # executing the cell will report it, with its place
                continue
            for statement in statements:
                if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
                    for target in (
                        statement.targets
                        if isinstance(statement, ast.Assign)
                        else [statement.target]
                    ):
                        yield from _bound(target, statement.value)


def _bound(target: ast.expr, value: ast.expr) -> Iterator[tuple[str, ast.expr]]:
    if isinstance(target, ast.Name):
        yield target.id, value
    elif isinstance(target, ast.Tuple | ast.List):
        paired = isinstance(value, ast.Tuple | ast.List) and len(value.elts) == len(target.elts)
        for index, part in enumerate(target.elts):
            yield from _bound(
                part, value.elts[index] if paired else ast.Subscript(value, ast.Constant(index))
            )  # type: ignore


def _numbers(text: str, otherwise: Any) -> Any:
    try:
        value = ast.literal_eval(text.strip())
        entries = list(value) if isinstance(value, list | tuple) else [value]
        if entries and all(
            type(entry) in (int, float) and math.isfinite(entry) for entry in entries
        ):
            return entries if isinstance(value, list | tuple) else value
    except (ValueError, SyntaxError, TypeError, OverflowError):
        pass
    return otherwise
