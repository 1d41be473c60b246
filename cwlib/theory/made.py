"""The shallow MADE: one weight per spin."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_expit

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from .._compiled import Streams, kernel, over_rows, streams, uniform
from ..models.base import log_sum
from ..models.curie_weiss import CurieWeiss
from ._prefixes import exact_counts

_TABULATED = 1024  # spins whose conditional probabilities are looked up; the table grows as the square
_BLOCK = 64


class ShallowMade:
    r"""An autoregressive distribution in which each spin follows the sum of those before it.

    .. math:: q(\sigma_\ell \mid \sigma_{<\ell})
              = \frac{e^{J_\ell \sigma_\ell M_{<\ell}}}{2 \cosh(J_\ell M_{<\ell})}

    Parameters
    ----------
    weights : array of n numbers
        Entry :math:`\ell - 1` is :math:`J_\ell`, and entry 0 is 0. They are copied and cannot be changed.

    Examples
    --------
    >>> made = cw.ShallowMade([0, 0.5, 0.25])
    >>> made.magnetization_pmf().round(3).tolist()
    [0.267, 0.233, 0.233, 0.267]
    >>> made.log_prob(made.sample(5, rng=0)).shape
    (5,)
    """

    def __init__(self, weights: ArrayLike) -> None:
        self._weights = check.weights(weights)
        self._weights.flags.writeable = False

    def __repr__(self) -> str:
        return f"<ShallowMade of {self.n} spins>"

    @property
    def weights(self) -> Floats:
        """The weights, read-only."""
        return self._weights

    @property
    def n(self) -> int:
        """The number of spins."""
        return len(self._weights)

    def sample(self, size: int, rng: Seed = None) -> Spins:
        """Independent draws, made spin by spin: int8 ±1, of shape (size, n)."""
        size, rng = check.rows("size", size, self.n), check.generator(rng)
        spins = np.empty((size, self.n), dtype=np.int8)
        over_rows(_sample, self.n, (spins, streams(rng, size)), self._weights, self._tables[0])
        return spins

    def log_prob(self, spins: ArrayLike) -> Floats:
        """The log-probability of one configuration, or of each row of a population."""
        spins = check.spins(spins, self.n)
        rows = np.atleast_2d(spins)
        logs = np.empty(len(rows))
        over_rows(_log_prob, self.n, (rows, logs), self._weights, self._tables[1])
        return logs if spins.ndim == 2 else logs[0]

    def magnetization_pmf(self) -> Floats:
        """The exact law of the magnetization: n + 1 entries, indexed by the number of up spins."""
        return np.exp(self._log_pmf)

    def kl_divergence(self, model: CurieWeiss) -> float:
        r"""The exact :math:`\langle \log P - \log q \rangle` under the Gibbs law of `model`, for n up to 5000."""
        check_pair(model, self)
        energy = -model.n / 2 * np.sum(model.magnetization_pmf() * model.magnetizations() ** 2)
        entropy = model.log_partition() + model.beta * energy
        return max(0.0, float(exact_counts(model).cross_entropy(self._weights) - entropy))

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        """The chance of an up spin and its log, by position and number of earlier up spins."""
        index = np.arange(min(self.n, _TABULATED))
        logs = log_expit(2 * self._weights[index, None] * (2 * index - index[:, None]))
        return np.exp(logs), logs

    @cached_property
    def _log_pmf(self) -> Floats:
        half = None
        if (np.abs(self._weights) * np.arange(self.n)).max() < 100:
            with np.errstate(divide="ignore", invalid="ignore"):
                # Summing from M = 0 outward keeps the rounding small where the probability is.
                half = np.append(np.cumsum(np.log(_neighbour_ratios(self._weights))[::-1])[::-1], 0.0)
        if half is None or not np.isfinite(half).all():
            logs = _log_pmf_for_any_weights(self._weights)
        else:
            logs = np.concatenate([half, half[: (self.n + 1) // 2][::-1]])
        return logs - log_sum(logs)


def check_pair(model: CurieWeiss, made: ShallowMade | None) -> None:
    check.instance("model", model, CurieWeiss)
    if made is not None:
        check.instance("made", made, ShallowMade)
        if made.n != model.n:
            raise ValueError(f"made has {made.n} spins and model has {model.n}: the sizes must match")


@kernel
def _sample(spins: Spins, stream: Streams, weights: Floats, table: Floats) -> None:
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
                    chance = 1 / (1 + math.exp(-2 * weights[site] * (2.0 * up[row] - site)))
                is_up = uniform(seeds[row], site) < chance
                group[row, site] = 2 * is_up - 1
                up[row] += np.uint64(is_up)


@kernel
def _log_prob(spins: Spins, logs: Floats, weights: Floats, table: Floats) -> None:
    size, n = spins.shape
    for row in range(size):
        total, log = 0, 0.0
        for site in range(len(table)):
            # By flip symmetry, only the number of earlier spins equal to this one matters.
            log += table[site, np.uint64((site + total * spins[row, site]) >> 1)]
            total += spins[row, site]
        for site in range(len(table), n):
            log -= np.logaddexp(0.0, -2 * weights[site] * total * spins[row, site])
            total += spins[row, site]
        logs[row] = log


@kernel
def _neighbour_ratios(weights: Floats) -> Floats:
    """p(d - 1) / p(d) for d = 1 … n // 2 down spins. Unlike p itself, these do not underflow."""
    n = len(weights)
    ratio, follow, odds, growth = np.zeros((4, n // 2 + 2))
    powers = np.empty(_BLOCK)
    for length in range(1, n):
        count, weight = (length + 1) // 2 + 1, weights[length]
        if length % 2:
            ratio[count - 1] = 1.0  # M = -1 mirrors M = +1
        for i in range(min(_BLOCK, count)):
            powers[i] = math.exp(4 * weight * i)
        for first in range(0, count, _BLOCK):
            base, block = math.exp(-2 * weight * (length - 2 * first)), odds[first : min(first + _BLOCK, count)]
            for i in range(len(block)):
                block[i] = base * powers[i]
        for d in range(count):
            follow[d] = 1 / (1 + odds[d])
        growth[0] = follow[0]
        for d in range(count - 1):
            growth[d + 1] = follow[d + 1] + ratio[d + 1] * (odds[d] * follow[d])
        for d in range(count - 1):
            ratio[d + 1] *= growth[d] / growth[d + 1]
    return ratio[1 : n // 2 + 1]


def _log_pmf_for_any_weights(weights: Floats) -> Floats:
    """The same recursion in logarithms: far slower, but safe when even the ratios overflow."""
    logs = np.zeros(1)
    for length, weight in enumerate(weights):
        up = np.append(-np.inf, logs + log_expit(2 * weight * np.arange(-length, length + 1, 2)))
        logs = np.logaddexp(up, up[::-1])
    return logs
