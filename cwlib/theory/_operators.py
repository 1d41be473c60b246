"""Apply a move of the chain in the magnetization to a vector, without forming its matrix.

A vector holds a value for each state. Each operator returns the mean *change* of that value in one
move, which keeps its digits even when the values themselves are long times.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._compiled import kernel, pieces
from .chains import Chain


class Move:
    """A flip, a global step and sweeps, as far as the `chain` has them."""

    def __init__(self, chain: Chain) -> None:
        self.sweeps = Sweeps(chain.log_gibbs, chain.down, chain.up, chain.steps)
        self.global_step = None
        if chain.log_proposal is not None:
            self.global_step = GlobalStep(chain.log_gibbs, chain.log_proposal)
        self._flip = chain.flip
        self._mirror = np.searchsorted(chain.totals, -chain.totals).clip(max=len(chain.totals) - 1)

    def change(self, values: Floats, sweeps_change: Floats) -> Floats:
        """(Q - 1) values, given the change that the sweeps alone make.

        The matrix Q is the product flip × global step × sweeps, so the sweeps act first.
        """
        change = sweeps_change
        if self.global_step is not None:
            change = change + self.global_step.change(values + change)
        if self._flip is not None:
            mirrored = (values + change)[self._mirror]
            change = change + self._flip * (mirrored - values - change)
        return change


class GlobalStep:
    """With the states sorted by their importance ratio w, the global step is two running sums."""

    def __init__(self, log_gibbs: Floats, log_proposal: Floats) -> None:
        log_ratio = log_gibbs - log_proposal
        self._order = np.argsort(log_ratio)
        self._proposal = np.exp(log_proposal[self._order])
        self._decay = np.exp(-np.diff(log_ratio[self._order]))  # each w over the next
        self.acceptance = self._accepted(np.ones(len(log_gibbs)))

    def change(self, values: Floats) -> Floats:
        """(G - 1) values."""
        return self._accepted(values) - self.acceptance * values

    def _accepted(self, values: Floats) -> Floats:
        return _accepted_sum(values, self._order, self._proposal, self._decay)


class Sweeps:
    """`steps` Metropolis attempts, each with the tridiagonal matrix L."""

    def __init__(self, log_gibbs: Floats, down: Floats, up: Floats, steps: int) -> None:
        self._diagonals = (down, 1 - down - up, up)
        self._steps = steps

        # L^h is a Chebyshev series of degree about √h. Where the Gibbs law is steep its terms grow
        # as exp(h slope² / 2), so L^steps is split into factors that keep this below e^8. The
        # slope leaves out the first state, as |M| = 0 stands for one sign and the next for two.
        steepest = np.abs(np.diff(log_gibbs[1:])).max(initial=0)
        slope = max(float(steepest) / 2, 1e-6)
        self._factors = math.ceil(steps * slope**2 / 16)
        self._series = None
        if self._factors < steps / 400:  # shorter factors would save nothing
            self._series = _power_as_chebyshev_series(steps // self._factors, slope)

    def change(self, values: Floats) -> Floats:
        """(L^steps - 1) values, attempt by attempt."""
        return self._change_in(self._steps, values)

    def quick_change(self, values: Floats) -> Floats:
        """The same, to about nine digits, in fewer operations when the system is large."""
        if self._series is None:
            return self.change(values)
        left_over = self._steps % self._factors
        result = values + self._change_in(left_over, values)
        for _ in range(self._factors):
            result = _chebyshev(result, *self._diagonals, self._series)
        return result - values

    def _change_in(self, steps: int, values: Floats) -> Floats:
        change = np.zeros(len(values) + 2)  # a zero at each end spares the kernel its edge cases
        for start, stop in pieces(steps, len(values)):
            change = _stepwise_change(values, change, *self._diagonals, stop - start)
        return change[1:-1]


def _power_as_chebyshev_series(power: int, slope: float) -> Floats:
    """The coefficients of x^power: the law of a random walk's distance after so many steps."""
    highest = min(power, int(slope * power + 8 * math.sqrt(power)))  # the rest are negligible
    degrees = np.arange(power % 2, highest + 1, 2)
    binomial_ratios = (power - degrees[:-1]) / (power + degrees[1:])
    log_binomials = np.append(0, np.cumsum(np.log(binomial_ratios)))
    series = np.zeros(degrees[-1] + 1)
    series[degrees] = np.exp(log_binomials) * np.where(degrees > 0, 2, 1)
    return series / series.sum()


@kernel
def _accepted_sum(
    values: Floats, order: NDArray[np.intp], proposal: Floats, decay: Floats
) -> Floats:
    """For each i, the sum over j of q_j min(1, w_j / w_i) values_j."""
    size = len(order)
    result = np.empty(size)

    above = 0.0  # the states of larger w, which are always accepted
    for i in range(size - 1, -1, -1):
        above += proposal[i] * values[order[i]]
        result[order[i]] = above

    below = 0.0  # the others, each times w_j / w_i
    for i in range(size - 1):
        below = (below + proposal[i] * values[order[i]]) * decay[i]
        result[order[i + 1]] += below
    return result


@kernel
def _stepwise_change(
    values: Floats, change: Floats, down: Floats, stay: Floats, up: Floats, steps: int
) -> Floats:
    """Repeat change ← (L - 1) values + L change. Entry i + 1 of `change` belongs to state i."""
    size = len(values)
    first = np.zeros(size)  # the change in one attempt
    for i in range(size - 1):
        gap = values[i + 1] - values[i]
        first[i] += up[i] * gap
        first[i + 1] -= down[i + 1] * gap

    old = change
    new = np.zeros(size + 2)
    for _ in range(steps):
        for i in range(size):
            new[i + 1] = first[i] + down[i] * old[i] + stay[i] * old[i + 1] + up[i] * old[i + 2]
        old, new = new, old
    return old


@kernel
def _chebyshev(values: Floats, down: Floats, stay: Floats, up: Floats, series: Floats) -> Floats:
    """The sum over k of series[k] T_k(L) values, by Clenshaw's recurrence."""
    size = len(values)
    last = np.zeros(size + 2)
    before_last = np.zeros(size + 2)
    for degree in range(len(series) - 1, -1, -1):
        factor = 2.0 if degree > 0 else 1.0
        coefficient = series[degree]
        for i in range(size):
            moved = down[i] * last[i] + stay[i] * last[i + 1] + up[i] * last[i + 2]
            before_last[i + 1] = coefficient * values[i] + factor * moved - before_last[i + 1]
        last, before_last = before_last, last
    return last[1:-1]
