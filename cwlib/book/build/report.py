"""The reproduction report: as JSON, as a page, and as one sentence for the landing page."""

import platform
import posixpath
import re
import string
import subprocess
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any
from urllib.parse import quote

from docutils.nodes import make_id

from ... import __version__
from ..._cores import usable_cores
from .._claims import OWN, PAPER_VERDICTS, UNCHECKED, Claim
from .execute import Outcome
from .notebooks import Notebook

FORMAT_VERSION = 1
_PACKAGES = ("numpy", "scipy", "numba", "torch", "matplotlib", "papermill", "jupyter-book")


def is_quoted_in(text: str) -> bool:
    return bool(re.search("<!-- (totals|paper_claims|own_claims|run) -->", text))


def as_json(chapters: Sequence[Outcome], root: Path) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "commit": _commit(root),
        "versions": {"cwlib": __version__, "python": platform.python_version()}
        | {x: _version(x) for x in _PACKAGES},
        "machine": f"{platform.system()} {platform.machine()}, {usable_cores()} cores",
        "totals": _totals(chapters),
        "chapters": [
            {
                "name": x.notebook.name,
                "parameters": x.parameters,
                "seconds": x.seconds,
                "peak_megabytes": x.peak_megabytes,
                "warnings": x.warnings,
            }
            for x in chapters
        ],
        "claims": [
            asdict(claim)
            | {
                "chapter": x.notebook.name,
                "link": f"{quote(x.notebook.page)}.html#{make_id(f'claim-{claim.id}')}",
            }
            for x in chapters
            for claim in x.claims
        ],
    }


def as_markdown(chapters: Sequence[Outcome], report: dict[str, Any]) -> dict[str, str]:
    """The text for each comment that the pages leave for the build to fill."""
    runs = [
        [
            _link(x.notebook, x.notebook.name),
            f"{x.seconds:.0f} s",
            f"{x.peak_megabytes:.0f} MB",
            _settings(x),
        ]
        for x in chapters
        if x.seconds is not None
    ]
    versions = ", ".join(f"{name} {number}" for name, number in report["versions"].items())
    commit = f"commit `{report['commit']}`" if report["commit"] else "sources outside git"
    return {
        "totals": _sentence(report["totals"]),
        "paper_claims": _claim_tables(chapters, of_paper=True),
        "own_claims": _claim_tables(chapters, of_paper=False),
        "run": _table(
            "runs",
            ["Chapter", "Time", "Peak memory", "Parameters and seed"],
            runs or [["None"] * 4],
        )
        + f"\n\nBuilt from {commit} on {report['machine']}, with {versions}.",
    }


def _totals(chapters: Sequence[Outcome]) -> dict[str, int]:
    counts = Counter(claim.verdict for outcome in chapters for claim in outcome.claims)
    return {verdict: counts[verdict] for verdict in (*PAPER_VERDICTS, OWN, UNCHECKED)}


def _sentence(totals: dict[str, int]) -> str:
    paper = ", ".join(f"**{totals[verdict]}** {verdict}" for verdict in PAPER_VERDICTS)
    skipped = f" **{totals[UNCHECKED]}** claims were not checked." if totals[UNCHECKED] else ""
    return f"The paper's claims in this build: {paper}. Our own findings: **{totals[OWN]}** confirmed.{skipped}"


def _claim_tables(chapters: Sequence[Outcome], of_paper: bool) -> str:
    """A table for each chapter."""
    tables = []
    for outcome in chapters:
        if rows := [
            _row(claim, outcome.notebook)
            for claim in outcome.claims
            if bool(claim.place) == of_paper
        ]:
            tables.append(_table("claims", [_link(outcome.notebook, ""), "Verdict"], rows))
    return "\n\n".join(tables) or "None."


def _row(claim: Claim, notebook: Notebook) -> list[str]:
    parts = [f"{f'**{claim.place}.** ' if claim.place else ''}{claim.statement} {claim.note}"]
    if claim.evidence:
        lines = "\n".join(f"- {line}" for line in (*claim.evidence, *claim.rejected))
        opening = '<details class="verdicts"><summary>Evidence</summary>'
        parts += [opening, lines, f"Tolerance: {claim.tolerance_reason}", "</details>"]

    def from_root(link: re.Match[str]) -> str:  # a claim's links start from its chapter's folder
        return posixpath.normpath(
            posixpath.join("/", quote(posixpath.dirname(notebook.page)), link[0])
        )

    text = re.sub(r"(?<=\]\()[^\s:#()<>]+\.(ipynb|md)(?=[#)])", from_root, "\n\n".join(parts))
    return [text, f"[{claim.badge()}](#claim-{claim.id})"]


def _link(notebook: Notebook, text: str) -> str:
    """With no `text`, Sphinx puts the chapter's title."""
    plain = "".join(f"\\{x}" if x in string.punctuation else x for x in text)
    return (
        f"[{plain}](/{quote(posixpath.join(posixpath.dirname(notebook.page), notebook.path.name))})"
    )


def _table(kind: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [
        "* - " + "\n  - ".join(cell.replace("\n", "\n    ") for cell in row)
        for row in [header, *rows]
    ]
    return "\n".join(
        ["````{list-table}", ":header-rows: 1", f":class: report {kind}", "", *lines, "````"]
    )


def _settings(outcome: Outcome) -> str:
    values = ", ".join(f"`` {name} = {value} ``" for name, value in outcome.parameters.items())
    return "\n\n".join(
        [values or "None", *(warning.replace("_", r"\_") for warning in outcome.warnings)]
    )


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


def _commit(root: Path) -> str | None:
    if not (root / ".git").exists():  # an installed copy may lie inside someone else's repository
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        return subprocess.run(
            command, cwd=root, capture_output=True, text=True, check=True
        ).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None
