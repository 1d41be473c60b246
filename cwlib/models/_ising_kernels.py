"""Compiled energy and Metropolis moves on a graph."""

from typing import Any

import numpy as np
from numpy import uint64
from scipy.sparse import csr_array

from .._checks import Floats, Spins
from .._compiled import Streams, kernel, random_bits, summing_kernel

_BATCH = 256
# -log u at the edges of 1024 equal bins of u. A coin's bin settles all but one attempt in 1024 with no logarithm.
_EDGES = np.append(np.inf, -np.log(np.arange(1, 1025) / 1024))


def bond_table(couplings: csr_array) -> tuple[Any, Any, Floats]:
    """Each site's first bond, and the neighbours and weights in fours. A dense graph is its matrix, with no lists."""
    n, degrees = couplings.shape[0], np.diff(couplings.indptr)
    if n > 16 and couplings.nnz > n * n / 6:
        return np.empty(0, np.uint32), np.empty(0, np.uint32), couplings.toarray().ravel()
    starts = np.append(0, np.cumsum(-(-degrees // 4) * 4))
    neighbours, weights = np.zeros(starts[-1], np.uint32), np.zeros(starts[-1])
    slots = np.arange(couplings.nnz) + np.repeat(starts[:-1] - couplings.indptr[:-1], degrees)
    neighbours[slots], weights[slots] = couplings.indices, couplings.data
    return starts.astype(np.uint32), neighbours, weights


@summing_kernel
def _pull(row: Floats, site: uint64, starts: Any, neighbours: Any, weights: Floats) -> float:
    """The field that the other spins exert on one."""
    total, n = 0.0, uint64(len(row))
    if not len(starts):
        for other in range(n):
            total += weights[site * n + other] * row[other]
        return total
    bond = uint64(starts[site])
    while bond < starts[site + uint64(1)]:
        for offset in range(4):
            total += weights[bond + uint64(offset)] * row[neighbours[bond + uint64(offset)]]
        bond += uint64(4)
    return total


@summing_kernel
def energy(spins: Spins, out: Floats, fields: Floats, starts: Any, neighbours: Any, weights: Floats) -> None:
    row = np.empty(len(fields))
    for index in range(len(spins)):
        for site in range(len(row)):
            row[site] = spins[index, site]
        total = 0.0
        for site in range(len(row)):
            total -= row[site] * (fields[site] + _pull(row, uint64(site), starts, neighbours, weights) / 2)
        out[index] = total


@kernel
def metropolis(spins: Spins, stream: Streams, start: int, stop: int, beta: float, fields: Floats, table: Any) -> None:
    starts, neighbours, weights = table
    n = len(fields)
    row, sites, coins = np.empty(n), np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32)
    for index in range(len(spins)):
        seed = stream[index]
        for site in range(n):
            row[site] = spins[index, site]
        for first in range(start, stop, _BATCH):
            count = min(_BATCH, stop - first)
            for step in range(count):
                bits = random_bits(seed, first + step)
                sites[step], coins[step] = ((bits >> uint64(32)) * uint64(n)) >> uint64(32), bits
            for step in range(count):
                chosen, edge = uint64(sites[step]), uint64(coins[step]) >> uint64(22)
                cost = 2 * beta * row[chosen] * (fields[chosen] + _pull(row, chosen, starts, neighbours, weights))
                flip = cost <= _EDGES[edge + uint64(1)]
                if flip != (cost <= _EDGES[edge]):
                    flip = coins[step] + 0.5 < 2.0**32 * np.exp(-cost)
                row[chosen] *= 1 - 2 * flip
        for site in range(n):
            spins[index, site] = row[site]
