"""The uniform ferromagnet on a torus: Kaufman's log Z, and exact draws by Propp and Wilson's coupling from the past."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import uint64

from .._checks import Spins
from .._compiled import Streams, kernel, over_rows, random_bits, streams, uniform
from .base import IntractableError

_MAX_DRAWN = 64 * 64


def lattice_bonds(shape: tuple[int, ...], periodic: bool) -> Any:
    """The two ends of each bond, as two rows. A periodic side of 2 joins each pair twice."""
    sites = np.arange(np.prod(shape)).reshape(shape)
    ends = np.hstack([[sites.ravel(), np.roll(sites, -1, axis).ravel()] for axis in range(len(shape))])
    return ends if periodic else ends[:, ends[0] < ends[1]]


@dataclass(frozen=True)
class Torus:
    rows: int
    columns: int
    coupling: float

    def log_partition(self, beta: float) -> float:
        return float(self._kaufman(beta * self.coupling).real)

    def mean_energy(self, beta: float) -> float:
        """An imaginary step gives the derivative with no subtraction, so to every digit."""
        return float(-self.coupling * self._kaufman(beta * self.coupling + 1e-30j).imag / 1e-30)

    def _kaufman(self, k: complex) -> complex:
        """Phys. Rev. 76, 1232 (1949), with sinh 2K taken into each factor, so that none diverges at K = 0."""
        if k.real > 20:  # only the two ground states count
            return np.log(2) + 2 * self.rows * self.columns * k
        sinh, angles = np.sinh(2 * k), np.pi * np.arange(1, 2 * self.columns) / self.columns
        gap = (1 - sinh) ** 2 + 2 * sinh * np.sin(angles / 2) ** 2  # sinh 2K (cosh γ - 1)
        root = gap + sinh + np.sqrt(gap * (gap + 2 * sinh))  # sinh 2K exp γ
        modes = self.rows / 2 * np.log(2 * root) + np.log(1 + np.outer([1, -1], (sinh / root) ** self.rows))
        # The mode at angle 0 is a sum or a difference of two powers, which cross at the critical point.
        zero = np.array([np.expm1(2 * k), 1 + np.exp(-2 * k)])
        odd, even = modes[:, ::2].sum(axis=1), modes[:, 1::2].sum(axis=1) + self.rows * np.log(zero.max())
        (a, b), top = (zero / zero.max()) ** self.rows, odd[0]
        return top + np.log((np.exp(odd - top).sum() + np.exp(even - top) @ [a + b, a - b]) / 2)

    def sample(self, beta: float, size: int, rng: np.random.Generator) -> Spins:
        n = self.rows * self.columns
        if n > _MAX_DRAWN:
            raise IntractableError(f"exact draws on a torus are limited to {_MAX_DRAWN} spins (side 64), got {n}")
        ends, spins = lattice_bonds((self.rows, self.columns), True).T.ravel(), np.empty((size, n), np.int8)
        slots = np.argsort(ends, kind="stable").reshape(n, 4)  # the four ends of bonds that meet at each site
        graph = tuple(array.astype(np.uint32) for array in (ends.reshape(-1, 2), slots // 2, ends[slots ^ 1]))
        over_rows(_from_the_past, 300 * n, (spins, streams(rng, size)), -np.expm1(-2 * beta * self.coupling), *graph)
        return spins


@kernel
def _from_the_past(spins: Spins, stream: Streams, p: float, ends: Any, bonds: Any, neighbours: Any) -> None:
    """Heat-bath sweeps of the random-cluster model from no bonds and from all, started ever earlier until they meet.

    Bit 0 of `state` is the lower chain and bit 1 the upper. A draw is the same from any `depth` that is deep enough.
    """
    n, m, depth, stamp = len(bonds), len(ends), 2.0, 0
    state, kinds = np.empty(m, np.uint8), np.empty(m, np.uint8)
    seen, queue = np.zeros(n, np.int64), np.empty((2, n + 1), np.uint32)
    for row in range(len(spins)):
        seed, apart = stream[row], m
        while apart:
            state[:], apart = 2, m
            for sweep in range(int(depth), 0, -1):
                for bond in range(m):
                    coin = uniform(seed, sweep * m + bond)
                    kinds[bond] = (coin < p) + (coin < p / (2 - p))
                for bond in range(m):
                    new = 3 * (kinds[bond] >> 1)
                    if kinds[bond] == 1:  # open only if its ends are joined without it
                        state[bond], stamp = 0, stamp + 4
                        if _joined(ends[bond, 0], ends[bond, 1], state, 1, bonds, neighbours, seen, stamp, queue):
                            new = 3
                        elif apart:
                            new = 2 * _joined(
                                ends[bond, 0], ends[bond, 1], state, 2, bonds, neighbours, seen, stamp + 2, queue
                            )
                    state[bond] = new
                apart = 0
                for bond in range(m):
                    apart += state[bond] == 2
            depth = depth * 1.3 + 1 if apart else max(1.0, depth * 0.98)
        spins[row] = 0
        for first in range(n):  # each cluster takes the sign of a coin
            if not spins[row, first]:
                sign = 1 if random_bits(seed, first) >> uint64(63) else -1
                spins[row, first], queue[0, 0], count = sign, first, 1
                while count:
                    count -= 1
                    site = queue[0, count]
                    for k in range(4):
                        if state[bonds[site, k]] and not spins[row, neighbours[site, k]]:
                            spins[row, neighbours[site, k]], queue[0, count] = sign, neighbours[site, k]
                            count += 1


@kernel
def _joined(
    a: int, b: int, state: Any, bit: int, bonds: Any, neighbours: Any, seen: Any, stamp: int, queue: Any
) -> bool:
    """Search from both ends in turn, which stops as soon as the smaller cluster is spent."""
    queue[0, 0], queue[1, 0], seen[a], seen[b] = a, b, stamp, stamp + 1
    turn, count, waiting = 0, 1, 1
    while turn >> 1 < count:
        side, met = turn & 1, False
        site = queue[uint64(side), uint64(turn >> 1)]
        for k in range(4):
            other, is_open = neighbours[site, k], state[bonds[site, k]] & bit != 0
            mark = seen[other]
            met |= is_open & (mark == stamp + 1 - side)
            fresh = is_open & (mark < stamp)
            seen[other], queue[uint64(side), uint64(count)] = stamp + side if fresh else mark, other
            count += fresh
        if met:
            return True
        turn, count, waiting = turn + 1, waiting, count
    return False
