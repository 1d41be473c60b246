"""The Curie-Weiss model at equilibrium."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq
from scipy.special import gammaln

from . import _checks as check
from ._checks import Floats, Seed, Spins
from ._compiled import Streams, kernel, over_rows, streams, uniform


@dataclass(frozen=True)
class CurieWeiss:
    r"""Spins :math:`\sigma_i = \pm 1` with energy :math:`-M^2/2N`, where :math:`M = \sum_i \sigma_i`.

    Parameters
    ----------
    n : int
        Number of spins, from 2 to 100 000.
    beta : float
        Inverse temperature, from 0 to 30. The transition is at 1.

    Examples
    --------
    >>> model = cw.CurieWeiss(200, 1.0)
    >>> round(model.correlation(), 4)
    0.0769
    >>> model.sample(3, rng=0).shape
    (3, 200)
    """

    n: int
    beta: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", check.integer("n", self.n, 2, check.MAX_N))
        object.__setattr__(self, "beta", check.real("beta", self.beta, 0, check.MAX_BETA))

    def magnetizations(self) -> Floats:
        """The n + 1 values of m = M / n, indexed by the number of up spins."""
        return np.arange(-self.n, self.n + 1, 2) / self.n

    def magnetization_pmf(self) -> Floats:
        """The probability of each of :meth:`magnetizations`."""
        return np.exp(log_magnetization_pmf(self))

    def log_partition(self) -> float:
        r""":math:`\log Z = \log \sum_k \binom{N}{k} e^{\beta (2k - N)^2 / 2N}`."""
        return log_sum(_log_sector_weights(self))

    def correlation(self) -> float:
        r""":math:`c_N = \langle \sigma_i \sigma_j \rangle` for two different spins."""
        # Averaging over one spin exactly leaves only positive terms; (<M²> - N) / N(N - 1) cancels when hot.
        pmf, up = self.magnetization_pmf(), np.arange(self.n)
        others = (pmf[:-1] * (self.n - up) + pmf[1:] * (up + 1)) / self.n
        total = 2 * up - (self.n - 1)
        return min(1.0, float(np.sum(others * total * np.tanh(self.beta * total / self.n))) / (self.n - 1))

    def energy(self, spins: ArrayLike) -> Floats:
        """The energy of one configuration, or of each row of a population."""
        return -(total_spin(check.spins(spins, self.n)) ** 2) / (2 * self.n)

    def log_prob(self, spins: ArrayLike) -> Floats:
        """The log of the Gibbs probability of one configuration, or of each row."""
        return -self.beta * self.energy(spins) - self.log_partition()

    def sample(self, size: int, rng: Seed = None) -> Spins:
        """Exact independent draws: int8 ±1, of shape (size, n)."""
        size, rng = check.rows("size", size, self.n), check.generator(rng)
        return shuffled(self.n, rng.choice(self.n + 1, size, p=self.magnetization_pmf()), rng)


def spontaneous_magnetization(beta: float) -> float:
    r"""The largest solution of :math:`m = \tanh(\beta m)`, which is 0 up to :math:`\beta = 1`.

    Examples
    --------
    >>> round(cw.spontaneous_magnetization(2.0), 4)
    0.9575
    """
    beta = check.real("beta", beta, 0, check.MAX_BETA)
    if beta <= 1:
        return 0.0
    if beta > 1.01:
        return float(brentq(lambda m: math.tanh(beta * m) - m, 0.1, 1, xtol=1e-16))
    # artanh(m) / m - 1 as a series in m², which does not cancel just below the transition
    square = brentq(lambda x: sum(x**k / (2 * k + 1) for k in range(1, 14)) - (beta - 1), 0, 0.04, xtol=1e-300)
    return math.sqrt(square)


def total_spin(spins: Spins) -> NDArray[np.int64]:
    """M of each row, in a type wide enough to square."""
    return np.int64(1) * spins.sum(axis=-1, dtype=np.int32)


def log_sum(logs: Floats) -> float:
    """Like scipy's logsumexp, whose overhead would dominate a small first-passage problem."""
    top = logs.max()
    return float(top + np.log(np.exp(logs - top).sum()))


@lru_cache(maxsize=8)
def log_binomials(n: int) -> Floats:
    factorials = gammaln(np.arange(1, n + 2))
    logs: Floats = factorials[-1] - (factorials + factorials[::-1])
    logs.flags.writeable = False
    return logs


def log_magnetization_pmf(model: CurieWeiss) -> Floats:
    logs = _log_sector_weights(model)
    logs -= logs.max()
    return logs - log_sum(logs)


def _log_sector_weights(model: CurieWeiss) -> Floats:
    return log_binomials(model.n) + model.beta * model.n / 2 * model.magnetizations() ** 2


def shuffled(n: int, up: NDArray[np.int64], rng: np.random.Generator) -> Spins:
    """One uniformly random configuration for each given number of up spins."""
    spins = np.empty((len(up), n), dtype=np.int8)
    over_rows(_deal, n, (spins, up, streams(rng, len(up))))
    return spins


@kernel
def _deal(spins: Spins, up: NDArray[np.int64], stream: Streams) -> None:
    size, n = spins.shape
    for row in range(size):
        left = up[row]
        for site in range(n):
            is_up = int(uniform(stream[row], site) * (n - site)) < left
            spins[row, site] = 2 * is_up - 1
            left -= is_up
