"""Monte Carlo moves on populations of real spins."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks as check
from ._checks import Floats, Seed, Spins
from ._compiled import Streams, kernel, over_rows, random_bits, streams
from .model import CurieWeiss, shuffled, total_spin
from .proposals import Proposal, draw, log_prob, require_methods

_BATCH = 256


def metropolis(model: CurieWeiss, spins: ArrayLike, steps: int, rng: Seed = None) -> Spins:
    """Make `steps` single-spin Metropolis attempts on each row, and return the new spins.

    A sweep is n steps. The input is left untouched, and the result does not depend on the number of threads.

    Examples
    --------
    >>> spins = cw.metropolis(cw.CurieWeiss(100, 2.0), np.ones((1000, 100)), steps=1000, rng=0)
    >>> round(float(spins.mean()), 1)
    1.0
    """
    check.instance("model", model, CurieWeiss)
    n, result = model.n, check.spins(spins, model.n).copy()
    steps, rng = check.integer("steps", steps, 0, 10**12), check.generator(rng)
    rows = np.atleast_2d(result)
    # The acceptance in units of 2^-32, indexed by the chosen spin + 1 and the number of up spins
    energy_change = 2 * (np.arange(-1, 2)[:, None] * model.magnetizations() - 1 / n)
    thresholds = np.rint(2**32 * np.exp(-model.beta * np.maximum(energy_change, 0))).astype(np.int64)
    over_rows(_metropolis, steps + n, (rows, streams(rng, len(rows))), steps, thresholds)
    return result


def global_move(
    model: CurieWeiss, spins: ArrayLike, proposal: Proposal, rng: Seed = None
) -> tuple[Spins, NDArray[np.bool_]]:
    r"""Offer each row a whole new configuration; return the new spins and which rows accepted.

    The offer :math:`\sigma'` is taken with probability
    :math:`\min(1, P(\sigma') q(\sigma) / P(\sigma) q(\sigma'))`, which keeps the Gibbs law P for any proposal q.

    Examples
    --------
    >>> model = cw.CurieWeiss(50, 1.0)
    >>> made = cw.ShallowMade(cw.optimal_weights(model))
    >>> spins, accepted = cw.global_move(model, model.sample(1000, rng=0), made, rng=1)
    >>> bool(accepted.mean() > 0.9)
    True
    """
    check.instance("model", model, CurieWeiss)
    require_methods("proposal", proposal)
    spins, rng = check.spins(spins, model.n), check.generator(rng)
    old = np.atleast_2d(spins)
    old_log_prob = log_prob(proposal, old)
    new, new_log_prob = draw(proposal, len(old), model.n, rng)
    log_gibbs_ratio = model.beta * (total_spin(new) ** 2 - total_spin(old) ** 2) / (2 * model.n)
    accepted = -rng.standard_exponential(len(old)) <= log_gibbs_ratio + old_log_prob - new_log_prob
    result = np.where(accepted[:, None], new, old)
    return (result, accepted) if spins.ndim == 2 else (result[0], accepted[0])


def simulate_first_passage(
    model: CurieWeiss,
    target: float,
    *,
    runs: int,
    proposal: Proposal | None = None,
    sweeps: int = 1,
    signed: bool = False,
    max_moves: int = 10_000,
    rng: Seed = None,
) -> Floats:
    """The number of moves that each of `runs` real configurations takes to reach `target`.

    The moves, start and target are those of :func:`first_passage_time`, but `proposal` can be any
    :class:`Proposal`. A run that has not arrived after `max_moves` gives inf.

    Examples
    --------
    >>> model = cw.CurieWeiss(20, 1.2)
    >>> times = cw.simulate_first_passage(model, 0.5, runs=10_000, rng=0)
    >>> bool(abs(times.mean() - cw.first_passage_time(model, 0.5)) < 0.1)
    True
    """
    check.instance("model", model, CurieWeiss)
    n, signed, rng = model.n, check.flag("signed", signed), check.generator(rng)
    threshold, sweeps = check.threshold(target, n, signed), check.sweeps(sweeps, proposal, "proposal")
    runs, max_moves = check.rows("runs", runs, n, least=1), check.integer("max_moves", max_moves, 1, 10**12)
    spins = shuffled(n, np.full(runs, (n + 1) // 2), rng)
    times, running = np.full(runs, np.inf), np.arange(runs)
    for move in range(max_moves + 1):
        totals = total_spin(spins)
        arrived = (totals if signed else np.abs(totals)) >= threshold
        times[running[arrived]] = move
        spins, running = spins[~arrived], running[~arrived]
        if not len(running) or move == max_moves:
            break
        if proposal is not None:
            spins, _ = global_move(model, spins, proposal, rng)
        spins = metropolis(model, spins, sweeps * n, rng)
    return times


@kernel
def _metropolis(spins: Spins, stream: Streams, steps: int, thresholds: NDArray[np.int64]) -> None:
    size, n = spins.shape
    sites, coins = np.empty(_BATCH, dtype=np.uint32), np.empty(_BATCH, dtype=np.uint32)
    for index in range(size):
        row, seed, up = spins[index], stream[index], 0
        for site in range(n):
            up += row[site] > 0
        for first in range(0, steps, _BATCH):
            # Random numbers are made in a loop of their own, which vectorizes. A word gives a site and a coin.
            count = min(_BATCH, steps - first)
            for step in range(count):
                bits = random_bits(seed, first + step)
                sites[step], coins[step] = ((bits >> np.uint64(32)) * np.uint64(n)) >> np.uint64(32), bits
            for step in range(count):
                chosen = sites[step]
                spin = np.int64(row[chosen])
                lost = spin if coins[step] < thresholds[np.uint64(spin + 1), np.uint64(up)] else 0
                row[chosen] = spin - 2 * lost
                up -= int(lost)
