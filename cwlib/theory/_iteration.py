"""Mean first-passage times by iteration, returned only with a bound on their error.

The times solve (1 - Q) t = 1, and the inverse of 1 - Q has no negative entry. So if a guess leaves a
residual below e in every state, each of its times is right to a relative e, however the guess was found.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from .._checks import Floats
from .._compiled import kernel
from ._operators import GlobalStep, Sweeps
from .chains import Chain

_TAIL = 60.0  # states this many e-folds less likely than the start, in the outer tails, are walled off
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
    flip = np.zeros(high - low) if chain.flip is None else chain.flip[low:high] * (mirror >= 0) * (mirror < high - low)

    sweeps = Sweeps(log_gibbs, down, up, chain.steps)
    jump = None if chain.log_proposal is None else GlobalStep(log_gibbs, chain.log_proposal[low:high])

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
    acceptance = np.maximum(flip * (chain.totals[low:high] < 0), 0 if jump is None else jump.acceptance)[alive]
    factors = _factorize(chain.steps * down[alive], chain.steps * up[alive], acceptance)

    def precondition(residual: Floats) -> Floats:
        return residual + (1 - acceptance) * _substitute(residual, factors)

    operator = LinearOperator((size, size), lambda x: decrease(precondition(x), sweeps.quick_change)[0], dtype=float)
    times, residual, last = np.zeros(size), np.ones(size), np.inf
    if not _substitute(residual, factors).max() * _EPSILON < 1:  # too long a time for any residual to resolve
        return None
    while True:
        goal = max(tolerance / 4, 1e-11 * np.linalg.norm(residual))
        times += precondition(gmres(operator, residual, rtol=0, atol=goal, restart=60, maxiter=1)[0])
        lost, local = decrease(times, sweeps.change)
        residual = 1 - lost
        rounding = _EPSILON * (chain.steps * np.abs(local).max() + 100 * np.abs(times).max())
        error = np.abs(residual).max() + rounding + escape * np.abs(times).max()
        if error <= tolerance:
            return max(1.0, float(times[start - alive.start]))
        if not error < last / 2:
            return None
        last = error


@kernel
def _factorize(down: Floats, up: Floats, loss: Floats) -> Floats:
    """Factors of the tridiagonal loss + down + up, with pivots formed as sums of exits."""
    factors, leak = np.empty((3, len(up))), 1.0
    for i in range(len(up)):
        lost = loss[i] + down[i] * leak
        pivot = lost + up[i]
        factors[0, i], factors[1, i], factors[2, i], leak = 1 / pivot, down[i] / pivot, up[i] / pivot, lost / pivot
    return factors


@kernel
def _substitute(values: Floats, factors: Floats) -> Floats:
    result, running = np.empty(len(values)), 0.0
    for i in range(len(values)):
        running = result[i] = factors[0, i] * values[i] + factors[1, i] * running
    for i in range(len(values) - 2, -1, -1):
        result[i] += factors[2, i] * result[i + 1]
    return result
