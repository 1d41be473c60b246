"""Mean first-passage times by iteration, returned only with a bound on their error.

The times solve (1 - Q) t = 1, and the inverse of 1 - Q has no negative entry. So if a guess leaves a
residual below e in every state, each of its times is right to a relative e, however the guess was found.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, gmres

from .._checks import Floats
from .._compiled import kernel, pieces
from .chains import Chain

_TAIL = (
    60.0  # states this many e-folds less likely than the start, in the outer tails, are walled off
)
_EPSILON = float(np.finfo(float).eps)


def certified_time(chain: Chain, alive: slice, tolerance: float) -> float | None:
    """The time from the start to a relative `tolerance`, or None if that cannot be shown."""
    relative = chain.log_gibbs - chain.log_gibbs[chain.start]
    kept = np.flatnonzero(relative > -_TAIL)
    low, high = kept[0], kept[-1] + 1
    if alive.start <= low and alive.stop >= high:
        return None
    # Between two visits to the start, a chain makes P(beyond) / P(start) visits beyond the walls, however deep a well
    # lies there. Wells inside the walls, and the barriers between them, are all kept.
    escape = (chain.steps + 2) * (np.exp(relative[:low]).sum() + np.exp(relative[high:]).sum())
    log_gibbs, down, up = relative[low:high], chain.down[low:high].copy(), chain.up[low:high].copy()
    down[0] = up[-1] = 0
    start, alive = chain.start - low, slice(max(alive.start - low, 0), min(alive.stop, high) - low)
    size, mirror = alive.stop - alive.start, len(relative) - 1 - low - np.arange(low, high)
    flip = (
        np.zeros(high - low)
        if chain.flip is None
        else chain.flip[low:high] * (mirror >= 0) * (mirror < high - low)
    )

    sweeps = Sweeps(log_gibbs, down, up, chain.steps)
    jump = (
        None if chain.log_proposal is None else GlobalStep(log_gibbs, chain.log_proposal[low:high])
    )

    def decrease(times: Floats, sweep: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """(1 - Q) times, and the change that the sweeps alone make."""
        values = np.zeros(high - low)
        values[alive] = times
        local = sweep(values)
        change = local if jump is None else local + jump.change(values + local)
        if chain.flip is not None:
            change = change + flip * ((values + change).take(mirror, mode="clip") - values - change)
        return -change[alive], local

    # With B = steps (1 - L) and acceptance a, 1 - Q is roughly (a + B) / (1 + B), which is easy to invert.
    # A flip counts as accepted in one direction only, as the way back undoes it.
    acceptance = np.maximum(
        flip * (chain.totals[low:high] < 0), 0 if jump is None else jump.acceptance
    )[alive]
    factors = _factorize(chain.steps * down[alive], chain.steps * up[alive], acceptance)

    def precondition(residual: Floats) -> Floats:
        return residual + (1 - acceptance) * _substitute(residual, factors)

    operator = LinearOperator(
        (size, size), lambda x: decrease(precondition(x), sweeps.quick_change)[0], dtype=float
    )
    times, residual, last = np.zeros(size), np.ones(size), np.inf
    if (
        not _substitute(residual, factors).max() * _EPSILON < 1
    ):  # too long a time for any residual to resolve
        return None
    while True:
        goal = max(tolerance / 4, 1e-11 * np.linalg.norm(residual))
        times += precondition(
            gmres(operator, residual, rtol=0, atol=goal, restart=60, maxiter=1)[0]
        )
        lost, local = decrease(times, sweeps.change)
        residual = 1 - lost
        rounding = _EPSILON * (chain.steps * np.abs(local).max() + 100 * np.abs(times).max())
        error = np.abs(residual).max() + rounding + escape * np.abs(times).max()
        if error <= tolerance:
            return max(1.0, float(times[start - alive.start]))
        if not error < last / 2:
            return None
        last = error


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
            degree = np.arange(
                length % 2, min(length, int(slope * length + 8 * math.sqrt(length))) + 1, 2
            )
            logs = np.append(0, np.cumsum(np.log((length - degree[:-1]) / (length + degree[1:]))))
            self._series = np.zeros(degree[-1] + 1)
            self._series[degree] = np.exp(logs) * np.where(degree > 0, 2, 1)
            self._series /= self._series.sum()

    def change(self, values: Floats, steps: int | None = None) -> Floats:
        """(L^steps - 1) values, step by step."""
        change = np.zeros(len(values) + 2)
        for start, stop in pieces(self._steps if steps is None else steps, len(values)):
            change = _stepwise_change(values, change, *self._rates, stop - start)
        return change[1:-1]

    def quick_change(self, values: Floats) -> Floats:
        """The same, to about nine digits, in fewer operations when the system is large."""
        if self._series is None:
            return self.change(values)
        result = values + self.change(values, self._steps % self._pieces)
        for _ in range(self._pieces):
            result = _chebyshev(result, *self._rates, self._series)
        return result - values


@kernel
def _accepted_sum(
    values: Floats, order: NDArray[np.intp], proposal: Floats, decay: Floats
) -> Floats:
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
def _stepwise_change(
    values: Floats, old: Floats, down: Floats, stay: Floats, up: Floats, steps: int
) -> Floats:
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


@kernel
def _factorize(down: Floats, up: Floats, loss: Floats) -> Floats:
    """Factors of the tridiagonal loss + down + up, with pivots formed as sums of exits."""
    factors, leak = np.empty((3, len(up))), 1.0
    for i in range(len(up)):
        lost = loss[i] + down[i] * leak
        pivot = lost + up[i]
        factors[0, i], factors[1, i], factors[2, i], leak = (
            1 / pivot,
            down[i] / pivot,
            up[i] / pivot,
            lost / pivot,
        )
    return factors


@kernel
def _substitute(values: Floats, factors: Floats) -> Floats:
    result, running = np.empty(len(values)), 0.0
    for i in range(len(values)):
        running = result[i] = factors[0, i] * values[i] + factors[1, i] * running
    for i in range(len(values) - 2, -1, -1):
        result[i] += factors[2, i] * result[i + 1]
    return result
