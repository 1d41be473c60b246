"""Score any proposal against the exact answers."""

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from .._compiled import streams
from ..models.base import Model, energies, is_symmetric, require_model, total_spin
from ..networks._diagnosis import examine
from ..networks.proposals import (
    CollapseWarning,
    Proposal,
    draw,
    importance_summary,
    log_prob,
    require_methods,
)
from ..samplers.moves import simulate_first_passage
from ..theory.weights import optimal_made
from ._table import Estimate, Table

_RARE_MODE = 0.2  # of a state's weight, below which it counts as lost
_STATE = 0.05  # the least weight of a state that we look for
_GAP = 3  # a lost state, unlike a thin tail, has log-weights well above those of all the draws
_MAX_MOVES = 1000


@dataclass(frozen=True, repr=False)
class Score(Table):
    """What :func:`score` returns. It shows as a table. An estimate is a pair with `value` and `error`."""

    forward_kl: Estimate  #: The mean of log P - log q over Gibbs draws; large if the proposal misses something.
    reverse_kl: (
        Estimate  #: The mean of log q - log P over the proposal's draws; large if it wastes them.
    )
    acceptance: Estimate  #: The share of global moves accepted at equilibrium.
    effective_fraction: float  #: The effective sample size per draw.
    positive_share: (
        Estimate  #: The share of M > 0 among the proposal's draws, with M = 0 counted as half.
    )
    target: float  #: The magnetization that the first passages aim for.
    first_passage: (
        Estimate  #: Moves to get there on real spins; inf if a run needed more than 1000.
    )
    optimal_first_passage: Estimate  #: The same for the `reference`.
    problems: tuple[str, ...]  #: What to worry about, if anything.
    gibbs_positive_share: float = (
        0.5  #: What `positive_share` should be; on a graph with fields, from exact draws.
    )
    signed: bool = True  #: Whether `target` is for m, or for its absolute value.
    reference: str = "optimal shallow MADE"  #: Or "exact draws", if the model is not mean-field.

    def _rows(self) -> list[tuple[str, str, str]]:
        return [
            ("Measure", "This proposal", "Reference"),
            ("KL(Gibbs ‖ proposal)", str(self.forward_kl), "0 at best"),
            ("KL(proposal ‖ Gibbs)", str(self.reverse_kl), "0 at best"),
            ("Acceptance", str(self.acceptance), "1 at best"),
            ("Effective sample size per draw", f"{self.effective_fraction:.3g}", "1 at best"),
            (
                "Share of draws with m > 0",
                str(self.positive_share),
                f"{self.gibbs_positive_share:.3g}",
            ),
            (
                f"Moves to {'m' if self.signed else '|m|'} ≥ {self.target:.3g}",
                str(self.first_passage),
                f"{self.optimal_first_passage} ({self.reference})",
            ),
            ("Problems", "; ".join(self.problems) or "none found", ""),
        ]


def score(
    model: Model,
    proposal: Proposal,
    *,
    size: int = 20_000,
    runs: int = 1000,
    target: float | None = None,
    sweeps: int = 1,
    rng: Seed = None,
) -> Score:
    """Check `proposal` for bugs, then measure how well it samples `model`.

    Parameters
    ----------
    model : Model
        The distribution to be sampled, with exact draws and log Z.
    proposal : Proposal
        If it also has a method ``logits(spins)``, its masks are checked directly.
    size : int
        Draws behind each average, at least 1000.
    runs : int
        First passages behind each time, as in :func:`simulate_first_passage`.
    target : float, optional
        Their signed target: by default the root mean square of m, or on a graph the median of its size.
        Where most Gibbs draws have m < 0, that default is for the absolute value of m.
    sweeps : int
        Sweeps after each of their global moves.
    rng : int or numpy.random.Generator, optional
        The source of all randomness.

    Raises
    ------
    ProposalError
        On a leaking mask, NaN, draws that are not independent, or a log-probability that is not normalized, not a
        function of its argument, or not the law of the draws. A small discrepancy may need a larger `size` to show.

    Warns
    -----
    CollapseWarning
        If a state is lost: one sign of m, or of the overlap with a likely configuration, gets under a fifth of
        its weight, or 5% of the Gibbs law lies beyond draws that otherwise fit it.

    Examples
    --------
    >>> model = cw.CurieWeiss(30, 1.5)
    >>> result = cw.score(model, cw.ShallowMade(cw.optimal_weights(model)), rng=0)
    >>> round(result.acceptance.value, 1), result.problems
    (0.8, ())
    """
    require_model(model, "sample", "log_partition")
    require_methods("proposal", proposal)
    n, rng = model.n, check.generator(rng)
    size, runs = check.rows("size", size, n, least=1000), check.rows("runs", runs, n, least=2)
    if target is not None:
        check.threshold(target, n, signed=True)
    sweeps, log_partition = check.sweeps(sweeps, proposal, "proposal"), model.log_partition()

    def log_gibbs(spins: Spins) -> Floats:
        return -model.beta * energies(model, spins) - log_partition

    # A seed must keep giving the same score, so the checks take a fixed part of the stream and seed their own with it.
    if callable(getattr(proposal, "logits", None)):
        rng.choice(2, (3, n))
    (drawn, log_drawn), second = draw(proposal, size, n, rng), draw(proposal, size, n, rng)
    own = np.random.default_rng(streams(rng, 2 * size)[:2])
    exact = check.spins(model.sample(size, rng), n, "the result of model.sample").copy()
    problems = examine(proposal, (drawn, log_drawn), second, own, (exact, log_gibbs))
    weight_exact, weight_drawn = (
        log_gibbs(exact) - log_prob(proposal, exact),
        log_gibbs(drawn) - log_drawn,
    )

    totals, pmf = total_spin(exact), getattr(model, "magnetization_pmf", lambda: None)()
    if pmf is None:
        share, typical = np.mean(np.sign(totals) + 1) / 2, np.sort(np.abs(totals))[size // 2] / n
    else:
        values = np.arange(-n, n + 1, 2) / n
        share, typical = (
            pmf @ (np.sign(values) + 1) / 2,
            np.sqrt(np.sum(pmf * values**2)).clip(max=1),
        )
    share = 0.5 if is_symmetric(model) else float(share)
    signed, target = (
        target is not None or share >= 0.5,
        float(typical if target is None else target),
    )
    positive, efficiency = _mean(_side(drawn, 1)), importance_summary(weight_drawn)[2]
    likely = exact[energies(model, exact).argmin()]
    for found, due, what in (
        (positive.value, share, "have m > 0"),
        (
            _side(drawn, likely).mean(),
            _side(exact, likely).mean(),
            "overlap positively with the likeliest Gibbs draw",
        ),
    ):
        if any(
            weight > _STATE and x < _RARE_MODE * weight
            for x, weight in ((found, due), (1 - found, 1 - due))
        ):
            right = "half" if due == 0.5 else f"{due:.1%}"
            problems.append(f"mode collapse: {found:.1%} of the draws {what}, where {right} should")
            break
    else:
        if (
            missed := np.mean(weight_exact > weight_drawn.max() + _GAP)
        ) > _STATE and efficiency > _STATE:
            problems.append(
                f"mode collapse: the draws fit one part of the Gibbs law, and miss {missed:.0%} of it"
            )
    if problems and problems[-1].startswith("mode collapse"):
        warnings.warn(problems[-1], CollapseWarning, stacklevel=2)

    def passage(candidate: Proposal) -> Estimate:
        limits: dict[str, Any] = {
            "runs": runs,
            "sweeps": sweeps,
            "signed": signed,
            "max_moves": _MAX_MOVES,
        }
        return _mean(simulate_first_passage(model, target, proposal=candidate, rng=rng, **limits))

    try:
        best, reference = cast(Any, optimal_made)(model), Score.reference
    except TypeError:  # the theory does not cover this model
        best = _ExactDraws(lambda count, rng: rng.choice(exact, count), log_gibbs)
        reference = "exact draws"
    return Score(
        forward_kl=_mean(weight_exact),
        reverse_kl=_mean(-weight_drawn),
        acceptance=_mean(np.exp(np.minimum(0, weight_drawn - weight_exact))),
        effective_fraction=efficiency,
        positive_share=positive,
        target=target,
        first_passage=passage(proposal),
        optimal_first_passage=passage(best),
        problems=tuple(problems),
        gibbs_positive_share=share,
        signed=signed,
        reference=reference,
    )


class _ExactDraws(NamedTuple):
    sample: Any
    log_prob: Any


def _side(spins: Spins, axis: Any) -> Floats:
    return (np.sign(total_spin(spins * axis)) + 1) / 2


def _mean(values: Floats) -> Estimate:
    if np.isinf(values).any():
        return Estimate(np.inf, np.inf)
    return Estimate(float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))))
