"""Global Annealing: cool a population with the help of a network that learns from it."""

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
from ..models.base import Model, energies, is_symmetric
from ..networks._diagnosis import verify
from ..networks.dense import DenseNetwork
from ..networks.proposals import (
    CollapseWarning,
    Network,
    draw,
    fit,
    importance_summary,
    log_prob,
    require_methods,
)
from ..networks.shallow import ShallowNetwork
from . import runs
from .moves import global_move, metropolis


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
    log_partition_error: (
        Floats  #: Its standard error, to be trusted while the effective sample size is large.
    )
    effective_sample_size: Floats  #: How many exact draws those weighted draws are worth.
    training_steps: NDArray[
        np.int64
    ]  #: Steps that ``network.fit`` reported, or 0 if it reported none.
    training_seconds: Floats  #: Time spent in ``network.fit``.
    # A run that version 0.1 stored has None for these.
    missed_share: Any = (
        None  #: The share of the population that outweighs every one of those draws.
    )
    #: Passes over one configuration, in all: each sweep, global move and fresh draw counts 1, and a training step
    #: counts the rows that it reads, which are all of them unless the network has a `batch_size`.
    cost: Any = None
    seconds: Any = None  #: The time that the whole run took.

    __repr__ = runs.summary


def global_annealing(
    model: Model | int | None = None,
    betas: ArrayLike | None = None,
    *,
    population: int | None = None,
    global_steps: int = 5,
    local_steps: int | None = None,
    network: Network | None = None,
    initial: ArrayLike | AnnealingRun | None = None,
    progress: bool = True,
    callback: Callable[[AnnealingRun], object] | None = None,
    rng: Seed = None,
    n: int | None = None,
) -> AnnealingRun:
    """Cool a population through `betas`, as in the paper's Algorithm 1.

    The network is first fitted to the starting population. Then at each temperature, the first included, the
    population makes its moves, the network is refitted to it, and fresh draws of the network estimate log Z.
    An interrupt (Ctrl-C) returns the temperatures completed so far.

    **No error bar or warning can see a state that neither the population nor the network has met.** Past a
    first-order transition, log Z can be wrong by tens. Compare with a run from another `initial`, such as all up.

    Parameters
    ----------
    model : Model or int
        Its own beta is ignored. A number, which may also be passed as `n`, means that many Curie-Weiss spins.
    betas : array
        Inverse temperatures that never decrease, for example from :func:`annealing_schedule`.
    population : int, optional
        Number of configurations: by default those of `initial`, or 10 000.
    global_steps, local_steps : int
        Global moves at each temperature, and Metropolis steps after each of them: by default n, one sweep.
    network : Network, optional
        It is trained in place, and checked as by :func:`score`. The default is a :class:`ShallowNetwork` for a
        mean-field model and a :class:`DenseNetwork` for any other, with biases unless the model is symmetric.
    initial : array of spins or AnnealingRun, optional
        The population at ``betas[0]``, which by default Metropolis makes. Or a run to continue through `betas`:
        with the generator that it used, the result is that of a run made in one piece. Its network trains on, in place.
    progress : bool
        Show a progress bar in a terminal or a notebook.
    callback : function, optional
        Called after each temperature with the run so far, which it may pickle. It stops the run by returning True.
    rng : seed or numpy.random.Generator, optional
        The source of all randomness.

    Warns
    -----
    CollapseWarning
        If Metropolis cannot equilibrate the start, if the acceptance or the effective sample size per draw falls
        below 2%, or if the network misses part of the population or, in a symmetric model, of its mirror image.

    Examples
    --------
    >>> run = cw.global_annealing(32, cw.annealing_schedule(32, 0.5, 2.0), rng=0)
    >>> bool(abs(run.log_partition[-1] - cw.CurieWeiss(32, 2.0).log_partition()) < 0.05)
    True
    """
    if (model is None) == (n is None):
        raise TypeError(
            "global_annealing needs a model, or a number of Curie-Weiss spins n, and not both"
        )
    started, models, rng = (
        time.perf_counter(),
        runs.ladder(n if model is None else model, betas),
        check.generator(rng),
    )
    n, earlier = models[0].n, runs.earlier(initial, AnnealingRun)
    global_steps = check.integer("global_steps", global_steps, 1, 10**9)
    local_steps = n if local_steps is None else check.integer("local_steps", local_steps, 0, 10**12)
    trusted = network is None and earlier is None
    if network is None:
        kind = ShallowNetwork if hasattr(models[0], "magnetization_pmf") else DenseNetwork
        network = earlier.network if earlier else kind(n, biases=not is_symmetric(models[0]))
    require_methods("network", network, "fit")
    spins, cost = runs.start(models[0], population, initial, rng)
    size, batch = len(spins), min(len(spins), getattr(network, "batch_size", None) or len(spins))
    examine = partial(verify, network, n, max(1000, size // 5))
    records: list[dict[str, Any]] = []

    def result(count: int, spins: Spins, cost: float, now: float) -> AnnealingRun:
        shared = runs.totals(earlier, records[:count], len(models), spins, cost, now - started)
        return AnnealingRun(network=network, **shared)

    def stages(spins: Spins, cost: float) -> Iterator[Callable[[], AnnealingRun]]:
        training = (
            np.zeros(2)
            if earlier and earlier.network is network
            else _timed_fit(network, spins, rng)
        )
        if not trusted:
            examine()
        for model in models:
            acceptance = 0.0
            for _ in range(global_steps):
                spins, accepted = global_move(model, spins, network, rng)
                spins = metropolis(model, spins, local_steps, rng)
                acceptance += accepted.mean() / global_steps
            steps, seconds = _timed_fit(network, spins, rng) + (0 if records else training)
            cost += size * (global_steps * (1 + local_steps / n) + 1) + steps * batch
            record = {
                "acceptance": acceptance,
                "training_steps": int(steps),
                "training_seconds": seconds,
            }
            records.append(record | runs.observe(model, spins) | _weigh(model, spins, network, rng))
            yield partial(result, len(records), spins, cost, time.perf_counter())

    run = runs.drive(stages(spins, cost), len(models), "temperature", progress, callback)
    for doubt in [] if trusted else examine():
        warnings.warn(doubt, CollapseWarning, stacklevel=2)
    # The effective size cannot fall below one draw, so in a small population that is collapse too.
    few = run.effective_sample_size < max(runs.COLLAPSED * size, 1.5)
    lost = (run.missed_share > 0.01 + 4 * run.log_partition_error + 10 / size) & ~few
    for failed, symptom, consequence in (
        (
            run.acceptance < runs.COLLAPSED,
            "acceptance collapsed",
            "the population may be out of equilibrium",
        ),
        (few, "effective sample size collapsed", "log Z and its error bar are unreliable"),
        (lost, "the network lost a state", "log Z is too low by more than its error bar"),
    ):
        runs.warn_where(
            failed,
            run.betas,
            symptom,
            f"{consequence}. Take smaller steps in beta, or a better network",
        )
    return run


def _timed_fit(network: Network, spins: Spins, rng: np.random.Generator) -> Floats:
    started = time.perf_counter()
    return np.array([fit(network, spins, rng), time.perf_counter() - started])


def _weigh(
    model: Model, spins: Spins, network: Network, rng: np.random.Generator
) -> dict[str, float]:
    fresh, log_proposal = draw(network, len(spins), model.n, rng)
    log_weights = -model.beta * energies(model, fresh) - log_proposal
    log_partition, error, efficiency = importance_summary(log_weights)
    # Whatever part of the Gibbs law outweighs all the draws is missing from their mean, and from its error.
    witnesses = spins[:: len(spins) // 1000 or 1].copy()
    witnesses[::2] *= -1 if is_symmetric(model) else 1
    heavier = (
        -model.beta * energies(model, witnesses) - log_prob(network, witnesses)
        > log_weights.max() + 0.01
    )
    return {
        "log_partition": log_partition,
        "log_partition_error": error,
        "effective_sample_size": efficiency * len(spins),
        "missed_share": heavier.mean(),
    }
