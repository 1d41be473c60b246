"""Score any proposal against the exact answers."""

import warnings
from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import Floats, Seed
from ..models.base import total_spin
from ..models.curie_weiss import CurieWeiss
from ..samplers._diagnosis import examine
from ..samplers.moves import simulate_first_passage
from ..samplers.proposals import CollapseWarning, Proposal, draw, importance_summary, log_prob, require_methods
from ..theory.made import ShallowMade
from ..theory.weights import optimal_weights
from ._table import Estimate, Table

_RARE_MODE = 0.1
_MAX_MOVES = 1000


@dataclass(frozen=True, repr=False)
class Score(Table):
    """What :func:`score` returns. It shows as a table. An estimate is a pair with `value` and `error`."""

    forward_kl: Estimate  #: The mean of log P - log q over Gibbs draws; large if the proposal misses something.
    reverse_kl: Estimate  #: The mean of log q - log P over the proposal's draws; large if it wastes them.
    acceptance: Estimate  #: The share of global moves accepted at equilibrium.
    effective_fraction: float  #: The effective sample size per draw.
    positive_share: Estimate  #: The share of M > 0 among the proposal's draws, with M = 0 counted as half.
    target: float  #: The signed magnetization that the first passages aim for.
    first_passage: Estimate  #: Moves to get there on real spins; inf if a run needed more than 1000.
    optimal_first_passage: Estimate  #: The same for the optimal shallow MADE.
    problems: tuple[str, ...]  #: What to worry about, if anything.

    def _rows(self) -> list[tuple[str, str, str]]:
        return [
            ("Measure", "This proposal", "Reference"),
            ("KL(Gibbs ‖ proposal)", str(self.forward_kl), "0 at best"),
            ("KL(proposal ‖ Gibbs)", str(self.reverse_kl), "0 at best"),
            ("Acceptance", str(self.acceptance), "1 at best"),
            ("Effective sample size per draw", f"{self.effective_fraction:.3g}", "1 at best"),
            ("Share of draws with m > 0", str(self.positive_share), "0.5"),
            (
                f"Moves to m ≥ {self.target:.3g}",
                str(self.first_passage),
                f"{self.optimal_first_passage} (optimal shallow MADE)",
            ),
            ("Problems", "; ".join(self.problems) or "none found", ""),
        ]


def score(
    model: CurieWeiss,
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
    model : CurieWeiss
        The distribution to be sampled.
    proposal : Proposal
        If it also has a method ``logits(spins)``, its masks are checked directly.
    size : int
        Draws behind each average, at least 1000.
    runs : int
        First passages behind each time, as in :func:`simulate_first_passage`.
    target : float, optional
        Their signed target: by default the root mean square of m.
    sweeps : int
        Sweeps after each of their global moves.
    rng : int or numpy.random.Generator, optional
        The source of all randomness.

    Raises
    ------
    ProposalError
        On a leaking mask, NaN, or a log-probability that is not normalized or does not match the sampler.
        The last two tests are statistical, so a small discrepancy may need a larger `size` to show.

    Warns
    -----
    CollapseWarning
        If one sign of the magnetization gets less than 10% of the draws.

    Examples
    --------
    >>> model = cw.CurieWeiss(30, 1.5)
    >>> result = cw.score(model, cw.ShallowMade(cw.optimal_weights(model)), rng=0)
    >>> round(result.acceptance.value, 1), result.problems
    (0.8, ())
    """
    check.instance("model", model, CurieWeiss)
    require_methods("proposal", proposal)
    n, rng = model.n, check.generator(rng)
    size, runs = check.rows("size", size, n, least=1000), check.rows("runs", runs, n, least=2)
    if target is None:
        target = float(np.sqrt(np.sum(model.magnetization_pmf() * model.magnetizations() ** 2)).clip(max=1))
    check.threshold(target, n, signed=True)
    sweeps = check.sweeps(sweeps, proposal, "proposal")

    drawn, log_drawn = draw(proposal, size, n, rng)
    problems = examine(proposal, (drawn, log_drawn), draw(proposal, size, n, rng), rng)
    positive = _mean((np.sign(total_spin(drawn)) + 1) / 2)
    if not _RARE_MODE <= positive.value <= 1 - _RARE_MODE:
        problems.append(f"mode collapse: {positive.value:.1%} of the draws have m > 0, where half should")
        warnings.warn(problems[-1], CollapseWarning, stacklevel=2)

    def passage(candidate: Proposal) -> Estimate:
        return _mean(
            simulate_first_passage(
                model, target, runs=runs, proposal=candidate, sweeps=sweeps, signed=True, max_moves=_MAX_MOVES, rng=rng
            )
        )

    exact = model.sample(size, rng)
    weight_exact, weight_drawn = model.log_prob(exact) - log_prob(proposal, exact), model.log_prob(drawn) - log_drawn
    return Score(
        forward_kl=_mean(weight_exact),
        reverse_kl=_mean(-weight_drawn),
        acceptance=_mean(np.exp(np.minimum(0, weight_drawn - weight_exact))),
        effective_fraction=importance_summary(weight_drawn)[2],
        positive_share=positive,
        target=float(target),
        first_passage=passage(proposal),
        optimal_first_passage=passage(ShallowMade(optimal_weights(model))),
        problems=tuple(problems),
    )


def _mean(values: Floats) -> Estimate:
    if np.isinf(values).any():
        return Estimate(np.inf, np.inf)
    return Estimate(float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))))
