"""Parallel tempering (Hukushima and Nemoto, J. Phys. Soc. Jpn. 65, 1604, 1996)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from ..models.base import Model, require_model, total_spin
from . import starts
from ._ladders import Counts, Ladders, Trace, run_compiled, run_in_python
from .driver import Sampler, Step, drive
from .houdayer import as_clusters
from .sweeps import Move, check_move, compiled_table, sweep_work
from .tempering_run import TemperingRun

_WORK_AT_ONCE = 10**7  # spin updates between two chances to interrupt
_ENERGIES_KEPT = 2**20  # beyond this many, ever fewer sweeps have their energies recorded


@dataclass(frozen=True)
class _State:
    betas: Floats
    ladders: Spins
    spins: Spins
    origins: Counts
    arrivals: Counts
    swap_rates: Floats
    tied: int
    sweeps: int = 0


@dataclass
class Tempering(Sampler[_State, TemperingRun]):
    models: list[Model]
    population: int | None
    steps: int
    move: Move | None = None
    keep: int = 0
    cost_of_ladder: float = 0

    state_type = _State
    run_type = TemperingRun
    unit = "sweep"

    def __post_init__(self) -> None:
        self.model = self.models[-1]
        self.betas = np.array([model.beta for model in self.models])
        self.clusters = as_clusters(self.move, self.model)
        self.table = compiled_table(self.model)

    def step(self, state: _State, steps: range, rng: np.random.Generator) -> Step[_State]:
        rungs, size, n = state.ladders.shape
        swaps = np.zeros((rungs - 1, size), np.int64)
        ladders = Ladders(state.ladders.copy(), state.origins.copy(), state.arrivals.copy(), swaps)
        trace = Trace(np.empty((len(steps), rungs, size)), np.empty((len(steps), size, n), np.int8))
        if self.table is None or self.clusters is None:
            run_in_python(self.models, self.move, ladders, trace, rng)
        else:
            run_compiled(self.betas, self.table, self.clusters, ladders, trace, rng)

        sweeps = state.sweeps + len(steps)
        accepted = np.rint(state.swap_rates * state.sweeps * size) + swaps.sum(axis=1)
        new = _State(
            betas=state.betas,
            ladders=ladders.spins,
            spins=ladders.spins[-1].copy(),
            origins=ladders.origins,
            arrivals=ladders.arrivals,
            swap_rates=accepted / (sweeps * size),
            tied=state.tied,
            sweeps=sweeps,
        )
        cost = trace.energies.size * (1 if self.move is None else 2)
        return Step(new, cost, self._record(trace, np.arange(state.sweeps, sweeps)))

    def _record(self, trace: Trace, sweeps: Counts) -> dict[str, ArrayLike]:
        n = self.model.n
        all_until = max(64, _ENERGIES_KEPT // trace.energies[0].size)
        strides = 2 ** np.ceil(np.log2(1 + sweeps // all_until)).astype(int)
        chosen = sweeps % strides == 0
        record: dict[str, ArrayLike] = {
            "energy": trace.energies[:, -1].mean(axis=1) / n,
            "magnetization": total_spin(trace.coldest).mean(axis=1) / n,
            "energies": trace.energies[chosen],
            "energy_sweeps": sweeps[chosen],
        }
        if self.keep:
            record["kept"] = trace.coldest[(sweeps + 1) % self.keep == 0]
        return record

    def start(self, initial: ArrayLike | None, rng: np.random.Generator) -> Step[_State]:
        ladders = _first_ladders(len(self.betas), self.model.n, self.population, initial, rng)
        self._plan(ladders)
        rungs, size, _ = ladders.shape
        state = _State(
            betas=self.betas,
            ladders=ladders,
            spins=ladders[-1],
            origins=np.indices((rungs, size))[0],
            arrivals=np.zeros((rungs, size), np.int64),
            swap_rates=np.zeros(rungs - 1),
            tied=self._tied(size),
        )
        return Step(state, self.cost_of_ladder, notes=self._idle_move(size))

    def resume(self, run: TemperingRun, rng: np.random.Generator) -> Step[_State]:
        if not np.array_equal(self.betas, run.betas):
            raise ValueError("betas must be those of the run in initial")
        if run.kept is not None and not self.keep:
            raise ValueError("keep must be given again, or what the run in initial kept is lost")
        first = self.start(run.ladders, rng)
        fresh = first.state
        state = replace(
            fresh,
            origins=fresh.origins if run.origins is None else run.origins,
            arrivals=run.arrivals,
            swap_rates=run.swap_rates,
            tied=max(run.tied, fresh.tied),
            sweeps=len(run.energy),
        )
        return Step(state, notes=first.notes)

    def _idle_move(self, size: int) -> tuple[str, ...]:
        if size == 1 and self.clusters is not None and self.clusters.count:
            return ("Houdayer's move did nothing, as it acts on pairs: take a population of 2",)
        return ()

    def _tied(self, size: int) -> int:
        if self.move is None:
            return 1
        return max(size, 2) if self.clusters is None else 2

    def _plan(self, ladders: Spins) -> None:
        rungs, size, n = ladders.shape
        if self.keep and self.steps // self.keep * size * n > check.MAX_BYTES:
            least = math.ceil(self.steps * size * n / check.MAX_BYTES)
            raise ValueError(f"keep must be at least {least}, or the result would take over 2 GB")
        if self.table is not None and self.clusters is not None:
            self.at_once = 1 + _WORK_AT_ONCE // (rungs * size * sweep_work(self.table))


def parallel_tempering(
    model: Model | int,
    betas: ArrayLike | None = None,
    *,
    population: int | None = None,
    sweeps: int = 1000,
    move: Move | None = None,
    keep: bool | int = False,
    initial: ArrayLike | TemperingRun | None = None,
    budget: float | None = None,
    progress: bool = True,
    callback: Callable[[TemperingRun], object] | None = None,
    rng: Seed = None,
) -> TemperingRun:
    r"""Run `population` ladders, by default 1000, each with one configuration at each of `betas`.

    After each of `sweeps` sweeps comes the `move`, on the rows at each temperature. Then the even
    and the odd pairs of neighbours swap with probability :math:`\min(1, e^{\Delta\beta \Delta E})`,
    and `callback` is called. The arguments not listed below, and interrupts, are those of
    :func:`global_annealing`. A :class:`CollapseWarning` says when swaps or round trips are rare, or
    when the coldest energy or magnetization drifted in the second half of the run.

    **None of these can see a state that no ladder has visited,** such as the ordered one past a
    first-order transition. Compare with another `initial`, or with :func:`multicanonical`.

    Parameters
    ----------
    betas : array, optional
        By default, short pilot runs choose a ladder from 0 to ``model.beta`` on which about half
        of the swaps are accepted everywhere. Their cost is counted. A run in `initial` keeps its
        own ladder, whatever ``model.beta`` is.
    keep : bool or int
        Keep the coldest configurations after every sweep, or after every `keep` sweeps. One long
        ladder that is averaged over time pays for its burn-in only once.
    initial : array of spins or TemperingRun, optional
        One population for all temperatures, one for each, or a run to continue. The default is
        random spins.

    Examples
    --------
    >>> model = cw.PSpin(30, 2.1)
    >>> run = cw.parallel_tempering(model, population=1, sweeps=50_000, keep=True, rng=0)
    >>> run.kept.shape, bool(abs(run.log_partition[-1] - model.log_partition()) < 0.1)
    ((50000, 1, 30), True)
    """
    rng = check.generator(rng)
    check_move(move)
    sweeps = check.integer("sweeps", sweeps, 1, 10**9)
    keep = _checked_keep(keep)
    cost = 0.0
    if betas is None and isinstance(initial, TemperingRun):
        betas = initial.betas
    elif betas is None:
        betas, cost = _choose_ladder(model, rng)
    models = starts.models_at(model, betas)
    if models[0].beta == models[-1].beta:
        raise ValueError(
            "betas must hold at least two different temperatures to swap between, "
            f"got only {models[0].beta:g}. For one temperature there is markov_chains"
        )
    sampler = Tempering(models, population, sweeps, move, keep, cost)
    return drive(
        sampler, initial=initial, budget=budget, progress=progress, callback=callback, rng=rng
    )


def markov_chains(
    model: Model,
    *,
    population: int | None = None,
    sweeps: int = 1000,
    move: Move | None = None,
    keep: bool | int = False,
    initial: ArrayLike | TemperingRun | None = None,
    budget: float | None = None,
    progress: bool = True,
    callback: Callable[[TemperingRun], object] | None = None,
    rng: Seed = None,
) -> TemperingRun:
    """Run `population` chains at the model's own beta: :func:`parallel_tempering` with no swaps.

    One temperature gives no log Z. Chains that all stay in one state raise no warning.

    Examples
    --------
    >>> def flip(model, spins, rng):
    ...     return spins * rng.choice([-1, 1], (len(spins), 1))
    >>> run = cw.markov_chains(cw.CurieWeiss(100, 2.0), population=1, move=flip, keep=True, rng=0)
    >>> bool(abs(run.samples.mean()) < 0.15)
    True
    """
    require_model(model)
    check_move(move)
    models = starts.models_at(model, [model.beta])
    sweeps = check.integer("sweeps", sweeps, 1, 10**9)
    sampler = Tempering(models, population, sweeps, move, _checked_keep(keep))
    return drive(
        sampler, initial=initial, budget=budget, progress=progress, callback=callback, rng=rng
    )


def _checked_keep(keep: Any) -> int:
    if isinstance(keep, bool | np.bool_):
        return int(keep)
    return check.integer("keep", keep, 0, 10**9)


def _choose_ladder(model: Any, rng: np.random.Generator) -> tuple[Floats, float]:
    """Betas from 0 to the model's, with about half of the swaps refused between any two; the cost.

    Refusals add up along the ladder like a length, which each round cuts into equal parts.
    """
    if not getattr(model, "beta", 0):
        raise ValueError("betas must be given, unless model has a beta above 0 to end the ladder")
    betas = np.linspace(0, model.beta, 16)
    cost = 0.0
    for sweeps in (20, 20, 40, 80, 160, 320):
        pilot = Tempering(starts.models_at(model, betas), 4, sweeps)
        step = pilot.step(pilot.start(None, rng).state, range(sweeps), rng)
        cost += step.cost
        length = np.append(0, np.cumsum(1.001 - step.state.swap_rates))
        rungs = 1 + math.ceil(length[-1] / 0.45)
        betas = np.interp(np.linspace(0, length[-1], rungs), length, betas)
    return betas, cost


def _first_ladders(
    rungs: int, n: int, population: int | None, initial: Any, rng: np.random.Generator
) -> Spins:
    if initial is None:
        wanted = 1000 if population is None else population
        size = check.rows("population", wanted, rungs * n, least=1)
        return starts.random_spins(rungs * size, n, rng).reshape(rungs, size, n)
    given = check.numbers("initial", initial, "an array of -1 and +1")
    if given.ndim == 3 and len(given) != rungs:
        raise ValueError(f"initial must hold one population, or {rungs} of them, got {len(given)}")
    populations = given if given.ndim == 3 else [given]
    checked = [starts.given_spins(rows, n, population, least=1) for rows in populations]
    size = check.rows("the number of rows of initial", len(checked[0]), rungs * n)
    return np.broadcast_to(checked, (rungs, size, n)).copy()
