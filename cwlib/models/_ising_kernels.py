"""Compiled energy and Metropolis moves on a graph.

Indices are unsigned, which spares a test for negative ones.
"""

import numpy as np
from numpy import uint32, uint64
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .._checks import Floats, Spins
from .._compiled import Streams, kernel, random_bits, random_site, summing_kernel

LANES = 64
_BATCH = 256
# -log u at the edges of 1024 equal bins of u
_EDGES = np.append(np.inf, -np.log(np.arange(1, 1025) / 1024))

BondTable = tuple[Floats, NDArray[uint64], NDArray[uint32], Floats, Floats]


def bond_table(couplings: csr_array, fields: Floats) -> BondTable:
    """The fields, each site's first bond, each bond's far end and coupling, and the dense matrix.

    Each site's bonds are padded with zeros to a multiple of 4. A sparse graph's matrix is empty.
    """
    n = len(fields)
    degrees = np.diff(couplings.indptr)
    starts = np.append(0, np.cumsum((degrees + 3) // 4 * 4))
    padding_before = starts[:-1] - couplings.indptr[:-1]
    slots = np.arange(couplings.nnz) + np.repeat(padding_before, degrees)
    neighbours = np.zeros(starts[-1], uint32)
    neighbours[slots] = couplings.indices
    padded = np.zeros(starts[-1])
    padded[slots] = couplings.data
    is_dense = couplings.nnz > n * (30 + n / 5)
    matrix = couplings.toarray() if is_dense else np.empty((0, 0))
    return fields, starts.astype(uint64), neighbours, padded, matrix


@kernel
def energy(spins: Spins, out: Floats, table: BondTable) -> None:
    """Add each row's energy to `out`. Rows lie side by side in a block, which vectorizes."""
    fields, starts, neighbours, couplings, _ = table
    for first in range(0, len(spins), _BATCH):
        block = np.ascontiguousarray(spins[first : first + _BATCH].T)
        totals = out[first : first + _BATCH]
        for site in range(len(fields)):
            if fields[site] != 0:
                for row in range(len(totals)):
                    totals[row] -= fields[site] * block[site, row]
            for bond in range(starts[site], starts[site + 1]):
                other = neighbours[bond]
                coupling = couplings[bond]
                if other > site:
                    for row in range(len(totals)):
                        aligned = block[site, row] == block[other, row]
                        totals[row] -= coupling if aligned else -coupling


@kernel
def metropolis(
    spins: Spins, stream: Streams, start: int, stop: int, beta: float, table: BondTable
) -> None:
    """Attempts `start` to `stop` on each row. One random word gives a site and a coin."""
    fields, starts, neighbours, couplings, matrix = table
    n = len(fields)
    row = np.empty(n)  # as floats, which saves a conversion for each bond
    words = np.empty(_BATCH, uint64)
    for index in range(len(spins)):
        for site in range(n):
            row[site] = spins[index, site]
        for first in range(start, stop, _BATCH):
            count = min(_BATCH, stop - first)
            for attempt in range(count):  # a loop of its own, which vectorizes
                words[attempt] = random_bits(stream[index], first + attempt)
            for attempt in range(count):
                chosen = random_site(words[attempt], n)
                local_field = fields[chosen]
                if len(matrix) > 0:
                    local_field += _dot(matrix, chosen, row)
                else:
                    bond = starts[chosen]
                    while bond < starts[chosen + uint64(1)]:
                        part = 0.0
                        for k in range(4):
                            slot = bond + uint64(k)
                            part += couplings[slot] * row[neighbours[slot]]
                        local_field += part
                        bond += uint64(4)
                flip = _accepts(2 * beta * row[chosen] * local_field, uint32(words[attempt]))
                row[chosen] *= 1 - 2 * flip  # a branch here would be unpredictable
        for site in range(n):
            spins[index, site] = row[site]


@summing_kernel
def _dot(matrix: Floats, site: int, row: Floats) -> float:
    total = 0.0
    for other in range(len(row)):
        total += matrix[site, other] * row[other]
    return total


@kernel
def _accepts(cost: float, coin: uint32) -> bool:
    """Whether u < exp(-cost), for the u in (0, 1) that `coin` stands for.

    The bin of u settles all but one attempt in 1024, with no exponential.
    """
    edge = uint64(coin) >> uint64(22)
    surely = cost <= _EDGES[edge + uint64(1)]
    possibly = cost <= _EDGES[edge]
    if surely != possibly:
        return coin + 0.5 < 2.0**32 * np.exp(-cost)
    return surely


@kernel
def metropolis_in_lanes(
    spins: Spins, stream: Streams, start: int, stop: int, beta: float, table: BondTable
) -> None:
    """Each group of rows shares its sites, so that one instruction serves several.

    Coins stay independent.
    """
    fields, starts, neighbours, couplings, _ = table
    local_fields = np.empty(LANES)
    for group in range(len(spins)):
        block = np.ascontiguousarray(spins[group].T)
        for attempt in range(start, stop):
            site = random_site(random_bits(stream[group, 0], attempt), len(fields))
            local_fields[:] = fields[site]
            for bond in range(starts[site], starts[site + uint64(1)], 4):
                a, b, c, d = _four(neighbours, bond)
                j_a, j_b, j_c, j_d = _four(couplings, bond)
                for lane in range(LANES):
                    first_pair = _times(j_a, block[a, lane]) + _times(j_b, block[b, lane])
                    second_pair = _times(j_c, block[c, lane]) + _times(j_d, block[d, lane])
                    local_fields[lane] += first_pair + second_pair
            for lane in range(LANES):
                exponent = -2 * beta / 256 * block[site, lane] * local_fields[lane]
                acceptance = _exp_near_zero(max(-0.1, min(0.0, exponent))) ** 256
                coin = uint32(random_bits(stream[group, lane], attempt))
                block[site, lane] *= -1 if coin + 0.5 < 2.0**32 * acceptance else 1
        spins[group] = block.T


@kernel
def _four(array: NDArray[np.generic], start: int) -> tuple[np.generic, ...]:
    return array[start], array[start + 1], array[start + 2], array[start + 3]


@kernel
def _times(coupling: float, spin: int) -> float:
    """A choice of sign is faster than a conversion and a product."""
    return coupling if spin > 0 else -coupling


@kernel
def _exp_near_zero(x: float) -> float:
    """Unlike exp, its series vectorizes. A 32-bit coin cannot tell their 256th powers apart."""
    return 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
