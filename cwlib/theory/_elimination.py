"""Mean first-passage times with no subtraction, so that they stay accurate however long they are.

Each solver removes states one at a time, as Grassmann, Taksar and Heyman do (Oper. Res. 33, 1107,
1985): a state's chance of leaving is the sum of its exits, never one minus its chance of staying.
The `alive` states of the chain have not reached the target.
"""

import numpy as np

from .._checks import Floats
from .._compiled import kernel, pieces
from .chains import Chain, dense_move

_TIME_UNIT = 2.0**100  # times are held in it, so that no step overflows before the result does


def log_single_step_time(chain: Chain, alive: slice) -> float:
    """Single Metropolis attempts, in O(n).

    The chain is a wire with the resistance 1 / (P(k) up(k)) between k and k + 1, earthed at the
    target. A unit current fed in at the start gives state k a voltage V(k), and the walker visits
    it P(k) V(k) times. All variables are logarithms.
    """
    gibbs = chain.log_gibbs[alive]
    start = chain.start - alive.start
    to_upper_end = _log_sums_from_the_end(-gibbs - np.log(chain.up[alive]))
    upper = np.minimum(to_upper_end, to_upper_end[start])
    if alive.start == 0:  # no target below, so no current flows that way
        visits = gibbs + upper
    else:
        to_lower_end = np.logaddexp.accumulate(-gibbs - np.log(chain.down[alive]))
        lower = np.minimum(to_lower_end, to_lower_end[start])
        whole_wire = np.logaddexp(to_lower_end[start], to_upper_end[start])
        visits = gibbs + lower + upper - whole_wire
    return float(np.logaddexp.reduce(visits))


def log_global_time(log_gibbs: Floats, log_proposal: Floats, start: int, alive: slice) -> float:
    """Global steps alone, in O(n log n).

    With u = proposal / Gibbs, the flow between two states is P(i) P(j) min(u_i, u_j). Removing the
    state of least u keeps that form, and changes all the others by the same three numbers.
    """
    order = np.argsort(log_proposal - log_gibbs)
    log_u = (log_proposal - log_gibbs)[order]
    log_gibbs = log_gibbs[order]
    is_alive = (alive.start <= order) & (order < alive.stop)

    # The flow from i into the target, over P(i), goes to states of smaller and of larger u.
    log_target = np.where(is_alive, -np.inf, log_gibbs)
    to_smaller = np.logaddexp.accumulate(log_target + log_u)
    to_larger = log_u + _log_sums_from_the_end(log_target)
    log_exits = np.logaddexp(to_smaller, to_larger)

    log_times = _eliminate_sorted(log_gibbs[is_alive], log_u[is_alive], log_exits[is_alive])
    return float(log_times[order[is_alive] == start][0])


def dense_time(chain: Chain, alive: slice) -> tuple[float, float]:
    """Any move, in O(n³). Also the longest stay in another state, once those beyond are removed."""
    move = dense_move(chain)
    order = alive.start + np.argsort(np.abs(chain.totals[alive] - 0.5))  # outward from the start
    size = len(order)
    moves = move[np.ix_(order, order)]
    exits = move[order, : alive.start].sum(axis=1) + move[order, alive.stop :].sum(axis=1)
    times = np.full(size, 1 / _TIME_UNIT)
    for start, stop in pieces(size, moves.size):
        _eliminate(moves, exits, times, size - start, size - stop)

    time = float(times[0]) * _TIME_UNIT
    longest_stay = float(times[1:].max(initial=0)) * _TIME_UNIT
    return time, longest_stay


def _log_sums_from_the_end(logs: Floats) -> Floats:
    return np.logaddexp.accumulate(logs[::-1])[::-1]


@kernel
def _eliminate_sorted(gibbs: Floats, u: Floats, exits: Floats) -> Floats:
    """The times of states in the order of u. Every argument and variable is a logarithm.

    Once the earlier states are removed, t_i = stay_i + onward_i Σ_{j>i} P(j) t_j.
    """
    size = len(gibbs)
    later_gibbs = np.full(size, -np.inf)
    for i in range(size - 2, -1, -1):
        later_gibbs[i] = np.logaddexp(later_gibbs[i + 1], gibbs[i + 1])

    # What detours through the removed states add to u, to the exits and to the length of a move
    detour_link = -np.inf
    detour_exit = -np.inf
    duration = 0.0
    stay = np.empty(size)
    onward = np.empty(size)
    for i in range(size):
        link = np.logaddexp(u[i], detour_link)
        to_target = np.logaddexp(exits[i], detour_exit)
        leave = np.logaddexp(link + later_gibbs[i], to_target)
        stay[i] = duration - leave
        onward[i] = link - leave

        visits = gibbs[i] + onward[i]  # to this state, for each move of a later one
        detour_link = np.logaddexp(detour_link, visits + link)
        detour_exit = np.logaddexp(detour_exit, visits + to_target)
        duration = np.logaddexp(duration, visits + duration)

    times = np.empty(size)
    later_times = -np.inf
    for i in range(size - 1, -1, -1):
        times[i] = np.logaddexp(stay[i], onward[i] + later_times)
        later_times = np.logaddexp(later_times, gibbs[i] + times[i])
    return times


@kernel
def _eliminate(moves: Floats, exits: Floats, times: Floats, size: int, left: int) -> None:
    """Remove the last states, in place, so that `left` of `size` remain."""
    for last in range(size - 1, left - 1, -1):
        # How long a visit to the last state takes, and where it ends
        onward = moves[last, :last]
        leave = exits[last] + onward.sum()
        stay = times[last] / leave  # inf for a trap whose exits underflow
        times[last] = stay
        if leave > 0:
            onward /= leave
            exits[last] /= leave

        # Whoever would enter it pays that time, and goes straight there.
        for state in range(last):
            enter = moves[state, last]
            if enter > 0:
                times[state] += enter * stay
                exits[state] += enter * exits[last]
                row = moves[state, :last]
                for other in range(last):
                    row[other] += enter * onward[other]
