"""The claims that a chapter must check, as listed in book/claims, and how an outcome reads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from .comparisons import Comparison

FAILED, UNCHECKED, OWN = "failed", "not checked", "confirmed"
PAPER_VERDICTS = ("reproduced", "reproduced with a caveat", "not reproduced")
_MARKS = dict(zip((*PAPER_VERDICTS, OWN, UNCHECKED, FAILED), "✓✓≠✓○✗", strict=True))


@dataclass(frozen=True)
class Claim:
    """As listed, `verdict` is what a passing check establishes. A claim with no `place` in the paper is ours."""

    id: str
    statement: str
    tolerance_reason: str
    place: str | None = None
    verdict: str = ""
    note: str = ""
    evidence: tuple[Comparison, ...] = ()

    def judged(self, evidence: Sequence[Comparison]) -> "Claim":
        holds = bool(evidence) and all(comparison.holds for comparison in evidence)
        return replace(self, evidence=tuple(evidence), verdict=self.verdict if holds else FAILED)

    def skipped(self, why: str) -> "Claim":
        return replace(self, verdict=UNCHECKED, note=why)

    def badge(self) -> str:
        return f"{_MARKS[self.verdict]} {self.verdict.capitalize()}"

    def markdown(self) -> str:
        source = f"Paper, {self.place}" if self.place else "Our own finding"
        parts = [f"**{self.badge()}** · {source}. {self.statement} {self.note}"]
        if self.evidence:
            lines = "\n".join(f"- {line}" for line in self.evidence)
            parts += [
                "<details><summary>Evidence</summary>",
                lines,
                f"Tolerance: {self.tolerance_reason}",
                "</details>",
            ]
        return "\n\n".join([f'<div class="claim {self.verdict.replace(" ", "-")}">', *parts, "</div>"])


def load(folder: Path, chapter: str) -> tuple[dict[str, Any], dict[str, Claim]]:
    """The settings at which a chapter's claims apply, and the claims by id. A chapter may have none."""
    path = folder / "claims" / f"{chapter}.yml"
    if not path.exists():
        return {}, {}
    try:
        listing = yaml.safe_load(path.read_bytes())
        claims = {name: _listed(Claim(name, **fields)) for name, fields in listing["claims"].items()}
        return dict(listing["settings"]), claims
    except (yaml.YAMLError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"claims/{chapter}.yml must hold `settings`, and `claims` that each have a statement and a "
            f"tolerance_reason, and may have a place, a verdict and a note: {error}"
        ) from None


def from_json(fields: dict[str, Any]) -> Claim:
    return replace(Claim(**fields), evidence=tuple(Comparison(**entry) for entry in fields["evidence"]))


def _listed(claim: Claim) -> Claim:
    if not (claim.statement and claim.tolerance_reason):
        raise ValueError(f"{claim.id} leaves one of them empty")
    allowed = PAPER_VERDICTS if claim.place else (OWN,)
    if claim.verdict and claim.verdict not in allowed:
        raise ValueError(f"the verdict of {claim.id} must be one of {allowed}, got {claim.verdict!r}")
    return replace(claim, verdict=claim.verdict or allowed[0])
