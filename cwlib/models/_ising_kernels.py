"""Compiled energy and Metropolis moves on a graph. Indices are unsigned, which spares a test for negative ones."""

from typing import Any

import numpy as np
from numpy import uint32, uint64

from .._checks import Floats, Spins
from .._compiled import Streams, kernel, random_bits, summing_kernel

LANES = 64
# -log u at the edges of 1024 equal bins of u. A coin's bin settles all but one attempt in 1024 with no exponential.
_EDGES = np.append(np.inf, -np.log(np.arange(1, 1025) / 1024))


def bond_table(couplings: Any, fields: Floats) -> tuple[Any, ...]:
    """Fields; each site's first bond; neighbours and weights, padded to fours; the matrix, if the graph is dense."""
    n, degrees = len(fields), np.diff(couplings.indptr)
    starts = np.append(0, np.cumsum(-(-degrees // 4) * 4))
    neighbours, weights = np.zeros(starts[-1], uint32), np.zeros(starts[-1])
    slots = np.arange(couplings.nnz) + np.repeat(starts[:-1] - couplings.indptr[:-1], degrees)
    neighbours[slots], weights[slots] = couplings.indices, couplings.data
    matrix = couplings.toarray() if couplings.nnz > n * (30 + n / 5) else np.eye(0)
    return fields, starts.astype(uint64), neighbours, weights, matrix


@kernel
def energy(spins: Spins, out: Floats, table: Any) -> None:
    fields, starts, neighbours, weights, _ = table
    for first in range(0, len(spins), 256):
        block, totals = np.ascontiguousarray(spins[first : first + 256].T), out[first : first + 256]
        for site in range(len(fields)):
            for row in range(len(totals) if fields[site] else 0):
                totals[row] -= fields[site] * block[site, row]
            for bond in range(starts[site], starts[site + 1]):
                other, weight = neighbours[bond], weights[bond]
                for row in range(len(totals) if other > site else 0):
                    totals[row] -= weight if block[site, row] == block[other, row] else -weight


@summing_kernel
def _dot(matrix: Floats, site: int, row: Floats) -> float:
    total = 0.0
    for other in range(len(row)):
        total += matrix[site, other] * row[other]
    return total


@kernel
def metropolis(
    spins: Spins, stream: Streams, start: int, stop: int, beta: float, table: Any
) -> None:
    fields, starts, neighbours, weights, matrix = table
    row, words = np.empty(len(fields)), np.empty(256, uint64)
    for index in range(len(spins)):
        for site in range(len(row)):
            row[site] = spins[index, site]
        for first in range(start, stop, 256):
            for step in range(
                min(256, stop - first)
            ):  # random words in a loop of their own, which vectorizes
                words[step] = random_bits(stream[index], first + step)
            for step in range(min(256, stop - first)):
                chosen, coin = (
                    ((words[step] >> uint64(32)) * uint64(len(row))) >> uint64(32),
                    uint32(words[step]),
                )
                pull, bond = (
                    fields[chosen] + (_dot(matrix, chosen, row) if len(matrix) else 0.0),
                    starts[chosen],
                )
                while not len(matrix) and bond < starts[chosen + uint64(1)]:
                    part = 0.0
                    for k in range(4):
                        part += weights[bond + uint64(k)] * row[neighbours[bond + uint64(k)]]
                    pull, bond = pull + part, bond + uint64(4)
                cost, edge = 2 * beta * row[chosen] * pull, uint64(coin) >> uint64(22)
                flip = cost <= _EDGES[edge + uint64(1)]
                if flip != (cost <= _EDGES[edge]):
                    flip = coin + 0.5 < 2.0**32 * np.exp(-cost)
                row[chosen] *= 1 - 2 * flip
        for site in range(len(row)):
            spins[index, site] = row[site]


@kernel
def metropolis_in_lanes(
    spins: Spins, stream: Streams, start: int, stop: int, beta: float, table: Any
) -> None:
    """Each group of rows shares its sites, so that one instruction serves several. Coins stay independent."""
    (fields, starts, neighbours, weights, _), pull = table, np.empty(LANES)
    for group in range(len(spins)):
        block = np.ascontiguousarray(spins[group].T)
        for step in range(start, stop):
            site = (
                (random_bits(stream[group, 0], step) >> uint64(32)) * uint64(len(fields))
            ) >> uint64(32)
            pull[:] = fields[site]
            for bond in range(starts[site], starts[site + uint64(1)], 4):
                a, b, c, d = (
                    neighbours[bond],
                    neighbours[bond + 1],
                    neighbours[bond + 2],
                    neighbours[bond + 3],
                )
                p, q, r, s = weights[bond], weights[bond + 1], weights[bond + 2], weights[bond + 3]
                for k in range(LANES):
                    pair = (p if block[a, k] > 0 else -p) + (q if block[b, k] > 0 else -q)
                    pull[k] += pair + (
                        (r if block[c, k] > 0 else -r) + (s if block[d, k] > 0 else -s)
                    )
            for k in range(
                LANES
            ):  # exp does not vectorize; this series is closer to it than a 32-bit coin can tell
                x = max(-0.1, min(0.0, -2 * beta / 256 * block[site, k] * pull[k]))
                chance = (
                    1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
                ) ** 256
                block[site, k] *= (
                    -1
                    if uint32(random_bits(stream[group, k], step)) + 0.5 < 2.0**32 * chance
                    else 1
                )
        spins[group] = block.T
