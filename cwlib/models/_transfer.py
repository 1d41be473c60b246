"""Exact correlations of an Ising model whose bonds join only sites that are near in their order.

If no bond spans more than w sites, then the last w spins, the *front*, are all that the later ones
feel of the past. So the Gibbs law is a Markov chain on the 2^w values of the front, whose transfer
matrix adds one spin. Bit k of a front is the spin k + 1 places back, and is 1 for up.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .._checks import Floats
from .._compiled import kernel, summing_kernel
from .base import IntractableError

_MOST_ENTRIES = 2**25  # of 4 bytes each


def correlations(couplings: csr_array, fields: Floats, beta: float, sites: range) -> Floats:
    """The mean of σ_i σ_j, for each i of `sites` and each later j. The other entries are 0."""
    chance_up = _conditionals(couplings, fields, beta)
    return _propagate(chance_up, np.array(sites))


def _conditionals(couplings: csr_array, fields: Floats, beta: float) -> NDArray[np.float32]:
    """The probability that each spin is up, given its front."""
    n = len(fields)
    bonds = couplings.tocoo()
    width = int(np.max(bonds.row - bonds.col, initial=1))
    if n * 2**width > _MOST_ENTRIES:
        raise IntractableError(f"exact correlations need short bonds, but one spans {width} sites")
    backwards = np.zeros((n, width))
    earlier = bonds.col < bonds.row
    backwards[bonds.row[earlier], (bonds.row - bonds.col - 1)[earlier]] = bonds.data[earlier]

    chance_up = np.empty((n, 2**width), np.float32)
    log_future = np.zeros(2**width)  # log Z of the later spins, given their front
    for site in reversed(range(n)):
        field = np.array([beta * fields[site]])
        for coupling in beta * backwards[site]:
            field = np.concatenate([field - coupling, field + coupling])
        # The new spin becomes bit 0, and the oldest one drops out.
        down = np.tile(log_future[0::2], 2) - field
        up = np.tile(log_future[1::2], 2) + field
        odds = np.exp(-np.abs(up - down))
        log_future = np.maximum(up, down) + np.log(1 + odds)
        chance_up[site] = np.where(up > down, 1, odds) / (1 + odds)
    return chance_up


@kernel
def _propagate(chance_up: NDArray[np.float32], sites: NDArray[np.int64]) -> Floats:
    n, fronts = chance_up.shape
    found = np.zeros((len(sites), n))
    law = np.zeros(fronts)
    law[0] = 1
    spare = np.empty(fronts)
    done = 0
    for index, site in enumerate(sites):
        while done <= site:
            _add_spin(law, chance_up[done], spare)
            law, spare = spare, law
            done += 1
        signed = law.copy()  # the law of the front, times the spin at `site`
        signed[0::2] *= -1
        for later in range(site + 1, n):
            found[index, later] = _add_spin(signed, chance_up[later], spare)
            signed, spare = spare, signed
    return found


@summing_kernel
def _add_spin(law: Floats, chance_up: NDArray[np.float32], out: Floats) -> float:
    """Write the law of the next front, and return the mean of the new spin."""
    half = len(law) // 2
    oldest_down, oldest_up = law[:half], law[half:]
    chance_if_down, chance_if_up = chance_up[:half], chance_up[half:]
    mean = 0.0
    for rest in range(half):
        up = oldest_down[rest] * chance_if_down[rest] + oldest_up[rest] * chance_if_up[rest]
        down = oldest_down[rest] + oldest_up[rest] - up
        out[2 * rest] = down
        out[2 * rest + 1] = up
        mean += up - down
    return mean
