"""Models whose energy depends on the magnetization alone, so that Z is a sum of n + 1 terms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from .._compiled import (
    Streams,
    kernel,
    over_rows,
    over_steps,
    random_bits,
    random_site,
    streams,
    uniform,
)
from .base import log_sum, total_spin
from .table import EnergyTable, level_table

_BATCH = 256


@dataclass(frozen=True)
class MeanField(ABC):
    """A subclass gives the energy as a function of M, and inherits the rest."""

    n: int
    beta: float
    symmetric: ClassVar[Any] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", check.integer("n", self.n, 2, check.MAX_N))
        object.__setattr__(self, "beta", check.real("beta", self.beta, 0, check.MAX_BETA))

    @abstractmethod
    def _energy(self, totals: NDArray[Any]) -> Floats:
        """The energy at each total spin M."""

    @abstractmethod
    def _flip_energy(self, totals: NDArray[Any]) -> Floats:
        """Its change from M to M + 2, in a form that does not cancel."""

    def at(self, beta: float) -> Self:
        """The same model at another inverse temperature."""
        return replace(self, beta=beta)

    def magnetizations(self) -> Floats:
        """The n + 1 values of m = M / n, indexed by the number of up spins."""
        return _totals(self.n) / self.n

    def magnetization_pmf(self) -> Floats:
        """The probability of each of :meth:`magnetizations`."""
        return np.exp(log_magnetization_pmf(self))

    def log_partition(self) -> float:
        r""":math:`\log Z = \log \sum_k \binom{N}{k} e^{-\beta E_k}`, for k spins up."""
        return log_sum(_log_sector_sums(self))

    def mean_energy(self) -> float:
        """The exact mean of the energy."""
        return float(self.magnetization_pmf() @ self._energy(_totals(self.n)))

    def correlation(self) -> float:
        r""":math:`c_N = \langle \sigma_i \sigma_j \rangle` for two different spins."""
        # Averaging over one spin exactly leaves only positive terms, where the usual
        # (<M²> - N) / N(N - 1) cancels at high temperature.
        pmf = self.magnetization_pmf()
        up = np.arange(self.n)  # among the other n - 1 spins
        others = (pmf[:-1] * (self.n - up) + pmf[1:] * (up + 1)) / self.n
        total = 2 * up - (self.n - 1)
        mean_spin = np.tanh(-self.beta * self._flip_energy(total - 1) / 2)
        return min(1.0, float(np.sum(others * total * mean_spin)) / (self.n - 1))

    def energy(self, spins: ArrayLike) -> Floats:
        """The energy of one configuration, or of each row of a population."""
        return self._energy(total_spin(check.spins(spins, self.n)))

    def log_prob(self, spins: ArrayLike) -> Floats:
        """The log of the Gibbs probability of one configuration, or of each row."""
        return -self.beta * self.energy(spins) - self.log_partition()

    def sample(self, size: int, rng: Seed = None) -> Spins:
        """Exact independent draws: int8 ±1, of shape (size, n)."""
        size = check.rows("size", size, self.n)
        rng = check.generator(rng)
        up = rng.choice(self.n + 1, size, p=self.magnetization_pmf())
        return shuffled(self.n, up, rng)

    def _energy_table(self) -> EnergyTable:
        return level_table(self._energy(_totals(self.n)).astype(float))

    def local_moves(self, spins: Spins, steps: int, rng: np.random.Generator) -> None:
        """What :func:`metropolis` calls, after checking its arguments."""
        packing_pays = self.n <= 64 and len(spins) >= 32 and steps >= self.n
        move = _packed_metropolis if packing_pays else _metropolis
        over_steps(move, steps, 1, (spins, streams(rng, len(spins))), _thresholds(self))


@lru_cache(maxsize=64)  # tempering returns to each temperature after every sweep
def _thresholds(model: MeanField) -> NDArray[np.int64]:
    """The acceptance in units of 2^-32, by the chosen spin + 1 and the number of up spins."""
    thresholds = np.zeros((3, model.n + 1), dtype=np.int64)
    thresholds[::2] = np.rint(2**32 * np.exp(log_flip_acceptance(model)))
    return thresholds


def log_flip_acceptance(model: MeanField) -> Floats:
    """The log-acceptance of a flip up (row 0) or down (row 1), by the number of up spins."""
    gain = -model.beta * model._flip_energy(np.arange(-model.n - 2, model.n + 1, 2))
    return np.minimum(0, [gain[1:], -gain[:-1]])


@lru_cache(maxsize=8)
def log_binomials(n: int) -> Floats:
    factorials = gammaln(np.arange(1, n + 2))
    logs: Floats = factorials[-1] - (factorials + factorials[::-1])
    logs.flags.writeable = False
    return logs


def log_magnetization_pmf(model: MeanField) -> Floats:
    logs = _log_sector_sums(model)
    logs -= logs.max()
    return logs - log_sum(logs)


def _log_sector_sums(model: MeanField) -> Floats:
    """The log of the part of Z with each number of up spins."""
    return log_binomials(model.n) - model.beta * model._energy(_totals(model.n))


def _totals(n: int) -> NDArray[np.int64]:
    return np.arange(-n, n + 1, 2)


def shuffled(n: int, up: NDArray[np.int64], rng: np.random.Generator) -> Spins:
    """One uniformly random configuration for each given number of up spins."""
    spins = np.empty((len(up), n), dtype=np.int8)
    over_rows(_deal, n, (spins, up, streams(rng, len(up))))
    return spins


@kernel
def _deal(spins: Spins, up: NDArray[np.int64], stream: Streams) -> None:
    """A site is up with probability (up spins left) / (sites left)."""
    size, n = spins.shape
    for first in range(0, size, 64):  # rows side by side vectorize
        rows = spins[first : first + 64]
        seeds = stream[first : first + 64]
        left = up[first : first + 64].copy()
        column = np.empty(len(rows), dtype=np.int8)
        for site in range(n):
            for row in range(len(rows)):
                is_up = int(uniform(seeds[row], site) * (n - site)) < left[row]
                column[row] = 2 * is_up - 1
                left[row] -= is_up
            for row in range(len(rows)):
                rows[row, site] = column[row]


@kernel
def _metropolis(
    spins: Spins, stream: Streams, start: int, stop: int, thresholds: NDArray[np.int64]
) -> None:
    """Attempts `start` to `stop` on each row. One random word gives a site and a coin."""
    size, n = spins.shape
    sites = np.empty(_BATCH, dtype=np.uint32)
    coins = np.empty(_BATCH, dtype=np.uint32)
    for index in range(size):
        row = spins[index]
        seed = stream[index]
        up = 0
        for site in range(n):
            up += row[site] > 0
        for first in range(start, stop, _BATCH):
            count = min(_BATCH, stop - first)
            for attempt in range(count):  # a loop of its own, which vectorizes
                bits = random_bits(seed, first + attempt)
                sites[attempt] = random_site(bits, n)
                coins[attempt] = np.uint32(bits)
            for attempt in range(count):
                chosen = sites[attempt]
                spin = np.int64(row[chosen])
                accepted = coins[attempt] < thresholds[np.uint64(spin + 1), np.uint64(up)]
                lost = spin if accepted else 0
                row[chosen] = spin - 2 * lost
                up -= int(lost)


@kernel
def _packed_metropolis(
    spins: Spins, stream: Streams, start: int, stop: int, thresholds: NDArray[np.int64]
) -> None:
    """The same moves three times as fast, with a row's spins in one word, and rows side by side."""
    n = spins.shape[1]
    word = np.uint64
    table = thresholds.ravel().astype(word)
    for first in range(0, len(spins), _BATCH):
        rows = spins[first : first + _BATCH]
        seeds = stream[first : first + _BATCH]
        packed, up, masks, coins, limits = [np.zeros(len(rows), dtype=word) for _ in range(5)]
        for row in range(len(rows)):
            for site in range(n):
                packed[row] |= word(rows[row, site] > 0) << word(site)
                up[row] += word(rows[row, site] > 0)
        for attempt in range(start, stop):
            for row in range(len(rows)):
                bits = random_bits(seeds[row], attempt)
                masks[row] = word(1) << random_site(bits, n)
                coins[row] = np.uint32(bits)
                is_up = (packed[row] & masks[row]) != 0
                limits[row] = up[row] + word(2 * (n + 1) if is_up else 0)  # the place in the table
            for row in range(len(rows)):  # a look-up would keep the other loops from vectorizing
                limits[row] = table[limits[row]]
            for row in range(len(rows)):
                flip = masks[row] if coins[row] < limits[row] else word(0)
                up[row] += word(flip != 0) - word(2) * word((flip & packed[row]) != 0)
                packed[row] ^= flip
        for row in range(len(rows)):
            for site in range(n):
                rows[row, site] = 2 * np.int8((packed[row] >> word(site)) & word(1)) - 1
