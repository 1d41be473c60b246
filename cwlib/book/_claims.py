"""The claims that a chapter must check, as listed in book/claims, and how an outcome reads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from .comparisons import Comparison, Rejection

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
    rejected: tuple[Rejection, ...] = ()

    def judged(self, findings: Sequence[Comparison | Rejection]) -> "Claim":
        evidence = tuple(x for x in findings if isinstance(x, Comparison))
        rejected = tuple(x for x in findings if isinstance(x, Rejection))
        holds = bool(evidence) and all(finding.holds for finding in findings)
        return replace(self, evidence=evidence, rejected=rejected, verdict=self.verdict if holds else FAILED)

    def skipped(self, why: str) -> "Claim":
        return replace(self, verdict=UNCHECKED, note=why)

    def badge(self) -> str:
        return f"{_MARKS[self.verdict]} {self.verdict.capitalize()}"

    def markdown(self) -> str:
        source = f"Paper, {self.place}" if self.place else "Our own finding"
        parts = [f"**{self.badge()}** · {source}. {self.statement} {self.note}"]
        if self.evidence:
            lines = "\n".join(f"- {line}" for line in (*self.evidence, *self.rejected))
            parts += [lines, f"Tolerance: {self.tolerance_reason}"]
        return "\n\n".join([f'<div class="claim {self.verdict.replace(" ", "-")}">', *parts, "</div>"])


def folded(claims: Sequence[Claim]) -> str:
    """One line that counts the verdicts, and unfolds to the claims and their evidence."""
    counts = Counter(claim.verdict for claim in claims)
    line = " · ".join(f"{_MARKS[x]} {count} claim{'s' * (count > 1)} {x}" for x, count in counts.items())
    opening = f'<details class="verdicts"{" open" * (FAILED in counts)}><summary>{line}</summary>'
    return "\n\n".join([opening, *(claim.markdown() for claim in claims), "</details>"])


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
    evidence = tuple(Comparison(**entry) for entry in fields["evidence"])
    rejected = tuple(Rejection(entry["theory"], Comparison(**entry["comparison"])) for entry in fields["rejected"])
    return replace(Claim(**fields), evidence=evidence, rejected=rejected)


def _listed(claim: Claim) -> Claim:
    if not (claim.statement and claim.tolerance_reason):
        raise ValueError(f"{claim.id} leaves one of them empty")
    allowed = PAPER_VERDICTS if claim.place else (OWN,)
    if claim.verdict and claim.verdict not in allowed:
        raise ValueError(f"the verdict of {claim.id} must be one of {allowed}, got {claim.verdict!r}")
    return replace(claim, verdict=claim.verdict or allowed[0])
