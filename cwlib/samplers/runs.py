"""What the three samplers share: their temperatures, their start, and a loop that can be stopped at any time."""

import math
import os
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from .. import _checks as check
from .._checks import Floats, Spins
from ..models.base import Model, energies, is_symmetric, require_model, total_spin
from ..models.curie_weiss import CurieWeiss
from ..networks.proposals import CollapseWarning
from .moves import metropolis

COLLAPSED = 0.02  # an acceptance, or an effective sample size per draw, below which a run warns
_MAX_TEMPERATURES = 10**6
_PILOT_CHAINS = 256  # from each of three starts
Result = TypeVar("Result")


def annealing_schedule(n: int, beta_start: float, beta_end: float, b: float = 0.5) -> Floats:
    r"""Inverse temperatures in steps of :math:`b / \sqrt{N}`; the last step is cut to end on `beta_end`.

    Examples
    --------
    >>> cw.annealing_schedule(100, 0.5, 1.0, b=2).round(3).tolist()
    [0.5, 0.7, 0.9, 1.0]
    """
    n, start = (
        check.integer("n", n, 2, check.MAX_N),
        check.real("beta_start", beta_start, 0, check.MAX_BETA),
    )
    end = check.real("beta_end", beta_end, start, check.MAX_BETA)
    least = max((end - start) * math.sqrt(n) / _MAX_TEMPERATURES, 1e-9)
    step = check.real("b", b, least, 1e9) / math.sqrt(n)
    return np.append(start + step * np.arange(math.ceil((end - start) / step * (1 - 1e-12))), end)


def ladder(model: Any, betas: Any) -> list[Model]:
    """The model at each of `betas`. A number stands for that many Curie-Weiss spins."""
    if np.isscalar(model) or hasattr(model, "ndim"):
        model = CurieWeiss(model, 0)
    require_model(model)
    values = np.atleast_1d(check.numbers("betas", betas, "a list of inverse temperatures"))
    most = min(
        _MAX_TEMPERATURES + 1,
        check.MAX_BYTES // (8 * check.integer("model.n", model.n, 2, check.MAX_N)),
    )
    if values.ndim != 1 or not 1 <= len(values) <= most:
        raise ValueError(
            f"betas must be a list of 1 to {most} inverse temperatures, got shape {values.shape}"
        )
    models = [
        model.at(check.real("each of betas", beta, 0, check.MAX_BETA)) for beta in values.tolist()
    ]
    if (values[1:] < values[:-1]).any():
        raise ValueError(
            "betas must never decrease: they go from hot to cold, and beta is 1 / temperature"
        )
    if [getattr(each, "beta", None) for each in models] != values.tolist():
        raise ValueError(
            "model.at(beta) must return a new model with that beta, and leave the old one as it is"
        )
    return models


def earlier(initial: Any, kind: type[Result]) -> Result | None:
    """The run to continue, if `initial` is one."""
    if hasattr(initial, "betas") and not (
        isinstance(initial, kind) and getattr(initial, "cost", None) is not None
    ):
        raise ValueError(
            f"initial must be spins or a {kind.__name__} with a cost; pass this run's spins instead"
        )
    return initial if isinstance(initial, kind) else None


def given_spins(initial: ArrayLike, n: int, population: int | None, least: int = 2) -> Spins:
    spins = np.atleast_2d(check.spins(initial, n, "initial")).copy()
    check.rows("the number of rows of initial", len(spins), n, least)
    if population is not None and population != len(spins):
        raise ValueError(
            f"population must be left out or equal the {len(spins)} rows of initial, got {population}"
        )
    return spins


def start(
    model: Model, population: int | None, initial: Any, rng: np.random.Generator
) -> tuple[Spins, float]:
    """An annealer's first population, and what it cost. `initial` may be spins, an earlier run, or None."""
    if hasattr(initial, "betas"):
        if initial.betas[-1] > model.beta:
            raise ValueError(
                f"betas must go on from {initial.betas[-1]:g}, where the run in initial stopped"
            )
        return given_spins(initial.spins, model.n, population), 0
    if initial is not None:
        return given_spins(initial, model.n, population), 0
    size = check.rows("population", 10_000 if population is None else population, model.n, least=2)
    sweeps, cost = (model.burn_in, 0) if hasattr(model, "burn_in") else _pilot(model, rng)
    return metropolis(
        model, CurieWeiss(model.n, 0).sample(size, rng), sweeps * model.n, rng
    ), cost + sweeps * size


def _pilot(model: Model, rng: np.random.Generator) -> tuple[int, float]:
    """Sweeps after which chains have forgotten a random, an all-up and an all-down start, and the cost of looking."""
    if model.beta == 0:
        return 0, 0
    n, power = (
        model.n,
        2 if is_symmetric(model) else 1,
    )  # under the symmetry, a random start has the right signs
    spins = CurieWeiss(n, 0).sample(3 * _PILOT_CHAINS, rng)
    spins[1::3], spins[2::3] = 1, -1
    spins = metropolis(model, spins, 4 * n, rng)
    for sweeps in (4, 8, 16, 32, 64, 128, 256):
        spins, earlier = metropolis(model, spins, sweeps * n, rng), spins
        memory = (
            total_spin(spins * earlier) ** power
            - total_spin(spins * np.roll(earlier, 3, axis=0)) ** power
        )
        features = energies(model, spins), total_spin(spins) ** power
        gaps = [
            memory,
            *(values[ordered::3] - values[::3] for values in features for ordered in (1, 2)),
        ]
        if all(abs(gap.mean()) <= 4 * gap.std() / math.sqrt(len(gap)) for gap in gaps):
            return 6 * sweeps, 2 * sweeps * len(
                spins
            )  # a margin, for what so few chains cannot see
    warnings.warn(
        f"the start is not at equilibrium: at beta = {model.beta:g}, Metropolis remembers where it began after "
        f"{2 * sweeps} sweeps. Begin betas at 0, or pass equilibrium spins as initial",
        CollapseWarning,
        stacklevel=4,
    )
    return sweeps, 2 * sweeps * len(spins)


def observe(model: Model, spins: Spins) -> dict[str, Any]:
    """What both annealers record of the population at each temperature."""
    totals = total_spin(spins)
    return {
        "betas": model.beta,
        "energy": energies(model, spins).mean() / model.n,
        "magnetization": totals.mean() / model.n,
        "abs_magnetization": np.abs(totals).mean() / model.n,
        "histogram": np.bincount((totals + model.n) // 2, minlength=model.n + 1),
    }


def totals(
    earlier: Any,
    records: list[dict[str, Any]],
    planned: int,
    spins: Spins,
    cost: float,
    seconds: float,
) -> dict[str, Any]:
    """The fields that every run has, and an array for each recorded quantity. They go on from the `earlier` run."""
    fields = {
        name: np.array([*getattr(earlier, name, []), *(row[name] for row in records)])
        for name in records[0]
    }
    spent = {
        "cost": float(cost + getattr(earlier, "cost", 0)),
        "seconds": seconds + getattr(earlier, "seconds", 0),
    }
    return fields | spent | {"spins": spins.copy(), "interrupted": len(records) < planned}


def drive(
    stages: Iterator[Callable[[], Result]],
    total: int,
    unit: str,
    progress: bool,
    callback: Callable[..., Any] | None,
) -> Result:
    """Go through `stages`. Each gives a function that makes the result so far, so an interrupt cannot spoil it."""
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of the run so far, got {callback!r:.80}")
    # disable=None leaves the bar out when the output is a file. TQDM_DISABLE is tqdm's own switch.
    disable = (
        True if not check.flag("progress", progress) or os.environ.get("TQDM_DISABLE") else None
    )
    title, done = "Tempering" if unit == "sweep" else "Annealing", None
    try:
        for done in enumerate(
            tqdm(stages, title, total, leave=False, disable=disable, unit=unit), start=1
        ):
            # Only True stops the run, since a function that saves it may well return a count of bytes.
            if (
                callback is not None
                and isinstance(stop := callback(done[1]()), bool | np.bool_)
                and stop
            ):
                break
    except KeyboardInterrupt:
        if done is None:
            raise
        warnings.warn(
            f"interrupted: returning the first {done[0]} of {total} {unit}s", stacklevel=3
        )
    assert done is not None
    return done[1]()


def warn_where(failed: Any, betas: Floats, symptom: str, consequence: str) -> None:
    if failed.any():
        where = (
            f"{failed.sum()} of {len(failed)} temperatures, first at beta = {betas[failed][0]:.4g}"
        )
        warnings.warn(f"{symptom} at {where}: {consequence}", CollapseWarning, stacklevel=3)


def summary(run: Any) -> str:
    size, n = run.spins.shape
    stopped = ", interrupted" if run.interrupted else ""
    return f"<{type(run).__name__} of {size} × {n} spins, beta {run.betas[0]:g} to {run.betas[-1]:g}{stopped}>"
