"""Turn an executed chapter into a page.

Markdown outputs become Markdown cells, so that Sphinx treats computed prose, figures and claims as it does any
other text: it typesets, indexes and links them. Markup that JupyterLab would show raw is added only here.
"""

import ast
import copy
import json
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import from_dict

from .._claims import NAME
from .._sources import BuildError
from .execute import Outcome
from .notebooks import Notebook

CELL_LINES = 10_000  # in Sphinx's warnings, line l of cell c is 10 000 c + l
_FIGURES = "_cwlib_figures"
_LEFT_OUT = "```{note}\nThis chapter was left out of this build, so it shows no results.\n```"
_GIVEN = "This page was built with the values below, which replace those above."
# With one of these tags, all outputs stay in their cell, for Jupyter Book to fold, remove or place.
_ABOUT_OUTPUTS = {
    *("hide-cell", "hide-output", "remove-cell", "remove_cell", "remove-output", "remove_output"),
    *("scroll-output", "output_scroll", "full-width", "full_width", "margin", "popout"),
}


def as_page(outcome: Outcome, staging: Path, insertions: dict[str, str]) -> str:
    """The page as a notebook in JSON. Its figures are written under `staging`."""
    cells: list[Any] = []
    lines: list[int] = []
    metadata = copy.deepcopy(
        {key: value for key, value in outcome.metadata.items() if key != "papermill"}
    )
    settings = metadata.setdefault("mystnb", {})
    settings |= {"execution_mode": "off", "render_markdown_format": "myst"}
    for cell in copy.deepcopy(outcome.cells):
        if cell.cell_type == "code":
            group = [*map(_markdown, _preface(cell, outcome)), *_split(cell, staging, settings)]
        else:
            cell.source = fill(cell.source, insertions)
            group = [cell]
        if not cells and outcome.seconds is None:
            group += map(
                _markdown, [*(f"(claim-{claim.id})=" for claim in outcome.claims), _LEFT_OUT]
            )
        cells += group
        lines += [CELL_LINES * cell.metadata.get("number", 0)] * len(group)
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"
    return json.dumps(
        {
            "cells": cells,
            "metadata": metadata | {"source_map": lines},
            "nbformat": 4,
            "nbformat_minor": 5,
        }
    )


def read_as_json(env: Any, notebook: Notebook) -> None:
    """MyST-NB picks its reader by the longest ending of the path that it knows, so teach it the whole path."""
    env.mystnb_config.custom_formats[str(notebook.path)] = (
        "nbformat.reads",
        {"as_version": 4},
        False,
    )


def fill(text: str, insertions: dict[str, str]) -> str:
    """Replace each comment ``<!-- name -->``, which Jupyter hides, by what the build generated for it."""
    return re.sub(r"<!-- (\w+) -->", lambda match: insertions.get(match[1], match[0]), text)


def _preface(cell: Any, outcome: Outcome) -> Iterator[str]:
    """The targets of links to what the cell shows, and a word on the parameters."""
    if outcome.seconds is None:
        yield from (f"(figure-{name})=" for name in _figure_names(cell.source))
    for metadata in (output.get("metadata", {}) for output in cell.outputs):
        yield from (f"(claim-{claim['id']})=" for claim in metadata.get("claims", []))
        if _is_figure(metadata):
            yield f"(figure-{metadata['figure']['name']})="
    if "number" not in cell.metadata:
        yield _GIVEN
        yield from (
            f"```{{warning}}\n{warning}\n```".replace("_", r"\_") for warning in outcome.warnings
        )


def _figure_names(source: str) -> Iterator[str]:
    """Read from the code, so that links also lead into a chapter that was left out and has no outputs."""
    try:
        tree = ast.parse(TransformerManager().transform_cell(source))
    except SyntaxError:
        return
    for call in ast.walk(tree):
        if (
            isinstance(call, ast.Call)
            and isinstance(call.func, ast.Attribute)
            and call.func.attr == "figure"
        ):
            for name in [
                *call.args[1:2],
                *(keyword.value for keyword in call.keywords if keyword.arg == "name"),
            ]:
                if (
                    isinstance(name, ast.Constant)
                    and isinstance(name.value, str)
                    and re.fullmatch(NAME, name.value)
                ):
                    yield name.value


def _split(cell: Any, staging: Path, settings: dict[str, Any]) -> Iterator[Any]:
    """The cell, and then its outputs in their order, with the prose among them as cells of its own."""
    outputs = [
        x
        for x in cell.outputs
        if x.get("name") != "stderr" and "reassigned" not in x.get("metadata", {})
    ]
    for output in outputs:
        if _is_figure(output.get("metadata", {})):
            output.data["text/markdown"] = _figure(
                output.data["text/markdown"], output.metadata.pop("figure"), staging
            )
    tags = cell.metadata.get("tags", [])
    removed = (settings | cell.metadata.get("mystnb", {})).get("remove_code_outputs")
    stays = removed or _ABOUT_OUTPUTS & set(tags)
    cell.outputs = []
    yield cell
    for index, (is_prose, group) in enumerate(
        groupby(outputs, lambda x: not stays and _is_prose(x))
    ):
        if is_prose:
            yield from (_markdown(output.data["text/markdown"]) for output in group)
        elif index == 0:
            cell.outputs += group
        else:
            rest = [
                "remove-input",
                *(tag for tag in tags if tag not in ("hide-input", "remove-input")),
            ]
            yield from_dict(
                {**cell, "metadata": {**cell.metadata, "tags": rest}, "outputs": list(group)}
            )


def _markdown(text: str) -> Any:
    return {"cell_type": "markdown", "metadata": {}, "source": text}


def _is_figure(metadata: dict[str, Any]) -> bool:
    return isinstance(metadata.get("figure"), dict) and "files" in metadata["figure"]


def _is_prose(output: Any) -> bool:
    """What is glued must remain an output, where MyST-NB looks for it."""
    return "text/markdown" in output.get("data", {}) and "scrapbook" not in output.metadata


def _figure(caption: str, figure: dict[str, Any], staging: Path) -> str:
    (staging / _FIGURES).mkdir(exist_ok=True)
    stem, links = f"{_FIGURES}/{figure['name']}", []
    if (staging / f"{stem}.svg").exists():
        raise BuildError(
            f"two figures are called {figure['name']}: rename one, since links and downloads go by name"
        )
    for suffix, content in figure["files"].items():
        (staging / f"{stem}.{suffix}").write_bytes(content.encode())
        links.append(f"{{download}}`{suffix.upper()} </{stem}.{suffix}>`")
    options = (
        f":alt: {json.dumps(figure['alt'], ensure_ascii=False)}\n:class: dark-light\n:width: 100%"
    )
    return f"```{{figure}} /{stem}.svg\n{options}\n\n{' '.join(caption.split())} {' '.join(links)}\n```"
