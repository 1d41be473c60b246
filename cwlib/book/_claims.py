"""The claims that a chapter must check, as listed in book/claims, and how an outcome reads."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from . import _yaml
from ._sources import BuildError, read_text
from .comparisons import Comparison, Rejection

FAILED, UNCHECKED, OWN = "failed", "not checked", "confirmed"
PAPER_VERDICTS = ("reproduced", "reproduced with a caveat", "not reproduced")
_MARKS = dict(zip((*PAPER_VERDICTS, OWN, UNCHECKED, FAILED), "✓✓≠✓○✗", strict=True))
_FIELDS = ("statement", "tolerance_reason", "place", "verdict", "note")
NAME = r"\w[\w.-]*"  # of a claim or a figure, which becomes part of a link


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
        if wrong := [x for x in findings if not isinstance(x, Comparison | Rejection)]:
            raise TypeError(
                f"the check of {self.id} must give what close, below, above or rejects return, got {wrong[0]!r}"
            )
        evidence = tuple(x for x in findings if isinstance(x, Comparison))
        rejected = tuple(x for x in findings if isinstance(x, Rejection))
        holds = bool(evidence) and all(finding.holds for finding in findings)
        return replace(
            self, evidence=evidence, rejected=rejected, verdict=self.verdict if holds else FAILED
        )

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
        return "\n\n".join(
            [f'<div class="claim {self.verdict.replace(" ", "-")}">', *parts, "</div>"]
        )


def folded(claims: Sequence[Claim]) -> str:
    """One line that counts the verdicts, and unfolds to the claims and their evidence."""
    counts = Counter(claim.verdict for claim in claims)
    line = " · ".join(
        f"{_MARKS[x]} {count} claim{'s' * (count > 1)} {x}" for x, count in counts.items()
    )
    opening = f'<details class="verdicts"{" open" * (FAILED in counts)}><summary>{line}</summary>'
    return "\n\n".join([opening, *(claim.markdown() for claim in claims), "</details>"])


def load(folder: Path, chapter: str) -> tuple[dict[str, Any], dict[str, Claim]]:
    """The settings at which a chapter's claims apply, and the claims by id. A chapter may have none."""
    path, place = folder / "claims" / f"{chapter}.yml", f"claims/{chapter}.yml"
    if not path.exists():
        return {}, {}
    listing = _yaml.parse(text := read_text(path, place), place)
    try:
        if not (isinstance(listing, dict) and {"settings", "claims"} <= listing.keys()):
            raise ValueError("one of the two is missing")
        for key, part in listing.items():
            if key in ("settings", "claims"):
                if not isinstance(part, dict | None):
                    raise ValueError(f"{key} must have the form `name: value`")
            elif not re.search(
                rf"^{re.escape(str(key))}:\s*&", text, re.MULTILINE
            ):  # an anchor is used elsewhere
                raise ValueError(f"{key} is neither; is it indented too little?")
        claims = {
            str(name): _listed(str(name), fields)
            for name, fields in (listing["claims"] or {}).items()
        }
    except ValueError as error:
        raise BuildError(
            f"{place} must hold `settings`, and `claims` that each have a statement and a "
            f"tolerance_reason, and may have a place, a verdict and a note: {error}"
        ) from None
    return {
        str(name): _yaml.values(value) for name, value in (listing["settings"] or {}).items()
    }, claims


def from_json(fields: dict[str, Any]) -> Claim:
    evidence = tuple(Comparison(**entry) for entry in fields["evidence"])
    rejected = tuple(
        Rejection(entry["theory"], Comparison(**entry["comparison"]))
        for entry in fields["rejected"]
    )
    return replace(Claim(**fields), evidence=evidence, rejected=rejected)


def _listed(name: str, fields: Any) -> Claim:
    if not re.fullmatch(NAME, name):
        raise ValueError(f"the id {name!r} must hold only letters, digits and - _ .")
    if not isinstance(fields, dict):
        raise ValueError(f"{name} has none of them; are the lines below it indented too little?")
    if unknown := [key for key in fields if key not in _FIELDS]:
        raise ValueError(f"{name} has {unknown[0]!r}")
    texts = {
        str(key): _whole(f"the {key} of {name}", text)
        for key, text in fields.items()
        if text is not None
    }
    if not (texts.get("statement") and texts.get("tolerance_reason")):
        raise ValueError(f"{name} leaves one of them empty")
    allowed = PAPER_VERDICTS if texts.get("place") else (OWN,)
    if (verdict := texts.get("verdict") or allowed[0]) not in allowed:
        raise ValueError(f"the verdict of {name} must be one of {allowed}, got {verdict!r}")
    return Claim(
        name,
        texts["statement"],
        texts["tolerance_reason"],
        texts.get("place"),
        verdict,
        texts.get("note", ""),
    )


def _whole(what: str, text: Any) -> str:
    """`text`, unless YAML has taken a part of it for its own syntax."""
    if not isinstance(text, str):
        raise ValueError(f"{what} must be text: put it in 'single quotes'")
    comment = getattr(text, "comment", "")
    if (
        re.match(r" #\S" if what.startswith(("the place", "the verdict")) else " #", comment)
        and text[-1] not in ".!?"
    ):
        raise ValueError(
            f"{what} would lose {comment.strip()!r}: put it in 'single quotes', or two spaces before a comment"
        )
    formulas = "".join(text.split("$")[1::2])
    if re.search(r"[\a\b\v\f\r\x1b\x85]", text) or re.search(
        r"\t[a-z]|\n(u|e|eq|abla|ot)\b", formulas
    ):
        raise ValueError(f"{what} loses a backslash to its double quotes: use 'single quotes'")
    return str(text)
