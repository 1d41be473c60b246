"""The uniform ferromagnet on a torus: Kaufman's log Z, and exact draws by Propp and Wilson's coupling from the past."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Spins
from .._compiled import Streams, kernel, over_rows, streams, uniform
from .base import IntractableError


def lattice_bonds(shape: tuple[int, ...], periodic: bool) -> Any:
    """The two ends of each bond, as two rows. A periodic side of 2 joins each pair twice."""
    sites = np.arange(np.prod(shape)).reshape(shape)
    ends = np.hstack(
        [[sites.ravel(), np.roll(sites, -1, axis).ravel()] for axis in range(len(shape))]
    )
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
        modes = self.rows / 2 * np.log(2 * root) + np.log(
            1 + np.outer([1, -1], (sinh / root) ** self.rows)
        )
        # The mode at angle 0 is a sum or a difference of two powers, which cross at the critical point.
        zero = np.array([np.expm1(2 * k), 1 + np.exp(-2 * k)])
        odd, even = (
            modes[:, ::2].sum(axis=1),
            modes[:, 1::2].sum(axis=1) + self.rows * np.log(zero.max()),
        )
        (a, b), top = (zero / zero.max()) ** self.rows, odd[0]
        return top + np.log((np.exp(odd - top).sum() + np.exp(even - top) @ [a + b, a - b]) / 2)

    def sample(self, beta: float, size: int, rng: np.random.Generator) -> Spins:
        if (n := self.rows * self.columns) > 4096:
            raise IntractableError(
                f"exact draws on a torus are limited to 4096 spins (side 64), got {n}"
            )
        ends, spins = (
            lattice_bonds((self.rows, self.columns), True).T.ravel(),
            np.empty((size, n), np.int8),
        )
        slots = np.argsort(ends, kind="stable").reshape(
            n, 4
        )  # the four ends of bonds that meet at each site
        graph = tuple(
            array.astype(np.uint32) for array in (ends.reshape(-1, 2), slots // 2, ends[slots ^ 1])
        )
        over_rows(
            _from_the_past,
            300 * n,
            (spins, streams(rng, size)),
            -np.expm1(-2 * beta * self.coupling),
            graph,
        )
        return spins


@kernel
def _from_the_past(spins: Spins, stream: Streams, p: float, graph: Any) -> None:
    """Heat-bath sweeps of the random-cluster model from no bonds and from all, started ever earlier until they meet.

    Bit 1 of `state` is the lower chain and bit 2 the upper. A draw is the same from any `depth` that is deep enough.
    """
    (_, bonds, neighbours), n, depth, stamp = graph, spins.shape[1], 2.0, 0
    state, luck = np.empty(2 * n, np.uint8), np.empty(2 * n, np.uint8)
    seen, queue = np.zeros(n, np.int64), np.empty((2, n + 1), np.uint32)
    for row in range(len(spins)):
        seed, apart = stream[row], True
        while apart:
            state[:] = 2
            for sweep in range(int(depth), 0, -1):
                for bond in range(2 * n):
                    coin = uniform(seed, sweep * 2 * n + bond)
                    luck[bond] = (coin < p) + (coin < p / (2 - p))
                for bond in range(2 * n):
                    state[bond], stamp = 3 * (luck[bond] >> 1), stamp + 4
                    if luck[bond] == 1:  # open only if its ends are joined without it
                        if _joined(bond, state, 1, graph, seen, stamp, queue):
                            state[bond] = 3
                        elif apart and _joined(bond, state, 2, graph, seen, stamp + 2, queue):
                            state[bond] = 2
                apart = apart and 2 in state
            depth = depth * 1.3 + 1 if apart else max(1.0, depth * 0.98)
        spins[row] = 0
        for first in range(n):  # each cluster takes the sign of a coin
            sign, queue[0, 0], count = (
                2 * (uniform(seed, first) < 0.5) - 1,
                first,
                1 - abs(spins[row, first]),
            )
            while count:
                count, site = count - 1, queue[0, count - 1]
                spins[row, site] = sign
                for k in range(4):
                    if state[bonds[site, k]] and not spins[row, neighbours[site, k]]:
                        spins[row, neighbours[site, k]], queue[0, count], count = (
                            sign,
                            neighbours[site, k],
                            count + 1,
                        )


@kernel
def _joined(bond: int, state: Any, bit: int, graph: Any, seen: Any, stamp: int, queue: Any) -> bool:
    """Search from both ends in turn, which stops as soon as the smaller cluster is spent."""
    (ends, bonds, neighbours), turn, count, waiting, met = graph, 0, 1, 1, False
    for side in range(2):
        queue[side, 0], seen[ends[bond, side]] = ends[bond, side], stamp + side
    while turn >> 1 < count and not met:
        side, site = turn & 1, queue[turn & 1, np.uint64(turn >> 1)]
        for k in range(4):
            other, is_open = neighbours[site, k], state[bonds[site, k]] & bit != 0
            mark = seen[other]
            met, fresh = met | is_open & (mark == stamp + 1 - side), is_open & (mark < stamp)
            seen[other], queue[np.uint64(side), np.uint64(count)] = (
                stamp + side if fresh else mark,
                other,
            )
            count += fresh
        turn, count, waiting = turn + 1, waiting, count
    return met
