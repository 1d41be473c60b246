"""Turn an executed chapter into a page.

Markdown outputs become Markdown cells, so that Sphinx treats computed prose, figures and claims as it does any
other text: it typesets, indexes and links them. Markup that JupyterLab would show raw is added only here.
"""

import re
from pathlib import Path
from typing import Any

import nbformat

from .execute import Outcome

_LEFT_OUT = "```{note}\nThis chapter was left out of this build, so it shows no results.\n```"
_GIVEN = "This page was built with the values below, which replace those above."
# Read from the code and not from the outputs, so that links also lead into chapters that were left out.
_ANCHORS = {"claim": r'page\.check\(\s*"([\w-]+)"', "figure": r'page\.figure\(\s*\w+,\s*"([\w-]+)"'}


def write_page(name: str, outcome: Outcome, folder: Path, insertions: dict[str, str]) -> list[int | None]:
    """Write the page and its figures in `folder`. Return, for each cell, the number of the cell that it came from."""
    cells: list[Any] = []
    origins: list[int | None] = []
    for cell in outcome.notebook.cells:
        before, after = [], []
        if cell.cell_type == "code":
            before = [f"({kind}-{x})=" for kind, call in _ANCHORS.items() for x in re.findall(call, cell.source)]
            for names in re.findall(r"page\.verify\(([^)]*)\)", cell.source):
                before += [f"(claim-{x})=" for x in re.findall(r'"([\w-]+)"', names)]
            tags = cell.metadata.get("tags", [])
            if "injected-parameters" in tags:
                before.append(_GIVEN)
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            if "hide-cell" not in tags:  # a solution keeps its prose inside the fold
                after = [_prose(output, folder) for output in cell.outputs if _is_prose(output)]
                cell.outputs = [output for output in cell.outputs if not _is_prose(output)]
        else:
            cell.source = fill(cell.source, insertions)
        if not cells and outcome.seconds is None:
            after.append(_LEFT_OUT)
        group = [*map(nbformat.v4.new_markdown_cell, before), cell, *map(nbformat.v4.new_markdown_cell, after)]
        cells += group
        origins += [cell.metadata.get("number")] * len(group)
    metadata = {key: value for key, value in outcome.notebook.metadata.items() if key != "papermill"}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), folder / f"{name}.ipynb")
    return origins


def fill(text: str, insertions: dict[str, str]) -> str:
    """Replace each comment ``<!-- name -->``, which Jupyter hides, by what the build generated for it."""
    return re.sub(r"<!-- (\w+) -->", lambda match: insertions.get(match[1], match[0]), text)


def _is_prose(output: Any) -> bool:
    return "text/markdown" in output.get("data", {})


def _prose(output: Any, folder: Path) -> str:
    text, figure = output.data["text/markdown"], output.metadata.get("figure")
    if figure is None:
        return str(text)
    (folder / "figures").mkdir(exist_ok=True)
    stem, links = f"figures/{figure['name']}", []
    for suffix, content in figure["files"].items():
        (folder / f"{stem}.{suffix}").write_text(content, encoding="utf-8")
        links.append(f"{{download}}`{suffix.upper()} <{stem}.{suffix}>`")
    options = f":alt: {figure['alt']!r}\n:class: dark-light\n:width: 100%"
    return f"```{{figure}} {stem}.svg\n{options}\n\n{' '.join(text.split())} {' '.join(links)}\n```"
