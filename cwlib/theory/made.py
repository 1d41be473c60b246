"""The shallow MADE: one weight and one bias per spin."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_expit

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from .._compiled import Streams, kernel, over_rows, pieces, streams, uniform
from ..models.base import log_sum
from ..models.mean_field import MeanField
from ._prefixes import exact_counts, signed_laws
from ._shared import require_mean_field

_TABULATED = (
    1024  # spins whose conditional probabilities are looked up; the table grows as the square
)
_BLOCK = 64


class ShallowMade:
    r"""An autoregressive distribution in which each spin follows the sum of those before it.

    .. math:: q(\sigma_\ell \mid \sigma_{<\ell})
              = \frac{e^{\sigma_\ell (J_\ell M_{<\ell} + b_\ell)}}{2 \cosh(J_\ell M_{<\ell} + b_\ell)}

    Parameters
    ----------
    weights : array of n numbers
        Entry :math:`\ell - 1` is :math:`J_\ell`, and entry 0 is 0. They are copied and cannot be changed.
    biases : array of n numbers, optional
        The :math:`b_\ell`, likewise. By default they are 0, and the two signs are equally likely.

    Examples
    --------
    >>> made = cw.ShallowMade([0, 0.5, 0.25])
    >>> made.magnetization_pmf().round(3).tolist()
    [0.267, 0.233, 0.233, 0.267]
    >>> made.log_prob(made.sample(5, rng=0)).shape
    (5,)
    """

    def __init__(self, weights: ArrayLike, biases: ArrayLike | None = None) -> None:
        weights = check.weights(weights)
        biases = (
            np.zeros(len(weights))
            if biases is None
            else check.numbers("biases", biases, "a list of numbers")
        )
        if biases.shape != weights.shape:
            raise ValueError(
                f"biases must have one entry per spin ({len(weights)}), got shape {biases.shape}"
            )
        if not ((sizes := np.abs(biases.astype(float))) <= check.MAX_WEIGHT).all():
            raise ValueError(
                f"biases must hold no NaN and lie within ±{check.MAX_WEIGHT:g}, got {sizes.max()}"
            )
        # An array over bytes cannot be made writeable again.
        self._weights, self._biases = (
            np.frombuffer(x.astype(float).tobytes()) for x in (weights, biases)
        )
        self._biased = bool(sizes.any())

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle holds writeable arrays, and may lack biases or hold tables of another layout.
        vars(self).update(
            {name: value for name, value in state.items() if name not in ("_tables", "_log_pmf")}
        )
        ShallowMade.__init__(self, state["_weights"], state.get("_biases"))

    def __repr__(self) -> str:
        return f"<ShallowMade of {self.n} spins>"

    @property
    def weights(self) -> Floats:
        """The weights, read-only."""
        return self._weights.view()

    @property
    def biases(self) -> Floats:
        """The biases, read-only."""
        return self._biases.view()

    @property
    def n(self) -> int:
        """The number of spins."""
        return len(self._weights)

    def sample(self, size: int, rng: Seed = None) -> Spins:
        """Independent draws, made spin by spin: int8 ±1, of shape (size, n)."""
        size, rng = check.rows("size", size, self.n), check.generator(rng)
        spins = np.empty((size, self.n), dtype=np.int8)
        over_rows(
            _sample,
            self.n,
            (spins, streams(rng, size)),
            self._weights,
            self._biases,
            self._tables[0],
        )
        return spins

    def log_prob(self, spins: ArrayLike) -> Floats:
        """The log-probability of one configuration, or of each row of a population."""
        spins = check.spins(spins, self.n)
        rows = np.atleast_2d(spins)
        logs = np.empty(len(rows))
        over_rows(_log_prob, self.n, (rows, logs), self._weights, self._biases, self._tables[1])
        return logs if spins.ndim == 2 else logs[0]

    def magnetization_pmf(self) -> Floats:
        """The exact law of the magnetization: n + 1 entries, indexed by the number of up spins."""
        return np.exp(self._log_pmf)

    def kl_divergence(self, model: MeanField) -> float:
        r"""The exact :math:`\langle \log P - \log q \rangle` under a mean-field `model`, for n up to 5000."""
        check_pair(model, self)
        loss = 0.0 if self._biased else exact_counts(model).cross_entropy(self._weights)
        for site, totals, up, down in signed_laws(model) if self._biased else ():
            logit = 2 * (self._weights[site] * totals + self._biases[site])
            loss -= np.exp(up) @ log_expit(logit) + np.exp(down) @ log_expit(-logit)
        return max(0.0, float(loss - model.log_partition() - model.beta * model.mean_energy()))

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        """The chance of an up spin, and the logs for up and (if biased) down, by position and earlier equal spins."""
        index = np.arange(min(self.n, _TABULATED))
        logits = (2 * self._weights[index, None] * (2 * index - index[:, None]))[None]
        logs = log_expit(
            logits + np.outer([2, -2], self._biases[index])[..., None] if self._biased else logits
        )
        return np.exp(logs[0]), logs

    @cached_property
    def _log_pmf(self) -> Floats:
        n, middle, logs = self.n, self.n // 2, np.array([np.nan])
        if (np.abs(self._weights) * np.arange(n) + np.abs(self._biases)).max() < 100:
            ratios = np.zeros(n + 2)
            for start, stop in pieces(n, n):
                _neighbour_ratios(ratios, self._weights, self._biases, self._biased, start, stop)
            with np.errstate(divide="ignore", invalid="ignore"):
                # Summing from M = 0 outward keeps the rounding small where the probability is.
                above = np.cumsum(np.log(ratios[middle:0:-1]))
                below = (
                    -np.cumsum(np.log(ratios[middle + 1 : -1]))
                    if self._biased
                    else np.append([0] * (n % 2), above)
                )
            logs = np.concatenate([below[::-1], [0], above])
        if not np.isfinite(logs).all():
            logs = _log_pmf_for_any_weights(self._weights, self._biases)
        logs -= logs.max()
        return logs - log_sum(logs)

    @cached_property
    def _scatter(self) -> float:
        """The variance of log q over shuffles of the median draw, to second order in the spins' deviations from m."""
        n, weights, index = self.n, self._weights, np.arange(self.n)
        m = (
            2
            / n
            * np.searchsorted(self.magnetization_pmf().cumsum(), np.arange(0.5, 8)[:, None] / 8)
            - 1
        )
        mean = np.tanh(field := weights * index * m + self._biases)
        pairs = weights - _later(
            weights**2 * (1 - mean**2)
        )  # the coupling of each spin to every earlier one
        pairs -= (pairs @ index / index.sum())[:, None]
        linear = n * (field + _later(weights * (m - mean))).var(axis=1)
        quadratic = pairs**2 @ index - (pairs * index + _later(pairs)).var(axis=1)
        return float(np.median((spread := 1 - m.ravel() ** 2) * (linear + spread * quadratic)))


def _later(terms: Floats) -> Floats:
    return terms.sum(axis=1, keepdims=True) - terms.cumsum(axis=1)


def check_pair(model: MeanField, made: ShallowMade | None) -> None:
    require_mean_field(model)
    if made is not None:
        check.instance("made", made, ShallowMade)
        if made.n != model.n:
            raise ValueError(
                f"made has {made.n} spins and model has {model.n}: the sizes must match"
            )


@kernel
def _sample(spins: Spins, stream: Streams, weights: Floats, biases: Floats, table: Floats) -> None:
    size, n = spins.shape
    # Rows advance in groups, so that one row's table look-up overlaps with the others'.
    up = np.zeros(16, dtype=np.uint64)
    for first in range(0, size, len(up)):
        up[:] = 0
        group, seeds = spins[first : first + len(up)], stream[first : first + len(up)]
        for site in range(n):
            for row in range(len(group)):
                if site < len(table):
                    chance = table[site, up[row]]
                else:
                    chance = 1 / (
                        1 + math.exp(-2 * (weights[site] * (2.0 * up[row] - site) + biases[site]))
                    )
                is_up = uniform(seeds[row], site) < chance
                group[row, site] = 2 * is_up - 1
                up[row] += np.uint64(is_up)


@kernel
def _log_prob(spins: Spins, logs: Floats, weights: Floats, biases: Floats, tables: Floats) -> None:
    (size, n), tabulated, up = spins.shape, tables.shape[1], tables[0]
    for row in range(size):
        total, log = 0, 0.0
        if (
            len(tables) == 1
        ):  # by flip symmetry, only the number of earlier spins equal to this one matters
            for site in range(tabulated):
                log += up[site, np.uint64((site + total * spins[row, site]) >> 1)]
                total += spins[row, site]
        else:
            for site in range(tabulated):
                log += tables[
                    np.uint64(spins[row, site] < 0),
                    site,
                    np.uint64((site + total * spins[row, site]) >> 1),
                ]
                total += spins[row, site]
        for site in range(tabulated, n):
            log -= np.logaddexp(0.0, -2 * (weights[site] * total + biases[site]) * spins[row, site])
            total += spins[row, site]
        logs[row] = log


@kernel
def _neighbour_ratios(
    ratio: Floats, weights: Floats, biases: Floats, biased: bool, start: int, stop: int
) -> None:
    """Add spins to p(d - 1) / p(d) for d down spins, which unlike p does not underflow. Half will do if unbiased."""
    follow, odds, growth = np.empty((3, stop + 1))
    powers = np.empty(_BLOCK)
    for length in range(start, stop):
        count, weight = length + 1 if biased else (length + 1) // 2 + 1, weights[length]
        if length % 2 and not biased:
            ratio[count - 1] = 1.0  # M = -1 mirrors M = +1
        for i in range(min(_BLOCK, count)):
            powers[i] = math.exp(4 * weight * i)
        for first in range(0, count, _BLOCK):
            base = math.exp(-2 * (weight * (length - 2 * first) + biases[length]))
            block = odds[first : min(first + _BLOCK, count)]
            for i in range(len(block)):
                block[i] = base * powers[i]
        for d in range(count):
            follow[d] = 1 / (1 + odds[d])
        growth[0] = follow[0]
        for d in range(count - 1):
            growth[d + 1] = follow[d + 1] + ratio[d + 1] * (odds[d] * follow[d])
        for d in range(count - 1):
            ratio[d + 1] *= growth[d] / growth[d + 1]
        if biased:
            ratio[count] = growth[length] / (odds[length] * follow[length])


def _log_pmf_for_any_weights(weights: Floats, biases: Floats) -> Floats:
    """The same recursion in logarithms: far slower, but safe when even the ratios overflow."""
    logs = np.zeros(1)
    for length, weight in enumerate(weights):
        logit = 2 * (weight * np.arange(-length, length + 1, 2) + biases[length])
        logs = np.logaddexp(
            np.append(-np.inf, logs + log_expit(logit)),
            np.append(logs + log_expit(-logit), -np.inf),
        )
    return logs
