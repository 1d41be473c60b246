"""What every sampler returns."""

import pickle
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats, Spins
from .._released import forwarder
from ..models.base import Model, total_spin

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__getattr__ = forwarder(__name__)  # annealing_schedule was released at this path

TOO_RARE = 0.02  # an acceptance, or an effective sample size per draw, below which a run warns


class Run:
    """The base of every sampler's result. Printing a run shows its summary and its problems."""

    #: The model at ``betas[-1]``. It is None in a run from before version 0.3, and after pickling
    #: if the model itself cannot be pickled.
    model: Any
    spins: Spins  #: The configurations at ``betas[-1]``.
    betas: Floats  #: The inverse temperatures.
    energy: Floats  #: The mean energy per spin, after each temperature or each sweep of the run.
    log_partition: Any  #: log Z at each of `betas`, or None if it is known at none of them.
    log_partition_error: Any  #: Its standard error.
    #: Passes over one configuration, in all. A sweep, a `move`, a global move and a fresh draw
    #: count 1 for each row, and a step of training counts the rows that it reads.
    cost: float
    seconds: float  #: The time that the run took.
    interrupted: bool  #: Whether a callback, the budget or Ctrl-C stopped it early.
    notes: tuple[str, ...]  #: The problems that were met on the way, and left no other trace.

    @property
    def problems(self) -> tuple[str, ...]:
        """All that the run warned of, in words. Python shows a warning only once."""
        return (*self.notes, *self.diagnose())

    @property
    def samples(self) -> Spins:
        """All the configurations to average over at ``betas[-1]``, one to a row."""
        return self.spins

    @property
    def mean_energy(self) -> Floats:
        """The mean energy per spin at each of `betas`."""
        return self.energy[-len(self.betas) :]

    def diagnose(self) -> Iterator[str]:
        """The problems that show in the fields. Each kind of run has its own."""
        return iter(())

    def diagnostics(self) -> dict[str, tuple[Floats, Floats]]:
        """Curves that show the health of the run, as label: (betas, values)."""
        return {}

    def plot(self) -> "Figure":
        """Draw the energy, log Z with its error bar, and the diagnostics, against beta."""
        from ._plot import plot_run

        return plot_run(self)

    def __repr__(self) -> str:
        size, n = self.spins.shape
        stopped = ", interrupted" if self.interrupted else ""
        span = f"beta {self.betas[0]:g} to {self.betas[-1]:g}"
        log_z = "" if self.log_partition is None else f", {self._log_z_in_words()}"
        return f"<{type(self).__name__} of {size} × {n} spins, {span}{log_z}{stopped}>"

    def __str__(self) -> str:
        lines = [repr(self), f"Energy per spin: {self.mean_energy[-1]:.5g}"]
        if self.cost is not None:
            lines.append(f"Cost: {self.cost:,.0f} passes in {self.seconds:.3g} s")
        lines += [f"Problem: {problem}" for problem in self.problems] or ["Problems: none found"]
        return "\n".join(lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _log_z_in_words(self) -> str:
        error = self.log_partition_error[-1]
        digits = int(np.clip(1 - np.floor(np.log10(error + 1e-6)), 1, 6))
        return f"log Z = {self.log_partition[-1]:.{digits}f} ± {error:.{digits}f}"

    def __getstate__(self) -> dict[str, Any]:
        try:
            pickle.dumps(self.model)
        except (pickle.PicklingError, AttributeError, TypeError):  # such as a model with a lambda
            return vars(self) | {"model": None}
        return vars(self)


def where(failed: NDArray[np.bool_], betas: Floats, symptom: str, advice: str) -> Iterator[str]:
    """One problem, if a diagnostic has `failed` at any of `betas`."""
    if failed.any():
        place = f"{failed.sum()} of {len(failed)} temperatures"
        yield f"{symptom} at {place}, first at beta = {betas[failed][0]:.4g}: {advice}"


def observe(model: Model, spins: Spins, energy: Floats) -> dict[str, Any]:
    """What both annealers record of the population at each temperature."""
    totals = total_spin(spins)
    return {
        "betas": [model.beta],
        "energy": [energy.mean() / model.n],
        "magnetization": [totals.mean() / model.n],
        "abs_magnetization": [np.abs(totals).mean() / model.n],
        "histogram": [np.bincount((totals + model.n) // 2, minlength=model.n + 1)],
    }
