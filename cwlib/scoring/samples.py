"""Score samples alone, with no log-probability, against the exact answers."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from .._statistics import bernstein_limit
from ..models.base import Model, energies, is_symmetric, require_model, total_spin
from ._correlation import copies, serial
from ._table import Estimate, Table

FALSE_ALARMS = 1e-3  # the most that all tests together accuse exact samples
_ENOUGH = 100  # effective draws, below which error bars cannot be trusted
_PAIRED = 1024  # leading sites, among which all pairs are tested


class Finding(NamedTuple):
    """One comparison: the worst of its kind, if there are many."""

    name: str
    samples: Estimate
    exact: Estimate
    agrees: bool


@dataclass(frozen=True, eq=False, repr=False)
class SampleScore(Table):
    """What :func:`score_samples` returns. It shows as a table."""

    verdict: str  #: ``"pass"``, ``"wrong law"``, ``"cannot tell"``, or ``"correlated"`` if nothing else is amiss.
    problems: tuple[str, ...]  #: Each problem in words; empty if the samples pass.
    effective_sample_size: (
        float  #: How many exact draws the samples are worth, given weights and correlation.
    )
    findings: tuple[
        Finding, ...
    ]  #: Each has a `name`, the estimates `samples` and `exact`, and whether it `agrees`.
    laws: dict[
        str, Floats
    ]  #: For each histogram of :meth:`plot`: bin centres, the samples' shares and the exact ones.

    def _rows(self) -> list[tuple[str, str, str]]:
        return [
            ("Measure", "Samples", "Exact"),
            *(
                (x.name, f"{x.samples}{'' if x.agrees else ' ✗'}", str(x.exact))
                for x in self.findings
            ),
            ("Effective sample size", f"{self.effective_sample_size:.0f}", ""),
            ("Verdict", self.verdict, ""),
            *(("Problem", problem, "") for problem in self.problems),
        ]

    def plot(self) -> Any:
        """A matplotlib figure of the samples against the truth."""
        import matplotlib.pyplot as plt

        figure, panels = plt.subplots(1, len(self.laws), figsize=(7, 2.6), layout="constrained")
        for axes, (name, (centres, ours, exact)) in zip(panels, self.laws.items(), strict=True):
            axes.plot(centres, ours, "o", color="C1", markersize=3, label="samples")
            axes.plot(centres, exact, color="C0", linewidth=1, label="exact")
            axes.set_xlabel(name)
        panels[0].set_ylabel("probability")
        figure.legend(handles=panels[0].lines[:], loc="outside upper center", ncols=2)
        return figure


def score_samples(
    model: Model,
    spins: ArrayLike,
    log_weights: ArrayLike | None = None,
    *,
    reference: int | None = None,
    rng: Seed = 1,
) -> SampleScore:
    """Say whether `spins` follow the Gibbs law of `model`. Exact samples fail less than once in 1000 tries.

    Parameters
    ----------
    model : Model
        It must have exact draws.
    spins : array or tensor
        ±1, 0/1 or booleans, flat or shaped as lattices, one sample after another in the order in which they were drawn.
    log_weights : array or tensor, optional
        The log of each sample's importance weight, up to any constant.
    reference : int, optional
        Exact draws to compare with, for all but the mean energy: by default 5 million / n, and at least 2000.
    rng : seed or numpy.random.Generator
        For those draws. By default the same samples always get the same verdict.

    Examples
    --------
    >>> model = cw.Ising.square(4, 0.5)
    >>> cw.score_samples(model, model.sample(5000, rng=0), reference=20_000).problems
    ()
    >>> cw.score_samples(model, model.at(0.45).sample(5000, rng=0), reference=20_000).verdict
    'wrong law'
    """
    require_model(model, "sample", "mean_energy", "log_prob")
    n, spins = model.n, _as_spins(spins, model.n)
    shares = _shares(log_weights, len(spins))
    count = check.rows(
        "reference",
        max(2000, 5_000_000 // n) if reference is None else reference,
        2 * n,
        least=1000,
    )
    # A stream apart from any that the user's seed gives, in case the samples are our own exact draws
    exact = check.spins(
        model.sample(count, rng=np.random.default_rng(check.generator(rng).integers(2**63))), n
    )
    exact = np.concatenate([exact, -exact]) if is_symmetric(model) else exact
    ground = exact[
        energies(model, exact).argmin()
    ]  # in a glass, the overlap with it tells the states apart
    ours, theirs = (
        np.array([energies(model, x), total_spin(x), total_spin(x * ground)]) / n
        for x in (spins, exact)
    )

    groups = [ours[:1], ours[1:2], abs(ours[2:]), spins[:, :: n // 64 + 1].T.astype(float)]
    stretch, lag = serial(groups, FALSE_ALARMS / 10) if len(spins) > 1 else (1.0, 0)
    repeats = (
        copies(spins, model.log_prob(spins), FALSE_ALARMS / 10) if log_weights is None else 1.0
    )
    stretch, correlated = max(stretch, repeats), lag > 0 or repeats > 1
    # A small stretch with no clear cause is noise. It widens the error bars, to be safe, but is not reported.
    effective = float(1 / (shares @ shares) / (stretch if correlated or stretch > 2 else 1))

    drawn = _Side(exact, theirs, _shares(None, len(exact)), len(exact) / count)
    findings = _compare(_Side(spins, ours, shares, stretch), drawn, model.mean_energy() / n)
    wrong = [
        f"{x.name} is {x.samples}, where it should be {x.exact}" for x in findings if not x.agrees
    ]
    verdict, problems = (
        ("wrong law", wrong) if wrong else ("correlated" if correlated else "pass", [])
    )
    if round(effective) < _ENOUGH:
        verdict, problems = (
            "cannot tell",
            [f"cannot tell: the samples are worth {effective:.0f} draws, not {_ENOUGH}"],
        )
    if correlated:
        sign = (
            f"rows {lag} apart are alike, as in a Markov chain"
            if lag
            else "some rows are copies of others"
        )
        problems.append(
            f"the draws are correlated: {sign}. Error bars count {stretch:.1f} rows as one draw"
        )
    names = "energy per spin", "magnetization", "overlap with best draw"
    laws = {name: _histograms(a, shares, b) for name, a, b in zip(names, ours, theirs, strict=True)}
    return SampleScore(verdict, tuple(problems), effective, tuple(findings), laws)


class _Side(NamedTuple):
    spins: Spins
    scalars: (
        Floats  # energy per spin, magnetization and overlap, with a column for each row of spins
    )
    shares: Floats
    stretch: float


def _compare(ours: _Side, exact: _Side, mean_energy: float) -> list[Finding]:
    cuts = (
        np.quantile(exact.scalars, np.linspace(0.02, 0.98, 13), axis=1, method="nearest").T + 1e-9
    )
    paired = np.triu_indices(min(ours.spins.shape[1], _PAIRED), 1)
    # Each kind of test: its name for entry i, and its features for some rows, or None for the products of two sites
    kinds: list[tuple[Any, Any]] = [
        (lambda i: "the energy per spin", lambda spins, x: x[:1]),
        (lambda i: "the magnetization m", lambda spins, x: x[1:2]),
        (lambda i: "the mean of |m|", lambda spins, x: abs(x[1:2])),
        (lambda i: "the weight of the state m > 0", lambda spins, x: (np.sign(x[1:2]) + 1) / 2),
        (
            lambda i: f"the weight of m ≤ {round(cuts[1, i], 3) + 0:g}",
            lambda spins, x: x[1] < cuts[1, :, None],
        ),
        (
            lambda i: f"the weight of overlap ≤ {round(cuts[2, i], 3) + 0:g}",
            lambda spins, x: x[2] < cuts[2, :, None],
        ),
        (
            lambda i: f"the weight of energy ≤ {cuts[0, i]:.3g}",
            lambda spins, x: x[0] < cuts[0, :, None],
        ),
        (lambda i: f"the mean of site {i}", lambda spins, x: spins.T),
        (lambda i: f"the pair of sites {paired[0][i]} and {paired[1][i]}", None),
    ]
    findings: list[Finding] = []
    crowding = [side.stretch * side.shares @ side.shares for side in (ours, exact)]
    for name, features in kinds:
        (mean, variance, span), (truth, noise, reach) = (
            _moments(side, features, paired) for side in (ours, exact)
        )
        # Samples that miss a rare event underrate their own spread, so it is at least that of exact draws.
        variance = np.maximum(variance, noise * crowding[0] / crowding[1])
        largest = max(ours.stretch * ours.shares.max(), crowding[1] if findings else 0)
        if not findings:  # the mean energy is known without draws
            truth, noise = np.array([mean_energy]), np.zeros(1)
        margin = 1.5 - 0.5 / ours.stretch  # as the stretch is itself an estimate
        chance = 0.8 * FALSE_ALARMS / (2 * len(kinds) * len(mean))
        strain = abs(mean - truth) / (
            bernstein_limit(margin * variance + noise, max(span, reach) * largest, chance) + 1e-9
        )
        i = int(strain.argmax())
        found, wanted = (
            Estimate(float(x[i]), float(np.sqrt(v[i])))
            for x, v in ((mean, variance), (truth, noise))
        )
        findings.append(Finding(name(i), found, wanted, bool(strain[i] <= 1)))
    return findings


def _moments(side: _Side, features: Any, paired: Any) -> tuple[Floats, Floats, float]:
    """The weighted mean of each feature, the variance of that mean, and the range of the features."""
    sums, low, high = np.zeros((3, 1)), np.inf, -np.inf
    for rows in np.array_split(
        np.arange(len(side.spins)), min(len(side.spins), side.spins.size // 2**21 + 1)
    ):
        share = side.shares[rows]
        values = 1.0 * (
            features(side.spins[rows], side.scalars[:, rows])
            if features
            else side.spins[rows, :_PAIRED].T
        )
        low, high = min(low, values.min()), max(high, values.max())
        if features:
            sums = sums + [values @ share, values @ share**2, values**2 @ share**2]
        else:
            first, second = (((values * weight) @ values.T)[paired] for weight in (share, share**2))
            sums = sums + [first, second, np.full(len(first), share @ share)]
    mean, middle, squares = sums
    variance = np.maximum(squares - 2 * mean * middle + mean**2 * (side.shares @ side.shares), 0)
    return mean, side.stretch * variance, high - low


def _histograms(values: Floats, shares: Floats, exact: Floats) -> Floats:
    # Each bin holds equally many levels of a discrete quantity, or the histogram would be jagged.
    levels = np.unique(np.append(values, exact).round(9))
    step = max(np.diff(levels).min() if len(levels) > 1 else 1, np.ptp(levels) / 1e6)
    width = step * np.ceil((np.ptp(levels) / step + 1) / 40)
    edges = np.arange(levels[0] - step / 2, levels[-1] + width, width)
    counts = (
        np.histogram(values, edges, weights=shares)[0],
        np.histogram(exact, edges)[0] / len(exact),
    )
    return np.array([edges[:-1] + width / 2, *counts])


def _as_spins(value: Any, n: int) -> Spins:
    array = check.numbers("spins", value, "an array of ±1, of 0/1 or of booleans", kinds="biuf")
    if array.ndim < 2 or not len(array) or array[0].size != n:
        raise ValueError(
            f"spins must hold one or more samples of {n} spins, flat or shaped, got shape {array.shape}"
        )
    array = array.reshape(-1, n)
    if (array == 0).any() and not np.isin(array, (0, 1)).all():
        raise ValueError(
            f"spins must hold only ±1 or only 0 and 1, got 0 and {array[~np.isin(array, (0, 1))][0]}"
        )
    return check.spins(
        np.where(array, np.int8(1), np.int8(-1)) if (array == 0).any() else 1 * array, n
    )


def _shares(log_weights: Any, size: int) -> Floats:
    logs = (
        np.zeros(size)
        if log_weights is None
        else check.numbers("log_weights", log_weights, "an array of numbers")
    )
    if logs.size != size or logs.squeeze().ndim > 1:
        raise ValueError(
            f"log_weights must hold one number for each of the {size} samples, got shape {logs.shape}"
        )
    if not np.isfinite(logs.max()):
        raise ValueError("log_weights must hold no NaN or +inf, and not only -inf")
    return softmax(logs.ravel().astype(float))
