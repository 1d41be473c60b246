"""Mean first-passage times with no subtraction, so that they stay accurate however long they are.

Each solver removes states one at a time, as Grassmann, Taksar and Heyman do (Oper. Res. 33, 1107, 1985): a
state's chance of leaving is the sum of its exits, never one minus its chance of staying. The `alive`
states of the chain have not reached the target.
"""

import numpy as np

from .._checks import Floats
from .._compiled import kernel, pieces
from .chains import Chain, dense_move

_TIME_UNIT = (
    2.0**100
)  # times are held in this unit, so that no step overflows before the result does


def log_single_step_time(chain: Chain, alive: slice) -> float:
    """Single Metropolis steps, in O(n): a wire with resistance 1 / (P(k) up(k)) between k and k + 1."""
    log_gibbs, start = chain.log_gibbs[alive], chain.start - alive.start
    right = np.logaddexp.accumulate((-log_gibbs - np.log(chain.up[alive]))[::-1])[::-1]
    left, whole = np.zeros_like(right), 0.0  # the limit of an open end, in units of its resistance
    if alive.start:
        left = np.logaddexp.accumulate(-log_gibbs - np.log(chain.down[alive]))
        whole = np.logaddexp(left[start], right[start])
    visits = log_gibbs + np.minimum(left, left[start]) + np.minimum(right, right[start]) - whole
    return float(np.logaddexp.reduce(visits))


def log_global_time(log_gibbs: Floats, log_proposal: Floats, start: int, alive: slice) -> float:
    """Global steps alone, in O(n log n).

    With u = proposal / Gibbs, the flow between two states is P(i) P(j) min(u_i, u_j). Removing the state of
    least u keeps that form, and changes all the remaining states by the same three numbers.
    """
    log_u = log_proposal - log_gibbs
    order = np.argsort(log_u)
    log_u, log_gibbs, is_alive = (
        log_u[order],
        log_gibbs[order],
        (alive.start <= order) & (order < alive.stop),
    )
    log_target = np.where(is_alive, -np.inf, log_gibbs)
    below = np.logaddexp.accumulate(log_target + log_u)
    above = np.logaddexp.accumulate(log_target[::-1])[::-1]
    log_exit = np.logaddexp(below, log_u + above)
    times = _eliminate_sorted(log_gibbs[is_alive], log_u[is_alive], log_exit[is_alive])
    return float(times[order[is_alive] == start][0])


def dense_time(chain: Chain, alive: slice) -> tuple[float, float]:
    """Any move, in O(n³). Also the longest stay in any other state, with those beyond it removed."""
    move, order = dense_move(chain), alive.start + np.argsort(np.abs(chain.totals[alive] - 0.5))
    moves, times = move[np.ix_(order, order)], np.full(len(order), 1 / _TIME_UNIT)
    exits = move[order, : alive.start].sum(axis=1) + move[order, alive.stop :].sum(axis=1)
    for start, stop in pieces(len(order), moves.size):
        _eliminate(moves, exits, times, len(order) - start, len(order) - stop)
    return float(times[0]) * _TIME_UNIT, float(times[1:].max(initial=0)) * _TIME_UNIT


@kernel
def _eliminate_sorted(gibbs: Floats, u: Floats, exits: Floats) -> Floats:
    """All arguments, all variables and the result are logarithms."""
    size = len(gibbs)
    later = np.full(size, -np.inf)
    for i in range(size - 2, -1, -1):
        later[i] = np.logaddexp(later[i + 1], gibbs[i + 1])
    own, onward = np.empty((2, size))
    extra_link, extra_exit, cost = -np.inf, -np.inf, 0.0
    for i in range(size):
        link, leave = np.logaddexp(u[i], extra_link), np.logaddexp(exits[i], extra_exit)
        pivot = np.logaddexp(link + later[i], leave)
        own[i], onward[i] = cost - pivot, link - pivot
        share = gibbs[i] + onward[i]
        extra_link = np.logaddexp(extra_link, share + link)
        extra_exit = np.logaddexp(extra_exit, share + leave)
        cost = np.logaddexp(cost, share + cost)
    times, weighted = np.empty(size), -np.inf
    for i in range(size - 1, -1, -1):
        times[i] = np.logaddexp(own[i], onward[i] + weighted)
        weighted = np.logaddexp(weighted, gibbs[i] + times[i])
    return times


@kernel
def _eliminate(moves: Floats, exits: Floats, times: Floats, size: int, left: int) -> None:
    """Remove the last states, in place, so that `left` of `size` remain."""
    for last in range(size - 1, left - 1, -1):
        onward = moves[last, :last]
        pivot = exits[last] + onward.sum()
        wait = times[last] = times[last] / pivot  # inf for a trap whose exits underflow
        if pivot > 0:
            onward /= pivot
            exits[last] /= pivot
        for state in range(last):
            row, enter = moves[state, :last], moves[state, last]
            if enter > 0:
                times[state] += enter * wait
                exits[state] += enter * exits[last]
                for other in range(last):
                    row[other] += enter * onward[other]
