"""What the flat-histogram walk returns, and what can be read from it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats, Spins
from ..models.base import log_sum
from .runs import Run

_BLOCKS = 16  # stretches of the walk, whose spread gives the error bar
_FLAT = 0.05  # the fewest visits to a bin, over the mean, in a histogram that counts as flat


@dataclass(frozen=True, eq=False, repr=False)
class MulticanonicalRun(Run):
    """The :class:`Run` of :func:`multicanonical`. Estimates use only the sweeps after learning."""

    spins: Spins  #: Drawn from the walk by their importance ratios at ``betas[-1]``, with repeats.
    interrupted: bool
    betas: Floats
    energy: Floats  #: The walker's energy per spin, after each sweep.
    edges: Floats  #: The energies between the bins, from the highest down.
    entropy: Floats  #: The learned S of each bin, counted from that of the first.
    visits: NDArray[np.int64]  #: The histogram: how many attempts ended in each bin.
    reached: NDArray[np.bool_]  #: The bins that the walker has ever been in. Others may be empty.
    #: The lowest energy of a quench and of a few fixed configurations, which the walk should reach.
    lowest_energy: float
    drawn_at: NDArray[np.int64]  #: The sweep, from 0, that gave each row of `spins`.
    log_total: float  #: The log of the sum of the importance ratios at ``betas[-1]``.
    walker: Spins  #: The walker's last configuration.
    walker_energy: float
    learning: int  #: How many sweeps learn S.
    sweeps: int
    cost: float
    seconds: float
    model: Any = None
    notes: tuple[str, ...] = ()

    @property
    def log_partition(self) -> Floats | None:
        """log Z at each of `betas`, or None while the run is still learning."""
        return self._jackknife[0]

    @property
    def log_partition_error(self) -> Floats | None:
        """Its standard error, from leaving out each of 16 stretches of the walk in turn."""
        return self._jackknife[1]

    @property
    def mean_energy(self) -> Floats:
        """The mean energy per spin at each of `betas`, or NaN while the run is still learning."""
        if not len(self._energies):
            return np.full(len(self.betas), np.nan)
        means = [self._probabilities(beta) @ self._energies for beta in self.betas]
        return np.array(means) / len(self.walker)

    @property
    def flatness(self) -> float:
        """The fewest visits to a bin that was ever reached, over their mean.

        A dip in one bin between two others does not count, since the walk steps over it.
        """
        visits = self.visits[self.reached]
        filled = visits.copy()
        filled[1:-1] = np.maximum(visits[1:-1], np.minimum(visits[:-2], visits[2:]))
        return float(filled.min() / max(visits.mean(), 1))

    @property
    def round_trips(self) -> int:
        """Journeys from the energies of random spins to the lowest at ``betas[-1]``, and back."""
        return max(len(self._arrivals) - 1, 0) // 2

    @property
    def groups(self) -> NDArray[np.intp]:
        """A label for each row of `spins`. Rows with different labels are nearly independent."""
        return np.searchsorted(self._arrivals[::2], self.drawn_at - self.learning)

    def diagnose(self) -> Iterator[str]:
        if not len(self._energies):
            yield "the run stopped while it was learning, so it has no samples yet. Continue it"
            return
        advice = "log Z and its error bar are unreliable. Start again with more sweeps"
        if self.flatness < _FLAT:
            yield f"the histogram is not flat, with a flatness of {self.flatness:.2g}: {advice}"
        if not self.reached[np.sum(self.edges > self.lowest_energy) :].any():
            yield (
                f"the walk never came down to the energy {self.lowest_energy:.6g}, which exists, "
                f"so it may have missed a state: {advice}"
            )
        if self.round_trips == 0:
            yield f"the walk made no round trip: {advice}"
        elif self.round_trips < _BLOCKS:
            yield (
                f"the walk made only {self.round_trips} of the {_BLOCKS} round trips that an "
                "error bar needs. Take more sweeps"
            )

    def diagnostics(self) -> dict[str, tuple[Floats, Floats]]:
        if not len(self._energies):
            return {}
        sizes = np.array([1 / np.sum(self._probabilities(beta) ** 2) for beta in self.betas])
        return {"effective size": (self.betas, sizes / len(self._energies))}

    @cached_property
    def _energies(self) -> Floats:
        return self.energy[self.learning :] * len(self.walker)

    @cached_property
    def _entropies(self) -> Floats:
        return self.entropy[np.searchsorted(-self.edges, -self._energies)]

    def _probabilities(self, beta: float) -> Floats:
        """The importance ratio of each sweep's configuration, normalized."""
        logs = self._entropies - beta * self._energies
        return np.exp(logs - log_sum(logs))

    @cached_property
    def _arrivals(self) -> NDArray[np.intp]:
        """When the walk came to the hot end and the cold end in turn, in sweeps since learning."""
        if not len(self._energies):
            return np.zeros(0, np.intp)
        order = np.argsort(self._energies)

        def quantile(beta: float, share: float) -> float:
            below = np.cumsum(self._probabilities(beta)[order])
            return float(self._energies[order[np.searchsorted(below, share)]])

        is_hot = self._energies >= quantile(0, 0.5)
        # So low a quantile lies in the colder state, even where that is the lesser one.
        is_cold = self._energies <= quantile(self.betas[-1], 0.02)
        times = np.flatnonzero(is_hot | is_cold)
        return times[np.diff(is_hot[times], prepend=False)]

    @cached_property
    def _jackknife(self) -> tuple[Floats, Floats] | tuple[None, None]:
        """Z(β) / Z(0) is the ratio of the sums of the importance ratios, and Z(0) = 2^n."""
        if not len(self._energies):
            return None, None
        at_zero = self._log_sums(0)
        logs = np.array([self._log_sums(beta) - at_zero for beta in self.betas])
        estimates = len(self.walker) * math.log(2) + logs[:, 0]
        if len(self._energies) < _BLOCKS:
            return estimates, np.full(len(self.betas), np.inf)
        return estimates, math.sqrt(_BLOCKS - 1) * logs[:, 1:].std(axis=1)

    def _log_sums(self, beta: float) -> Floats:
        """The log of the sum of the importance ratios: of all, then of all but each block."""
        logs = self._entropies - beta * self._energies
        if len(logs) < _BLOCKS:
            return np.array([log_sum(logs)])
        blocks = np.array([log_sum(block) for block in np.array_split(logs, _BLOCKS)])
        others = np.where(np.eye(_BLOCKS, dtype=bool), -np.inf, blocks)
        return np.append(log_sum(blocks), np.logaddexp.reduce(others, axis=1))
