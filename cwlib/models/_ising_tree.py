"""Exact answers on a graph of small treewidth, from the tree decomposition in dwave-samplers."""

import heapq
import pickle
import subprocess
import sys
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array, triu

from .._checks import Floats, Spins
from .base import IntractableError

_MAX_WIDTH, _MAX_ENTRIES, _MAX_SITES = (
    25,
    2**27,
    10_000,
)  # the solver's limit; a gigabyte; its time grows as n²
# The solver recurses once for each site, so it gets a thread with a deep stack.
_CHILD = """import concurrent.futures as c, pickle, sys, threading
sys.path[:] = sys.argv[1:]; threading.stack_size(2**27)
pickle.dump(c.ThreadPoolExecutor().submit(pickle.load(sys.stdin.buffer)).result(), sys.stdout.buffer)"""


def to_dimod(couplings: csr_array, fields: Floats) -> Any:
    import dimod

    bonds = triu(couplings)
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        -fields, (*bonds.coords, -bonds.data), 0.0, dimod.SPIN
    )


class Tree:
    """The cheapest of three orders in which to sum over the spins: as numbered, breadth first, and least fill."""

    def __init__(self, couplings: csr_array, fields: Floats) -> None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        n, self.entries = len(fields), np.inf
        if n <= _MAX_SITES and couplings.nnz <= 2 * _MAX_WIDTH * n:
            ranks = np.arange(n), np.argsort(reverse_cuthill_mckee(couplings, True)), None
            self.entries, self.order = min(_plan(couplings, rank) for rank in ranks)
        if self.entries > _MAX_ENTRIES:
            raise IntractableError(
                f"no exact method fits these {n} spins: the limit is a treewidth of {_MAX_WIDTH}, 1 GB of tables and "
                f"{_MAX_SITES} spins (an open 20 × 20 lattice, or 26 fully coupled spins), unless the model is a "
                "uniform ferromagnet on a torus, numbered row by row, with no field. The samplers still work on it."
            )
        # The solver would leave out a spin with no bond and no field, so that one gets a field of no consequence.
        sizes = abs(couplings).sum(axis=1) + abs(fields)
        self.bqm, self.scale = (
            to_dimod(couplings, fields + 1e-300 * (sizes == 0)),
            float(sizes.max()) or 1.0,
        )

    def log_partition(self, beta: float) -> float:
        return self._run([beta])[0][0]

    def mean_energy(self, beta: float) -> float:
        """-d log Z / dβ, to about 11 digits. The solver's marginals take up to five times as long."""
        step = max(2e-4 * beta, 1e-3 / self.scale)
        a, b, c, d = self._run([beta + k * step for k in (-2, -1, 1, 2)])[0]
        return (8 * (b - c) - (a - d)) / (12 * step)

    def sample(self, beta: float, size: int, rng: np.random.Generator) -> Spins:
        spins, batch = np.empty((size, len(self.order)), np.int8), 20_000_000 // len(self.order)
        for start in range(0, size, batch):
            spins[start : start + batch] = self._run(
                [beta], min(batch, size - start), int(rng.integers(2**31))
            )[1]
        return spins

    def _run(self, betas: list[float], size: int = 1, seed: int = 0) -> tuple[list[float], Spins]:
        """The solver is deaf to Ctrl-C, so more than half a second of it goes to a process that can be killed."""
        job, n = partial(_solve, self.bqm, self.order, betas, size, seed), len(self.order)
        if n <= 1000 and len(betas) * self.entries + 3 * size * n < 6e6:
            return job()
        child = subprocess.run(
            [sys.executable, "-c", _CHILD, *sys.path], input=pickle.dumps(job), capture_output=True
        )
        if child.returncode:
            cause = child.stderr.decode(errors="replace")[-200:]
            raise IntractableError(
                f"the exact solver stopped ({child.returncode}), perhaps out of memory. {cause}"
            )
        return pickle.loads(child.stdout)


def _plan(couplings: csr_array, rank: Any) -> tuple[float, list[int]]:
    """The size of all tables, and the order: by `rank`, or by least fill. dwave's own search cannot give up early."""
    linked, total, order = [set(row) for row in couplings.tolil().rows], 0, list[int]()

    def key(site: int) -> float:
        if rank is not None or len(near := linked[site]) > _MAX_WIDTH:
            return np.inf if rank is None else int(rank[site])
        return sum(len(near) - 1 - len(near & linked[other]) for other in near)

    keys = {site: key(site) for site in range(len(linked))}
    heap = sorted((value, site) for site, value in keys.items())
    while keys:
        value, site = heapq.heappop(heap)
        if keys.get(site) == value:  # else the entry is out of date
            if (
                len(linked[site]) > _MAX_WIDTH
                or (total := total + 2 ** len(linked[site])) > _MAX_ENTRIES
            ):
                return np.inf, []
            del keys[site]
            order.append(site)
            for other in linked[site]:
                linked[other] |= linked[site]
                linked[other] -= {site, other}
            for other in linked[site] if rank is None else ():
                keys[other] = key(other)
                heapq.heappush(heap, (keys[other], other))
    return total, order


def _solve(
    bqm: Any, order: Any, betas: list[float], size: int, seed: int
) -> tuple[list[float], Spins]:
    from dwave.samplers import TreeDecompositionSampler

    runs = [
        TreeDecompositionSampler().sample(bqm, size, order, beta, marginals=False, seed=seed)
        for beta in betas
    ]
    return [float(run.info["log_partition_function"]) for run in runs], runs[
        0
    ].record.sample.astype(np.int8)
