"""The ways in which rows may be correlated, and the variance of a sum over rows under each."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats

_BATCHES = 2048  # longer chains are summed in batches, which bounds the time and the memory
_MANY_CHAINS = 100  # the scatter among so many is itself a good error bar
_SHORTEST_CHAIN = 16  # that has an autocorrelation to speak of


class Variance(NamedTuple):
    """An estimate of a variance. The fewer its degrees of freedom, the rougher it is."""

    value: float
    degrees_of_freedom: float


class Correlation(Protocol):
    def variance_of_sum(self, terms: Floats) -> Variance:
        """The variance of the sum of `terms`, one for each row, which are centred on 0."""

    def independent_sums(self, terms: Floats) -> Floats:
        """The sums of `terms` over the sets of rows that are independent of each other."""


@dataclass(frozen=True)
class Groups:
    """Rows with one label may be correlated in any way."""

    labels: NDArray[np.intp]

    def variance_of_sum(self, terms: Floats) -> Variance:
        return _variance_from_scatter(self.independent_sums(terms))

    def independent_sums(self, terms: Floats) -> Floats:
        return np.asarray(np.bincount(self.labels, terms), dtype=float)


@dataclass(frozen=True)
class Chains:
    """Independent Markov chains, one after another or taking turns."""

    count: int
    interleaved: bool = False

    def by_chain(self, values: Floats) -> Floats:
        """`values` with shape (chains, draws)."""
        draws = len(values) // self.count
        values = values[: draws * self.count]
        if self.interleaved:
            return values.reshape(draws, self.count).T
        return values.reshape(self.count, draws)

    def variance_of_sum(self, terms: Floats) -> Variance:
        from arviz_stats.base import array_stats  # it takes a second to load

        chains = self.by_chain(terms)
        draws = chains.shape[1]
        if self.count >= _MANY_CHAINS or draws < _SHORTEST_CHAIN:
            return _variance_from_scatter(chains.sum(axis=1))

        length = -(-chains.size // _BATCHES)
        batches = np.add.reduceat(chains, np.arange(0, draws, length), axis=1)
        if not batches.std() > 0:
            return Variance(0, 0)
        effective_size = float(array_stats.ess(batches / batches.std(), method="mean"))
        variance = batches.size**2 * batches.var() / effective_size
        # The sum of the autocorrelation runs over a window of about four autocorrelation times.
        freedom = min(effective_size / 4, _degrees_of_freedom(batches.ravel()))
        return Variance(variance, freedom)

    def independent_sums(self, terms: Floats) -> Floats:
        return self.by_chain(terms).sum(axis=1)


def _variance_from_scatter(sums: Floats) -> Variance:
    if len(sums) < 2:
        return Variance(0, 0)
    return Variance(float(len(sums) * sums.var(ddof=1)), _degrees_of_freedom(sums))


def _degrees_of_freedom(sums: Floats) -> float:
    """Satterthwaite's, for the sum of the squares. They are few if one rare event makes it up."""
    largest = np.abs(sums).max()
    if largest == 0:
        return 0
    squares = (sums / largest) ** 2
    variance_of_total = len(sums) * squares.var()
    return float(min(2 * squares.sum() ** 2 / (variance_of_total + 1e-12), len(sums) - 1))
