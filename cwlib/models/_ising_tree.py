"""Exact answers on a graph of small treewidth, from the tree decomposition in dwave-samplers."""

import pickle
import subprocess
import sys
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array, triu

from .._checks import MAX_N, Floats, Spins
from .base import IntractableError

_MAX_WIDTH, _MAX_ENTRIES = 25, 2**27  # the solver's own limit, and a gigabyte of tables
# The solver recurses once for each site, so it gets a thread with a deep stack.
_CHILD = """import concurrent.futures as c, pickle, sys, threading
sys.path[:] = sys.argv[1:]; threading.stack_size(2**27)
pickle.dump(c.ThreadPoolExecutor().submit(pickle.load(sys.stdin.buffer)).result(), sys.stdout.buffer)"""


def to_dimod(couplings: csr_array, fields: Floats) -> Any:
    import dimod

    bonds = triu(couplings)
    return dimod.BinaryQuadraticModel.from_numpy_vectors(-fields, (*bonds.coords, -bonds.data), 0.0, "SPIN")


class Tree:
    """The cheapest of three orders in which to sum over the spins: as numbered, breadth first, and least fill."""

    def __init__(self, couplings: csr_array, fields: Floats) -> None:
        from dwave.samplers.tree.utilities import min_fill_heuristic
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        n, self.entries = len(fields), np.inf
        if n <= MAX_N and couplings.nnz <= 2 * _MAX_WIDTH * n:
            self.bqm = to_dimod(couplings, fields)
            orders = [list(range(n)), reverse_cuthill_mckee(couplings, True).tolist()]
            if n <= 400 or (n <= 1500 and couplings.nnz <= 4 * n):  # beyond, the search alone takes seconds
                orders.append(min_fill_heuristic(self.bqm)[1])
            self.entries, self.order = min((_entries(couplings[order][:, order]), order) for order in orders)
        if self.entries > _MAX_ENTRIES:
            raise IntractableError(
                f"no exact method fits these {n} spins: the limit is a treewidth of {_MAX_WIDTH}, 1 GB of tables and "
                f"{MAX_N} spins (an open 20 × 20 lattice, or 26 fully coupled spins), unless the model is a uniform "
                "ferromagnet on a torus, numbered row by row, with no field. The samplers still work on it."
            )
        self.scale = float((abs(couplings).sum(axis=1) + abs(fields)).max()) or 1.0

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
            spins[start : start + batch] = self._run([beta], min(batch, size - start), int(rng.integers(2**31)))[1]
        return spins

    def _run(self, betas: list[float], size: int = 1, seed: int = 0) -> tuple[list[float], Spins]:
        """The solver is deaf to Ctrl-C, so more than half a second of it goes to a process that can be killed."""
        job, n = partial(_solve, self.bqm, self.order, betas, size, seed), len(self.order)
        if n <= 1000 and len(betas) * self.entries + 3 * size * n < 6e6:
            return job()
        child = subprocess.run([sys.executable, "-c", _CHILD, *sys.path], input=pickle.dumps(job), capture_output=True)
        if child.returncode:
            cause = child.stderr.decode(errors="replace")[-200:]
            raise IntractableError(f"the exact solver stopped ({child.returncode}), perhaps out of memory. {cause}")
        return pickle.loads(child.stdout)


def _entries(couplings: csr_array) -> float:
    """The size of all the tables made in summing over the spins from first to last; inf if one is too wide."""
    total, inherited = 0, dict[int, set[int]]()
    for site in range(couplings.shape[0]):
        bonded = couplings.indices[couplings.indptr[site] : couplings.indptr[site + 1]].tolist()
        later = {other for other in inherited.pop(site, set()).union(bonded) if other > site}
        if len(later) > _MAX_WIDTH:
            return np.inf
        total += 2 ** len(later)
        inherited.setdefault(min(later, default=-1), set()).update(later)
    return total


def _solve(bqm: Any, order: list[int], betas: list[float], size: int, seed: int) -> tuple[list[float], Spins]:
    from dwave.samplers import TreeDecompositionSampler

    runs = [TreeDecompositionSampler().sample(bqm, size, order, beta, marginals=False, seed=seed) for beta in betas]
    return [run.info["log_partition_function"] for run in runs], runs[0].record.sample.astype(np.int8)
