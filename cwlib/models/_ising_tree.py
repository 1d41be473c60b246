"""Exact answers on a graph of small treewidth, from the tree decomposition in dwave-samplers."""

import heapq
import os
import pickle
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array, triu

from .._checks import Floats, Spins
from ._ising_torus import MAX_DRAWN_SITES
from .base import IntractableError

if TYPE_CHECKING:
    from dimod import BinaryQuadraticModel, SampleSet

_MAX_WIDTH = 25  # the solver's own limit
_MAX_ENTRIES = 2**27  # a gigabyte of tables
_MAX_SITES = 10_000  # the solver's time grows as n²

# The solver recurses once for each site, so it gets a thread with a deep stack.
_CHILD = """
import sys
sys.path[:] = sys.argv[1:]
import concurrent.futures, pickle, threading
threading.stack_size(2**27)
thread = concurrent.futures.ThreadPoolExecutor(1)
results = [thread.submit(job).result() for job in pickle.load(sys.stdin.buffer)]
pickle.dump(results, sys.stdout.buffer)
"""

Neighbours = list[set[int]]


def to_dimod(couplings: csr_array, fields: Floats) -> "BinaryQuadraticModel":
    import dimod

    bonds = triu(couplings)
    quadratic = (*bonds.coords, -bonds.data)
    return dimod.BinaryQuadraticModel.from_numpy_vectors(-fields, quadratic, 0.0, dimod.SPIN)


class Tree:
    """Sums over the spins one at a time, in the cheapest `order` that we find."""

    def __init__(self, couplings: csr_array, fields: Floats) -> None:
        n = len(fields)
        plans = _plans(couplings) if n <= _MAX_SITES and couplings.nnz <= 2 * _MAX_WIDTH * n else []
        if not plans:
            raise IntractableError(
                f"no exact method fits these {n} spins: the limit is a treewidth of {_MAX_WIDTH}, "
                f"1 GB of tables and {_MAX_SITES} spins (an open 20 × 20 lattice, or 26 fully "
                "coupled spins). A torus with one size of coupling, no frustration and no field, "
                "numbered row by row, has log Z at any size, and exact draws up to "
                f"{MAX_DRAWN_SITES} spins. The samplers still work on this model."
            )
        self.entries, self.order = min(plans)
        strengths = abs(couplings).sum(axis=1) + abs(fields)
        self.scale = float(strengths.max()) or 1.0
        # The solver would leave out a spin with no bond and no field, so that gets a tiny field.
        self.bqm = to_dimod(couplings, np.where(strengths == 0, 1e-300, fields))

    def log_partition(self, beta: float) -> float:
        return self._log_partitions([beta])[0]

    def mean_energy(self, beta: float) -> float:
        """-d log Z / dβ, to about 11 digits. The solver's marginals take up to 5 times as long."""
        step = max(2e-4 * beta, 1e-3 / self.scale)
        a, b, c, d = self._log_partitions([beta + k * step for k in (-2, -1, 1, 2)])
        return (8 * (b - c) - (a - d)) / (12 * step)

    def sample(self, beta: float, size: int, rng: np.random.Generator) -> Spins:
        n = len(self.order)
        spins = np.empty((size, n), np.int8)
        batch = 20_000_000 // n
        for start in range(0, size, batch):
            rows = spins[start : start + batch]
            (run,) = self._run([beta], len(rows), seed=int(rng.integers(2**31)))
            rows[:] = run.record.sample
        return spins

    def _log_partitions(self, betas: list[float]) -> list[float]:
        return [float(run.info["log_partition_function"]) for run in self._run(betas, 1, seed=0)]

    def _run(self, betas: list[float], size: int, seed: int) -> list["SampleSet"]:
        from dwave.samplers import TreeDecompositionSampler

        solve = partial(TreeDecompositionSampler().sample, self.bqm, size, list(self.order))
        jobs = [partial(solve, beta, marginals=False, seed=seed) for beta in betas]
        n = len(self.order)
        # The solver is deaf to Ctrl-C, so over half a second goes to a process that can be killed.
        if n <= 1000 and len(betas) * self.entries + 3 * size * n < 6e6:
            return [job() for job in jobs]
        return _in_another_process(jobs)


def _in_another_process(jobs: list[partial["SampleSet"]]) -> list["SampleSet"]:
    """No file in the working folder may stand in for a module that the child needs."""
    here = os.path.realpath(os.curdir)
    folders = [os.path.realpath(folder) for folder in sys.path]
    folders.sort(key=lambda folder: folder == here)
    child = subprocess.run(
        [sys.executable, "-P", "-c", _CHILD, sysconfig.get_path("stdlib"), *folders],
        input=pickle.dumps(jobs),
        capture_output=True,
        env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
    )
    if child.returncode != 0:
        cause = child.stderr.decode(errors="replace").strip()[-300:]
        raise IntractableError(
            f"the exact solver stopped with code {child.returncode}: "
            + (cause or "it gave no reason, so the system may have run out of memory")
        )
    return pickle.loads(child.stdout)


def _plans(couplings: csr_array) -> list[tuple[int, list[int]]]:
    """The orders that fit, each after the size of its tables.

    We try the sites as numbered, breadth first, and by least fill. The search in dwave-samplers
    would do, but cannot give up early.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    choices: list[Callable[[Neighbours], Iterator[int]]] = [
        lambda neighbours: iter(range(len(neighbours))),
        lambda neighbours: iter(reverse_cuthill_mckee(couplings, True).tolist()),
        _least_fill,
    ]
    return [plan for choose in choices if (plan := _eliminate(couplings, choose))]


def _eliminate(
    couplings: csr_array, choose: Callable[[Neighbours], Iterator[int]]
) -> tuple[int, list[int]] | None:
    """Summing over a spin makes a table over its neighbours, and so joins them to each other."""
    neighbours = [set(row) for row in couplings.tolil().rows]
    entries = 0
    order = []
    for site in choose(neighbours):
        near = neighbours[site]
        entries += 2 ** len(near)
        if len(near) > _MAX_WIDTH or entries > _MAX_ENTRIES:
            return None
        order.append(site)
        for other in near:
            neighbours[other] |= near
            neighbours[other] -= {site, other}
    return entries, order


def _least_fill(neighbours: Neighbours) -> Iterator[int]:
    """Each time, the site whose sum makes the fewest new bonds. The caller updates `neighbours`."""

    def fill(site: int) -> float:
        near = neighbours[site]
        if len(near) > _MAX_WIDTH:
            return np.inf
        return sum(len(near) - 1 - len(near & neighbours[other]) for other in near)

    fills = {site: fill(site) for site in range(len(neighbours))}
    heap = sorted((value, site) for site, value in fills.items())
    while fills:
        value, site = heapq.heappop(heap)
        if fills.get(site) != value:  # the entry is out of date
            continue
        del fills[site]
        yield site
        for other in neighbours[site]:
            fills[other] = fill(other)
            heapq.heappush(heap, (fills[other], other))
