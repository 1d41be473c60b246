"""Global Annealing: cool a population with the help of a network that learns from it."""

import math
import os
import time
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from tqdm.auto import tqdm

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from ..models.base import total_spin
from ..models.curie_weiss import CurieWeiss
from ..theory.training import ShallowNetwork
from .moves import global_move, metropolis
from .proposals import CollapseWarning, Network, draw, importance_summary, require_methods

_COLLAPSED = 0.02  # acceptance, or effective sample size per draw, below which a run warns
_MAX_TEMPERATURES = 10**6


@dataclass(frozen=True, eq=False, repr=False)
class AnnealingRun:
    """What :func:`global_annealing` returns. Every array but `spins` has one entry or row per temperature."""

    spins: Spins  #: The population at ``betas[-1]``.
    network: Network  #: The network, fitted to `spins`.
    interrupted: bool  #: Whether the run was stopped before its last temperature.
    betas: Floats  #: The inverse temperatures that were completed.
    acceptance: Floats  #: The share of global moves accepted.
    energy: Floats  #: The mean energy per spin.
    magnetization: Floats  #: The mean of m.
    abs_magnetization: Floats  #: The mean of the absolute value of m.
    histogram: NDArray[np.int64]  #: How many configurations have 0, 1, … n up spins.
    log_partition: Floats  #: log Z, from importance weights of fresh draws of the fitted network.
    log_partition_error: Floats  #: Its standard error, to be trusted while the effective sample size is large.
    effective_sample_size: Floats  #: How many exact draws those weighted draws are worth.
    training_steps: NDArray[np.int64]  #: Steps that ``network.fit`` reported, or 0 if it reported none.
    training_seconds: Floats  #: Time spent in ``network.fit``.

    def __repr__(self) -> str:
        size, n = self.spins.shape
        stopped = ", interrupted" if self.interrupted else ""
        return f"<AnnealingRun of {size} × {n} spins, beta {self.betas[0]:g} to {self.betas[-1]:g}{stopped}>"


def annealing_schedule(n: int, beta_start: float, beta_end: float, b: float = 0.5) -> Floats:
    r"""Inverse temperatures in steps of :math:`b / \sqrt{N}`; the last step is cut to end on `beta_end`.

    Examples
    --------
    >>> cw.annealing_schedule(100, 0.5, 1.0, b=2).round(3).tolist()
    [0.5, 0.7, 0.9, 1.0]
    """
    n, start = check.integer("n", n, 2, check.MAX_N), check.real("beta_start", beta_start, 0, check.MAX_BETA)
    end = check.real("beta_end", beta_end, start, check.MAX_BETA)
    least = max((end - start) * math.sqrt(n) / _MAX_TEMPERATURES, 1e-9)
    step = check.real("b", b, least, 1e9) / math.sqrt(n)
    return np.append(start + step * np.arange(math.ceil((end - start) / step * (1 - 1e-12))), end)


def global_annealing(
    n: int,
    betas: ArrayLike,
    *,
    population: int | None = None,
    global_steps: int = 5,
    local_steps: int | None = None,
    network: Network | None = None,
    initial: ArrayLike | None = None,
    progress: bool = True,
    rng: Seed = None,
) -> AnnealingRun:
    """Cool a population of n spins through `betas`, as in the paper's Algorithm 1.

    The network is first fitted to the starting population. Then at each temperature, the first included, the
    population makes its moves, the network is refitted to it, and fresh draws of the network estimate log Z.
    An interrupt (Ctrl-C) returns the temperatures completed so far.

    Parameters
    ----------
    n : int
        Number of spins.
    betas : array
        Inverse temperatures that never decrease, for example from :func:`annealing_schedule`.
    population : int, optional
        Number of configurations: by default those of `initial`, or 10 000.
    global_steps : int
        Global moves at each temperature.
    local_steps : int, optional
        Metropolis steps after each global move: by default n, one sweep.
    network : Network, optional
        It is trained in place. The default is a new :class:`ShallowNetwork`.
    initial : array of spins, optional
        The population at ``betas[0]``, such as the `spins` of an earlier run. By default Metropolis makes it.
    progress : bool
        Show a progress bar in a terminal or a notebook.
    rng : int or numpy.random.Generator, optional
        The source of all randomness.

    Warns
    -----
    CollapseWarning
        If the acceptance, or the effective sample size per draw, falls below 2%.

    Examples
    --------
    >>> run = cw.global_annealing(32, cw.annealing_schedule(32, 0.5, 2.0), rng=0)
    >>> bool(abs(run.log_partition[-1] - cw.CurieWeiss(32, 2.0).log_partition()) < 0.05)
    True
    """
    models = _models(n, betas)
    n, rng = models[0].n, check.generator(rng)
    global_steps = check.integer("global_steps", global_steps, 1, 10**9)
    local_steps = n if local_steps is None else check.integer("local_steps", local_steps, 0, 10**12)
    network = ShallowNetwork(n) if network is None else network
    require_methods("network", network, "fit")
    # disable=None leaves the bar out when the output is a file. TQDM_DISABLE is tqdm's own switch.
    disable = True if not check.flag("progress", progress) or os.environ.get("TQDM_DISABLE") else None
    spins = _starting_population(models[0], population, initial, rng)

    records: list[dict[str, object]] = []
    done = (0, spins)  # one assignment, so that an interrupt cannot part the population from its record
    try:
        cost = _fit(network, spins, rng)
        for model in tqdm(models, desc="Annealing", unit="β", leave=False, disable=disable):
            acceptance = 0.0
            for _ in range(global_steps):
                spins, accepted = global_move(model, spins, network, rng)
                spins = metropolis(model, spins, local_steps, rng)
                acceptance += accepted.mean() / global_steps
            cost = _fit(network, spins, rng) + (0 if records else cost)
            training = {"training_steps": int(cost[0]), "training_seconds": cost[1]}
            records.append({"acceptance": acceptance, **training, **_measure(model, spins, network, rng)})
            done = (len(records), spins)
    except KeyboardInterrupt:
        if not done[0]:
            raise
        warnings.warn(f"interrupted: returning the first {done[0]} of {len(models)} temperatures", stacklevel=2)

    count, spins = done
    columns = {name: np.array([record[name] for record in records[:count]]) for name in records[0]}
    run = AnnealingRun(spins=spins, network=network, interrupted=count < len(models), **columns)
    _warn_of_collapse(run)
    return run


def _models(n: int, betas: ArrayLike) -> list[CurieWeiss]:
    n = check.integer("n", n, 2, check.MAX_N)
    values = np.atleast_1d(check.numbers("betas", betas, "a list of inverse temperatures"))
    most = min(_MAX_TEMPERATURES + 1, check.MAX_BYTES // (8 * n))
    if values.ndim != 1 or not 1 <= len(values) <= most:
        raise ValueError(f"betas must be a list of 1 to {most} inverse temperatures, got shape {values.shape}")
    models = [CurieWeiss(n, check.real("each of betas", beta, 0, check.MAX_BETA)) for beta in values.tolist()]
    if (values[1:] < values[:-1]).any():
        raise ValueError("betas must never decrease: annealing cools, and beta is 1 / temperature")
    return models


def _starting_population(
    model: CurieWeiss, population: int | None, initial: ArrayLike | None, rng: np.random.Generator
) -> Spins:
    if initial is not None:
        spins = np.atleast_2d(check.spins(initial, model.n, "initial"))
        check.rows("the number of rows of initial", len(spins), model.n, least=2)
        if population is not None and population != len(spins):
            raise ValueError(f"population must be left out or equal the {len(spins)} rows of initial, got {population}")
        return spins
    size = check.rows("population", 10_000 if population is None else population, model.n, least=2)
    return metropolis(model, CurieWeiss(model.n, 0).sample(size, rng), model.burn_in * model.n, rng)


def _fit(network: Network, spins: Spins, rng: np.random.Generator) -> Floats:
    """The steps and the seconds that one fit takes."""
    started = time.perf_counter()
    steps = network.fit(spins.copy(), rng=rng)  # a copy, since a network may shuffle its data in place
    return np.array([steps if isinstance(steps, int | np.integer) else 0, time.perf_counter() - started])


def _measure(model: CurieWeiss, spins: Spins, network: Network, rng: np.random.Generator) -> dict[str, object]:
    fresh, log_proposal = draw(network, len(spins), model.n, rng)
    log_partition, error, efficiency = importance_summary(-model.beta * model.energy(fresh) - log_proposal)
    totals = total_spin(spins)
    return {
        "betas": model.beta,
        "energy": -np.mean(totals**2) / (2 * model.n**2),
        "magnetization": totals.mean() / model.n,
        "abs_magnetization": np.abs(totals).mean() / model.n,
        "histogram": np.bincount((totals + model.n) // 2, minlength=model.n + 1),
        "log_partition": log_partition,
        "log_partition_error": error,
        "effective_sample_size": efficiency * len(spins),
    }


def _warn_of_collapse(run: AnnealingRun) -> None:
    # The effective size cannot fall below one draw, so in a small population that is collapse too.
    few = max(_COLLAPSED * len(run.spins), 1.5)
    for name, collapsed, consequence in (
        ("acceptance", run.acceptance < _COLLAPSED, "the population may be out of equilibrium"),
        ("effective sample size", run.effective_sample_size < few, "log Z and its error bar are unreliable"),
    ):
        if collapsed.any():
            warnings.warn(
                f"{name} collapsed at {collapsed.sum()} of {len(collapsed)} temperatures, first at beta = "
                f"{run.betas[collapsed][0]:.4g}: {consequence}. Take smaller steps in beta, or train the network more",
                CollapseWarning,
                stacklevel=3,
            )
