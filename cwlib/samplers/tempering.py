"""Parallel tempering (Hukushima and Nemoto, J. Phys. Soc. Jpn. 65, 1604, 1996)."""

import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from ..models.base import Model, energies
from ..models.curie_weiss import CurieWeiss
from ..networks.proposals import CollapseWarning
from . import runs
from .moves import move_in_place


@dataclass(frozen=True, eq=False, repr=False)
class TemperingRun:
    """What :func:`parallel_tempering` returns. Fields without a description are as in :class:`AnnealingRun`."""

    spins: Spins  #: The coldest configuration of each ladder. They are independent.
    interrupted: bool
    betas: Floats
    ladders: Spins  #: All configurations, of shape (temperatures, population, n).
    energy: Floats  #: The mean energy per spin at the coldest temperature, after each sweep.
    magnetization: Floats  #: Likewise, the mean of m.
    swap_rates: Floats  #: The share of swaps accepted between each temperature and the next.
    #: For each of `ladders`, its arrivals at the hottest and the coldest temperature in turn, the hottest first.
    arrivals: NDArray[np.int64]
    cost: float
    seconds: float

    __repr__ = runs.summary

    @property
    def round_trips(self) -> NDArray[np.int64]:
        """How many journeys from the hottest temperature to the coldest and back each ladder has seen."""
        return (np.maximum(self.arrivals - 1, 0) // 2).sum(axis=0)


def parallel_tempering(
    model: Model | int,
    betas: ArrayLike,
    *,
    population: int | None = None,
    sweeps: int = 1000,
    initial: ArrayLike | TemperingRun | None = None,
    progress: bool = True,
    callback: Callable[[TemperingRun], object] | None = None,
    rng: Seed = None,
) -> TemperingRun:
    r"""Run `population` independent ladders, by default 1000, each with one configuration at each of `betas`.

    After each of `sweeps` sweeps, first the even and then the odd pairs of neighbours swap with probability
    :math:`\min(1, e^{\Delta\beta \Delta E})`, and `callback` is called. The start is random, or `initial`: one
    population for all temperatures, one for each, or a run to continue. The other arguments, and interrupts, are those
    of :func:`global_annealing`. A :class:`CollapseWarning` says when swaps or round trips are rare, or when the
    coldest energy or magnetization drifted in the second half of the run.

    **None of these can see a state that no ladder has visited,** such as the ordered one past a first-order
    transition, and neither can an error bar from the spread of `spins`. Compare with a run from another `initial`.

    Examples
    --------
    >>> run = cw.parallel_tempering(cw.PSpin(30, 2.1), np.linspace(0, 2.1, 8), population=100, sweeps=200, rng=0)
    >>> run.spins.shape, bool(run.swap_rates.min() > 0.1)
    ((100, 30), True)
    """
    started, models, rng = time.perf_counter(), runs.ladder(model, betas), check.generator(rng)
    betas, n, earlier = (
        np.array([each.beta for each in models]),
        models[0].n,
        runs.earlier(initial, TemperingRun),
    )
    if betas[0] == betas[-1]:
        raise ValueError(
            f"betas must hold at least two different temperatures to swap between, got only {betas[0]:g}"
        )
    if earlier and not np.array_equal(betas, earlier.betas):
        raise ValueError("betas must be those of the run in initial")
    sweeps = check.integer("sweeps", sweeps, 1, 10**7)
    ladders = _start(len(betas), n, population, earlier.ladders if earlier else initial, rng)
    size, before = ladders.shape[1], len(earlier.energy) if earlier else 0
    records: list[dict[str, Any]] = []

    def result(
        count: int, ladders: Spins, arrivals: Any, rates: Floats, now: float
    ) -> TemperingRun:
        shared = runs.totals(
            earlier, records[:count], sweeps, ladders[-1], count * size * len(betas), now - started
        )
        state = {"betas": betas, "ladders": ladders, "arrivals": arrivals, "swap_rates": rates}
        return TemperingRun(**shared, **{name: array.copy() for name, array in state.items()})

    def stages(ladders: Spins) -> Iterator[Callable[[], TemperingRun]]:
        arrivals = earlier.arrivals if earlier else np.zeros((len(betas), size), dtype=np.int64)
        rates = earlier.swap_rates if earlier else np.zeros(len(betas) - 1)
        for sweep in range(1, sweeps + 1):
            moved = ladders.reshape(-1, n).copy()  # an earlier stage's result may still be needed
            for each, rows in zip(models, moved.reshape(-1, size, n), strict=True):
                move_in_place(each, rows, n, rng)
            energy = energies(models[0], moved)
            order, swapped = _swap(betas, energy.reshape(-1, size), rng)
            ladders, arrivals = moved[order], arrivals.ravel()[order]
            arrivals[0] += 1 - arrivals[0] % 2
            arrivals[-1] += arrivals[-1] % 2
            rates = rates + (swapped - rates) / (before + sweep)
            records.append(
                {"energy": energy[order[-1]].mean() / n, "magnetization": ladders[-1].mean()}
            )
            yield partial(result, sweep, ladders, arrivals, rates, time.perf_counter())

    run = runs.drive(stages(ladders), sweeps, "sweep", progress, callback)
    runs.warn_where(
        run.swap_rates < runs.COLLAPSED, betas[:-1], "swaps collapsed", "add temperatures there"
    )
    traces = (
        (run.energy, energies(models[0], run.spins) / n),
        (run.magnetization, run.spins.mean(axis=1)),
    )
    drifts = any(
        abs(x[-1] - x[len(x) // 2]) > 5 * np.sqrt(2 * last.var() / size + 1e-6)
        for x, last in traces
    )
    if run.round_trips.mean() < 1 or drifts and size >= 30:
        symptom = (
            "the coldest spins still drift"
            if drifts
            else "the ladders made less than one round trip each"
        )
        warnings.warn(
            f"{symptom}: they may be out of equilibrium. Take more sweeps",
            CollapseWarning,
            stacklevel=2,
        )
    return run


def _start(
    temperatures: int, n: int, population: int | None, initial: Any, rng: np.random.Generator
) -> Spins:
    if initial is None:
        size = check.rows(
            "population", 1000 if population is None else population, temperatures * n, least=1
        )
        return CurieWeiss(n, 0).sample(temperatures * size, rng).reshape(temperatures, size, n)
    given = check.numbers("initial", initial, "an array of -1 and +1")
    if given.ndim == 3 and len(given) != temperatures:
        raise ValueError(
            f"initial must hold one population, or {temperatures} of them, got {len(given)}"
        )
    rungs = [
        runs.given_spins(rows, n, population, least=1)
        for rows in (given if given.ndim == 3 else [given])
    ]
    size = check.rows("the number of rows of initial", len(rungs[0]), temperatures * n)
    return np.broadcast_to(rungs, (temperatures, size, n))


def _swap(
    betas: Floats, energy: Floats, rng: np.random.Generator
) -> tuple[NDArray[np.intp], Floats]:
    """For each place, the flat index of the configuration that goes there; and the share of each pair that swapped."""
    order, swapped = np.arange(energy.size).reshape(energy.shape), np.empty(len(betas) - 1)
    # Even and odd pairs in turn carry a configuration steadily along the ladder, where a random choice would diffuse.
    for first in (0, 1):
        hot, cold = order[first:-1:2], order[first + 1 :: 2]
        gain = np.diff(betas)[first::2, None] * (energy.take(cold) - energy.take(hot))
        swap = -rng.standard_exponential(gain.shape) <= gain
        hot[swap], cold[swap], swapped[first::2] = cold[swap], hot[swap], swap.mean(axis=1)
    return order, swapped
