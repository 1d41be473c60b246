"""The reproduction report: as JSON, as a page, and as one sentence for the landing page."""

import os
import platform
import subprocess
from collections import Counter
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ... import __version__
from .._claims import OWN, PAPER_VERDICTS, UNCHECKED, Claim
from .execute import Outcome

FORMAT_VERSION = 1
_PACKAGES = ("numpy", "scipy", "numba", "torch", "matplotlib", "papermill", "jupyter-book")


def as_json(chapters: dict[str, Outcome], root: Path) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "commit": _commit(root),
        "versions": {"cwlib": __version__, "python": platform.python_version()} | {x: version(x) for x in _PACKAGES},
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "totals": _totals(chapters),
        "chapters": [
            {"name": name, "parameters": x.parameters, "seconds": x.seconds, "peak_megabytes": x.peak_megabytes}
            for name, x in chapters.items()
        ],
        "claims": [
            asdict(claim) | {"chapter": name, "link": f"book/{name}.html#claim-{claim.id}"}
            for name, outcome in chapters.items()
            for claim in outcome.claims
        ],
    }


def as_markdown(chapters: dict[str, Outcome], report: dict[str, Any]) -> dict[str, str]:
    """The text for each comment that the pages leave for the build to fill."""
    claims = [claim for outcome in chapters.values() for claim in outcome.claims]
    runs = [
        [f"[{name}]({name}.ipynb)", f"{x.seconds:.0f} s", f"{x.peak_megabytes:.0f} MB", _settings(x.parameters)]
        for name, x in chapters.items()
        if x.seconds is not None
    ]
    versions = ", ".join(f"{name} {number}" for name, number in report["versions"].items())
    commit = f"commit `{report['commit']}`" if report["commit"] else "sources outside git"
    return {
        "totals": _sentence(report["totals"]),
        "paper_claims": _claim_table([claim for claim in claims if claim.place]),
        "own_claims": _claim_table([claim for claim in claims if not claim.place]),
        "run": _table("runs", ["Chapter", "Time", "Peak memory", "Parameters and seed"], runs)
        + f"\n\nBuilt from {commit} on {report['machine']}, with {versions}.",
    }


def _totals(chapters: dict[str, Outcome]) -> dict[str, int]:
    counts = Counter(claim.verdict for outcome in chapters.values() for claim in outcome.claims)
    return {verdict: counts[verdict] for verdict in (*PAPER_VERDICTS, OWN, UNCHECKED)}


def _sentence(totals: dict[str, int]) -> str:
    paper = ", ".join(f"**{totals[verdict]}** {verdict}" for verdict in PAPER_VERDICTS)
    skipped = f" **{totals[UNCHECKED]}** claims were not checked." if totals[UNCHECKED] else ""
    return f"The paper's claims in this build: {paper}. Our own findings: **{totals[OWN]}** confirmed.{skipped}"


def _claim_table(claims: list[Claim]) -> str:
    rows = []
    for claim in claims:
        evidence = "".join(f"- {line}\n" for line in (*claim.evidence, *claim.rejected))
        rows.append(
            [
                f"{f'**{claim.place}.** ' if claim.place else ''}{claim.statement} {claim.note}",
                f"{evidence}\nTolerance: {claim.tolerance_reason}" if evidence else "None",
                f"[{claim.badge()}](#claim-{claim.id})",
            ]
        )
    return _table("claims", ["Claim", "Computed, expected and tolerance", "Verdict"], rows) if rows else "None."


def _table(kind: str, header: list[str], rows: list[list[str]]) -> str:
    lines = ["* - " + "\n  - ".join(cell.replace("\n", "\n    ") for cell in row) for row in [header, *rows]]
    return "\n".join(["```{list-table}", ":header-rows: 1", f":class: report {kind}", "", *lines, "```"])


def _settings(parameters: dict[str, Any]) -> str:
    return ", ".join(f"`` {name} = {value} ``" for name, value in parameters.items()) or "None"


def _commit(root: Path) -> str | None:
    if not (root / ".git").exists():  # an installed copy may lie inside someone else's repository
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        return subprocess.run(command, cwd=root, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None
