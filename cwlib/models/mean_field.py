"""Models whose energy depends on the magnetization alone, so that every exact answer is a sum of n + 1 terms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from .._compiled import Streams, kernel, over_rows, over_steps, random_bits, streams, uniform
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
    def _energy(self, totals: Any) -> Floats:
        """The energy at each total spin M."""

    @abstractmethod
    def _flip_energy(self, totals: Any) -> Floats:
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
        r""":math:`\log Z = \log \sum_k \binom{N}{k} e^{-\beta E_k}`, over the number k of up spins."""
        return log_sum(_log_sector_weights(self))

    def mean_energy(self) -> float:
        """The exact mean of the energy."""
        return float(self.magnetization_pmf() @ self._energy(_totals(self.n)))

    def correlation(self) -> float:
        r""":math:`c_N = \langle \sigma_i \sigma_j \rangle` for two different spins."""
        # Averaging over one spin exactly leaves only positive terms; (<M²> - N) / N(N - 1) cancels when hot.
        pmf, up = self.magnetization_pmf(), np.arange(self.n)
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
        size, rng = check.rows("size", size, self.n), check.generator(rng)
        return shuffled(self.n, rng.choice(self.n + 1, size, p=self.magnetization_pmf()), rng)

    def _energy_table(self) -> EnergyTable:
        return level_table(self._energy(_totals(self.n)).astype(float))

    def local_moves(self, spins: Spins, steps: int, rng: np.random.Generator) -> None:
        """What :func:`metropolis` calls, after checking its arguments."""
        move = (
            _packed_metropolis
            if self.n <= 64 and len(spins) >= 32 and steps >= self.n
            else _metropolis
        )
        over_steps(move, steps, 1, (spins, streams(rng, len(spins))), _thresholds(self))


@lru_cache(maxsize=64)  # tempering returns to each temperature after every sweep
def _thresholds(model: MeanField) -> NDArray[np.int64]:
    """The acceptance in units of 2^-32, indexed by the chosen spin + 1 and the number of up spins."""
    return np.insert(np.rint(2**32 * np.exp(log_flip_acceptance(model))), 1, 0, axis=0).astype(
        np.int64
    )


def log_flip_acceptance(model: MeanField) -> Floats:
    """Metropolis's log-acceptance of turning a spin up (row 0) or down (row 1), by the number of up spins."""
    gain = -model.beta * model._flip_energy(np.arange(-model.n - 2, model.n + 1, 2))
    return np.minimum(0, [gain[1:], -gain[:-1]])


@lru_cache(maxsize=8)
def log_binomials(n: int) -> Floats:
    factorials = gammaln(np.arange(1, n + 2))
    logs: Floats = factorials[-1] - (factorials + factorials[::-1])
    logs.flags.writeable = False
    return logs


def log_magnetization_pmf(model: MeanField) -> Floats:
    logs = _log_sector_weights(model)
    logs -= logs.max()
    return logs - log_sum(logs)


def _log_sector_weights(model: MeanField) -> Floats:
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
    size, n = spins.shape
    for first in range(0, size, 64):  # rows side by side vectorize
        rows, seeds, left = (
            spins[first : first + 64],
            stream[first : first + 64],
            up[first : first + 64].copy(),
        )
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
    size, n = spins.shape
    sites, coins = np.empty(_BATCH, dtype=np.uint32), np.empty(_BATCH, dtype=np.uint32)
    for index in range(size):
        row, seed, up = spins[index], stream[index], 0
        for site in range(n):
            up += row[site] > 0
        for first in range(start, stop, _BATCH):
            # Random numbers are made in a loop of their own, which vectorizes. A word gives a site and a coin.
            count = min(_BATCH, stop - first)
            for step in range(count):
                bits = random_bits(seed, first + step)
                sites[step], coins[step] = (
                    ((bits >> np.uint64(32)) * np.uint64(n)) >> np.uint64(32),
                    bits,
                )
            for step in range(count):
                chosen = sites[step]
                spin = np.int64(row[chosen])
                lost = spin if coins[step] < thresholds[np.uint64(spin + 1), np.uint64(up)] else 0
                row[chosen] = spin - 2 * lost
                up -= int(lost)


@kernel
def _packed_metropolis(
    spins: Spins, stream: Streams, start: int, stop: int, thresholds: NDArray[np.int64]
) -> None:
    """The same moves three times as fast, with the up to 64 spins of a row in one word, and rows side by side."""
    n, word, table = spins.shape[1], np.uint64, thresholds.ravel().astype(np.uint64)
    for first in range(0, len(spins), _BATCH):
        rows, seeds = spins[first : first + _BATCH], stream[first : first + _BATCH]
        words, up, masks, coins, limits = [np.zeros(len(rows), dtype=word) for _ in range(5)]
        for row in range(len(rows)):
            for site in range(n):
                words[row] |= word(rows[row, site] > 0) << word(site)
                up[row] += word(rows[row, site] > 0)
        for step in range(start, stop):
            for row in range(len(rows)):
                bits = random_bits(seeds[row], step)
                masks[row] = word(1) << (((bits >> word(32)) * word(np.uint32(n))) >> word(32))
                coins[row], limits[row] = (
                    np.uint32(bits),
                    up[row] + word(2 * n + 2 if words[row] & masks[row] else 0),
                )
            for row in range(
                len(rows)
            ):  # a look-up would keep the other two loops from vectorizing
                limits[row] = table[limits[row]]
            for row in range(len(rows)):
                flip = masks[row] if coins[row] < limits[row] else word(0)
                up[row] += word(flip != 0) - word(2) * word((flip & words[row]) != 0)
                words[row] ^= flip
        for row in range(len(rows)):
            for site in range(n):
                rows[row, site] = 2 * np.int8((words[row] >> word(site)) & word(1)) - 1
