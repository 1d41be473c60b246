"""Population annealing (Hukushima and Iba, AIP Conf. Proc. 690, 200, 2003)."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from ..models.base import IntractableError, Model, energies, log_sum
from . import runs
from .moves import metropolis

_FEW_FAMILIES = 10  # with fewer, the error bar rests on too few independent terms


@dataclass(frozen=True, eq=False, repr=False)
class PopulationRun:
    """What :func:`population_annealing` returns. Fields without a description are as in :class:`AnnealingRun`."""

    spins: Spins
    interrupted: bool
    betas: Floats
    energy: Floats
    magnetization: Floats
    abs_magnetization: Floats
    histogram: NDArray[np.int64]
    log_partition: Floats  #: log Z, from the mean weight at each step.
    log_partition_error: (
        Floats  #: Its standard error, in which the copies of one ancestor count as one term.
    )
    effective_sample_size: (
        Floats  #: What the population was worth with its weights, before resampling.
    )
    families: Floats  #: The effective number of starting configurations that have descendants.
    ancestors: NDArray[np.intp]  #: The starting row from which each row of `spins` descends.
    influence: (
        Floats  #: How much each starting row's descendants have added to log Z, beyond their share.
    )
    cost: float
    seconds: float

    __repr__ = runs.summary


def population_annealing(
    model: Model | int,
    betas: ArrayLike,
    *,
    population: int | None = None,
    sweeps: int = 10,
    initial: ArrayLike | PopulationRun | None = None,
    progress: bool = True,
    callback: Callable[[PopulationRun], object] | None = None,
    rng: Seed = None,
) -> PopulationRun:
    r"""Cool a population, copying each configuration in proportion to :math:`e^{-\Delta\beta E}` at each step.

    It then makes `sweeps` Metropolis sweeps, at the first temperature too. The other arguments, and interrupts, are
    those of :func:`global_annealing`. log Z starts from :math:`N \log 2` if `betas` begins at 0, and otherwise from
    the model's exact value. A :class:`CollapseWarning` says when the weights or the families have collapsed.

    **The error bar cannot see a state that no configuration has visited,** such as the ordered one past a
    first-order transition. Compare with a run from another `initial`.

    Examples
    --------
    >>> model = cw.PSpin(30, 2.1)
    >>> run = cw.population_annealing(model, np.linspace(0, 2.1, 22), rng=0)
    >>> bool(abs(run.log_partition[-1] - model.log_partition()) < 0.15)
    True
    """
    started, models, rng = time.perf_counter(), runs.ladder(model, betas), check.generator(rng)
    sweeps, earlier = (
        check.integer("sweeps", sweeps, 0, 10**7),
        runs.earlier(initial, PopulationRun),
    )
    origin = (earlier.betas[-1], earlier.log_partition[-1]) if earlier else _origin(models[0])
    spins, cost = runs.start(models[0], population, initial, rng)
    size = len(spins)
    records: list[dict[str, Any]] = []

    def result(
        count: int, spins: Spins, cost: float, now: float, ancestors: Any, influence: Floats
    ) -> PopulationRun:
        shared = runs.totals(earlier, records[:count], len(models), spins, cost, now - started)
        return PopulationRun(ancestors=ancestors.copy(), influence=influence.copy(), **shared)

    def stages(
        spins: Spins, cost: float, beta: float, log_z: float
    ) -> Iterator[Callable[[], PopulationRun]]:
        ancestors, influence = (
            (earlier.ancestors, earlier.influence) if earlier else (np.arange(size), np.zeros(size))
        )
        for model in models:
            log_weights = (beta - model.beta) * energies(model, spins)
            total = log_sum(log_weights)
            shares, beta, log_z = (
                np.exp(log_weights - total),
                model.beta,
                log_z + total - math.log(size),
            )
            # To first order the error of log Z is a sum over families, which are nearly independent.
            influence = influence + np.bincount(ancestors, shares - 1 / size, size)
            parents = _resample(shares, rng)
            spins, ancestors = (
                metropolis(model, spins[parents], sweeps * model.n, rng),
                ancestors[parents],
            )
            cost += size * sweeps
            record = {
                "log_partition": log_z,
                "log_partition_error": math.sqrt(np.sum(influence**2) * size / (size - 1)),
                "effective_sample_size": 1 / np.sum(shares**2),
                "families": size**2 / np.sum(np.bincount(ancestors) ** 2),
            }
            records.append(record | runs.observe(model, spins))
            yield partial(
                result, len(records), spins, cost, time.perf_counter(), ancestors, influence
            )

    run = runs.drive(stages(spins, cost, *origin), len(models), "temperature", progress, callback)
    advice = (
        "log Z and its error bar are unreliable. Take smaller steps in beta, or a larger population"
    )
    runs.warn_where(
        run.effective_sample_size < runs.COLLAPSED * size,
        run.betas,
        "the weights collapsed",
        advice,
    )
    runs.warn_where(
        run.families < _FEW_FAMILIES,
        run.betas,
        f"fewer than {_FEW_FAMILIES} families were left",
        advice,
    )
    return run


def _origin(model: Model) -> tuple[float, float]:
    """The first beta, and log Z there."""
    if model.beta == 0:
        return 0, model.n * math.log(2)
    advice = f"betas must begin at 0, since the model has no exact log Z at beta = {model.beta:g} to start from"
    if not hasattr(model, "log_partition"):
        raise ValueError(advice)
    try:
        return model.beta, model.log_partition()
    except IntractableError as error:
        raise IntractableError(f"{advice}: {error}") from None


def _resample(shares: Floats, rng: np.random.Generator) -> NDArray[np.intp]:
    """Systematic resampling: each row gets its expected number of copies, rounded up or down."""
    marks = (np.arange(len(shares)) + rng.random()) / len(shares)
    return np.searchsorted(np.cumsum(shares)[:-1], marks, side="right")
