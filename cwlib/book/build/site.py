"""Stage the sources, execute the chapters, render the site and put it in place."""

import json
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._claims import UNCHECKED
from .._sources import SOURCES, BuildError, find_book
from . import report as reporting
from .execute import Outcome, execute, left_out
from .notebooks import parse_parameters, read_notebooks
from .pages import fill, write_page
from .publish import check_destination, publish
from .sphinx import render, repository_settings


def build(
    chapters: Sequence[str],
    out: Path,
    parameters: Sequence[Sequence[str]],
    repository: str | None,
    branch: str | None,
    timeout: int,
) -> None:
    root, destination = find_book(), (out.expanduser() / "html").resolve()
    notebooks, landing = read_notebooks(root)
    valid = [name for name in notebooks if name != landing]
    if unknown := [name for name in chapters if name not in valid]:
        raise BuildError(f"unknown chapter {unknown[0]!r}. The valid names are: {', '.join(valid)}")
    selected = {name: notebooks[name] for name in notebooks if name in (landing, *(chapters or valid))}
    values, buttons = parse_parameters(parameters, selected), repository_settings(repository, branch)
    if destination.is_relative_to(root / "book"):
        raise BuildError(f"--out must lie outside the sources in {root / 'book'}")
    check_destination(destination)

    with tempfile.TemporaryDirectory(prefix="cwlib-") as scratch:
        staging = Path(scratch).resolve()
        folder = _stage(root, staging)
        outcomes = {name: left_out(name, notebook, folder) for name, notebook in notebooks.items()}
        for count, (name, notebook) in enumerate(selected.items(), start=1):
            print(f"[{count}/{len(selected)}] {name:<12}", end="", flush=True)
            outcomes[name] = execute(name, notebook, values[name], folder, timeout)
            print(_summary(outcomes[name]))

        print("Writing the pages", flush=True)
        report = reporting.as_json(outcomes, root)
        site = _write_site(staging, outcomes, report, buttons)
        # The download button should offer the chapter itself, not the staged page with its extra markup.
        for name in notebooks:
            shutil.copyfile(root / "book" / f"{name}.ipynb", site / "_sources" / "book" / f"{name}.ipynb")
        publish(site, destination)
    print("Claims: " + ", ".join(f"{count} {verdict}" for verdict, count in report["totals"].items()))
    print(f"The book is at {destination / 'index.html'}")


def _stage(root: Path, staging: Path) -> Path:
    """Copy contents alone: the sources may be read-only, and the copy is written to."""
    for name in SOURCES:
        for path in [root / name, *(root / name).rglob("*")]:
            relative = path.relative_to(root)
            if path.is_file() and not any(part.startswith(".") for part in relative.parts):
                (staging / relative).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, staging / relative)
    return staging / "book"


def _write_site(staging: Path, outcomes: dict[str, Outcome], report: dict[str, Any], buttons: dict[str, Any]) -> Path:
    insertions = reporting.as_markdown(outcomes, report)
    origins = {name: write_page(name, outcome, staging / "book", insertions) for name, outcome in outcomes.items()}
    for path in (staging / "book").glob("*.md"):
        path.write_text(fill(path.read_text(encoding="utf-8-sig"), insertions), encoding="utf-8")
    site = render(staging, buttons, origins)
    (site / "report.json").write_text(json.dumps(report, indent=1, allow_nan=False), encoding="utf-8")
    return site


def _summary(outcome: Outcome) -> str:
    skipped = sum(claim.verdict == UNCHECKED for claim in outcome.claims)
    claims = f"{skipped} claims not checked at these settings" if skipped else f"{len(outcome.claims)} claims checked"
    return f"{outcome.seconds:5.1f} s {outcome.peak_megabytes:5.0f} MB   {claims}"
