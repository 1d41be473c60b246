"""The picture of a run."""

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from .runs import Run


def plot_run(run: "Run") -> Figure:
    diagnostics = run.diagnostics()
    count = 1 + (run.log_partition is not None) + bool(diagnostics)
    figure, grid = plt.subplots(1, count, figsize=(7, 2.5), layout="constrained", squeeze=False)
    panels = iter(grid[0])

    axes = next(panels)
    axes.plot(run.betas, run.mean_energy, ".-")
    axes.set(xlabel=r"$\beta$", ylabel="energy per spin", title="Energy")

    if run.log_partition is not None:
        axes = next(panels)
        axes.errorbar(run.betas, run.log_partition, run.log_partition_error, fmt=".-")
        axes.set(xlabel=r"$\beta$", ylabel=r"$\log Z$", title="Partition function")

    if diagnostics:
        axes = next(panels)
        for label, (betas, values) in diagnostics.items():
            axes.plot(betas, values, ".-", label=label)
        axes.set(xlabel=r"$\beta$", ylabel="fraction", ylim=(0, 1.05), title="Diagnostics")
        axes.legend()
    plt.close(figure)  # or a notebook would show it twice
    return figure
