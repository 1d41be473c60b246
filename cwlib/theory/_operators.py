"""The moves of a chain applied to a vector, without forming a matrix."""

import math

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._compiled import kernel
from ._shared import stretches


class GlobalStep:
    """Sorted by w = Gibbs / proposal, the global step is two running sums."""

    def __init__(self, log_gibbs: Floats, log_proposal: Floats) -> None:
        log_weight = log_gibbs - log_proposal
        order = np.argsort(log_weight)
        self._sorted = order, np.exp(log_proposal[order]), np.exp(-np.diff(log_weight[order]))
        self.acceptance: Floats = _accepted_sum(np.ones(len(order)), *self._sorted)

    def change(self, values: Floats) -> Floats:
        """(G - 1) values."""
        return _accepted_sum(values, *self._sorted) - self.acceptance * values


class Sweeps:
    """`steps` Metropolis steps L of a birth-and-death chain."""

    def __init__(self, log_gibbs: Floats, down: Floats, up: Floats, steps: int) -> None:
        self._rates, self._steps = (down, 1 - down - up, up), steps
        # x^h is a Chebyshev series of degree about √h. Where the Gibbs law is steep its terms grow as
        # exp(h slope² / 2), so the steps are taken in pieces that keep this below e^8. The first state is
        # left out of the slope, since |M| = 0 stands for one sign and its neighbour for two.
        slope = max(float(np.abs(np.diff(log_gibbs[1:])).max(initial=0)) / 2, 1e-6)
        self._pieces = math.ceil(steps * slope**2 / 16)
        self._series = None
        if self._pieces < steps / 400:
            length = steps // self._pieces
            degree = np.arange(length % 2, min(length, int(slope * length + 8 * math.sqrt(length))) + 1, 2)
            logs = np.append(0, np.cumsum(np.log((length - degree[:-1]) / (length + degree[1:]))))
            self._series = np.zeros(degree[-1] + 1)
            self._series[degree] = np.exp(logs) * np.where(degree > 0, 2, 1)
            self._series /= self._series.sum()

    def change(self, values: Floats) -> Floats:
        """(L^steps - 1) values, step by step."""
        return self._stepwise(values, self._steps)

    def quick_change(self, values: Floats) -> Floats:
        """The same, to about nine digits, in fewer operations when the system is large."""
        if self._series is None:
            return self.change(values)
        result = values + self._stepwise(values, self._steps % self._pieces)
        for _ in range(self._pieces):
            result = _chebyshev(result, *self._rates, self._series)
        return result - values

    def _stepwise(self, values: Floats, steps: int) -> Floats:
        change = np.zeros(len(values) + 2)
        for start, stop in stretches(steps, len(values)):
            change = _stepwise_change(values, change, *self._rates, stop - start)
        return change[1:-1]


@kernel
def _accepted_sum(values: Floats, order: NDArray[np.intp], proposal: Floats, decay: Floats) -> Floats:
    """Sum over j of q_j min(1, w_j / w_i) values_j."""
    size = len(order)
    result, running = np.empty(size), 0.0
    for i in range(size - 1, -1, -1):
        running += proposal[i] * values[order[i]]
        result[order[i]] = running
    running = 0.0
    for i in range(size - 1):
        running = (running + proposal[i] * values[order[i]]) * decay[i]
        result[order[i + 1]] += running
    return result


@kernel
def _stepwise_change(values: Floats, old: Floats, down: Floats, stay: Floats, up: Floats, steps: int) -> Floats:
    # Carrying the change instead of the values keeps rounding small when the values are long times.
    size = len(values)
    first = np.zeros(size)
    for i in range(size - 1):
        gap = values[i + 1] - values[i]
        first[i] += up[i] * gap
        first[i + 1] -= down[i + 1] * gap
    new = np.zeros(size + 2)
    for _ in range(steps):
        for i in range(size):
            new[i + 1] = first[i] + down[i] * old[i] + stay[i] * old[i + 1] + up[i] * old[i + 2]
        old, new = new, old
    return old


@kernel
def _chebyshev(values: Floats, down: Floats, stay: Floats, up: Floats, series: Floats) -> Floats:
    """Sum over k of series[k] T_k(L) values, by Clenshaw's recurrence."""
    size = len(values)
    old, new = np.zeros(size + 2), np.zeros(size + 2)
    for degree in range(len(series) - 1, -1, -1):
        factor, term = 2.0 if degree else 1.0, series[degree]
        for i in range(size):
            moved = down[i] * old[i] + stay[i] * old[i + 1] + up[i] * old[i + 2]
            new[i + 1] = term * values[i] + factor * moved - new[i + 1]
        old, new = new, old
    return old[1:-1]
