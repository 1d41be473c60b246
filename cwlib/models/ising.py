"""The Ising model on any graph."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from .._compiled import over_rows, over_steps, streams
from . import _ising_kernels as kernels
from ._ising_files import read_instance
from ._ising_torus import Torus, lattice_bonds
from ._ising_tree import Tree, to_dimod
from .table import EnergyTable, graph_table

MAX_SITES = 2048**2


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Ising:
    r"""Spins with energy :math:`-\sum_{i<j} J_{ij} \sigma_i \sigma_j - \sum_i h_i \sigma_i`. Immutable.

    `couplings` is the symmetric matrix J, dense or sparse, and `fields` one h for each spin, or one for all.
    Exact answers come by the best route that the couplings allow, or raise :class:`IntractableError` at once.

    Examples
    --------
    >>> round(cw.Ising.square(16, beta=0.4407).mean_energy() / 256, 4)
    -1.4532
    """

    n: int
    beta: float
    _graph: "_Graph"
    _known: dict[str, float]

    def __init__(self, couplings: Any, beta: float, fields: ArrayLike | None = None) -> None:
        beta = check.real("beta", beta, 0, check.MAX_BETA)
        graph = couplings if isinstance(couplings, _Graph) else _Graph(couplings, fields)
        vars(self).update(n=len(graph.fields), beta=beta, _graph=graph, _known={})

    @classmethod
    def square(cls, side: int, beta: float, periodic: bool = True, field: float = 0.0) -> Self:
        """The ferromagnet with J = 1, where site = row * side + column. A torus of side 2 has double bonds."""
        side, field = check.integer("side", side, 2, 2048), check.real("field", field, -1e6, 1e6)
        return cls(
            _matrix(side**2, lattice_bonds((side, side), check.flag("periodic", periodic)), 1.0),
            beta,
            field,
        )

    @classmethod
    def edwards_anderson(
        cls,
        side: int,
        beta: float,
        *,
        dimension: int = 2,
        periodic: bool = True,
        gaussian: bool = True,
        rng: Seed = None,
    ) -> Self:
        """A glass on the square or cubic lattice, with standard normal couplings, or ±1 if not `gaussian`."""
        dimension, rng = check.integer("dimension", dimension, 2, 3), check.generator(rng)
        side = check.integer("side", side, 2, int(MAX_SITES ** (1 / dimension)))
        ends = lattice_bonds((side,) * dimension, check.flag("periodic", periodic))
        normal, gaussian = rng.standard_normal(ends.shape[1]), check.flag("gaussian", gaussian)
        return cls(_matrix(side**dimension, ends, normal if gaussian else np.sign(normal)), beta)

    @classmethod
    def sherrington_kirkpatrick(cls, n: int, beta: float, *, rng: Seed = None) -> Self:
        """A glass with a normal coupling of variance 1 / n between every two spins."""
        n, rng = check.integer("n", n, 2, 4096), check.generator(rng)
        return cls(
            _matrix(n, np.triu_indices(n, 1), rng.standard_normal(n * (n - 1) // 2) / np.sqrt(n)),
            beta,
        )

    @classmethod
    def read(
        cls,
        path: Any,
        beta: float,
        *,
        first: int | None = None,
        n: int | None = None,
        drop_unused: bool = False,
    ) -> Self:
        """The instance in a text file of lines ``i j J`` and ``i i h``, perhaps after a title and a line ``n m``.

        Indices count from 0 if 0 occurs and else from 1, unless `first` says which. One that is on no line is a free
        spin, with a warning if neither `n` nor a header confirms it; `drop_unused` renumbers the others instead.
        """
        first = None if first is None else check.integer("first", first, 0, 1)
        n = None if n is None else check.integer("n", n, 2, MAX_SITES)
        n, (i, j), values = read_instance(path, first, n, check.flag("drop_unused", drop_unused))
        return cls(
            _matrix(n, (i, j), values * (i != j)), beta, np.bincount(i, values * (i == j), n)
        )

    @classmethod
    def from_dimod(cls, bqm: Any, beta: float) -> Self:
        """The model with the Gibbs law of a ``BinaryQuadraticModel``, less the constant in its energy as spins.

        Sites follow the sorted labels, or ``bqm.variables`` if the labels cannot be sorted.
        """
        check.members("bqm", bqm, "change_vartype", "to_numpy_vectors")
        linear, (*ends, quadratic), _ = bqm.change_vartype("SPIN", inplace=False).to_numpy_vectors(
            sort_labels=True
        )
        return cls(
            _matrix(len(linear), ends, -quadratic.astype(float)), beta, -linear.astype(float)
        )

    def to_dimod(self) -> Any:
        """The ``BinaryQuadraticModel`` with the same energy, whose biases are -J and -h."""
        return to_dimod(self._graph.couplings, self._graph.fields)

    @property
    def couplings(self) -> csr_array:
        """A read-only copy of J, as a SciPy sparse array; its ``toarray()`` is the dense matrix."""
        couplings = self._graph.couplings.copy()
        couplings.data.flags.writeable = False
        return couplings

    @property
    def fields(self) -> Floats:
        """A read-only copy of h."""
        return np.frombuffer(self._graph.fields.tobytes())

    @property
    def symmetric(self) -> bool:
        """Whether flipping every spin keeps the energy."""
        return not self._graph.fields.any()

    def at(self, beta: float) -> Self:
        """The same model at another inverse temperature."""
        return type(self)(self._graph, beta)

    def energy(self, spins: ArrayLike) -> Floats:
        """The energy of one configuration, or of each row of a population."""
        spins, graph = check.spins(spins, self.n), self._graph
        energies = np.zeros(spins.size // self.n)
        over_rows(
            kernels.energy, self.n * graph.work, (np.atleast_2d(spins), energies), graph.table
        )
        return energies if spins.ndim == 2 else energies[0]

    def log_partition(self) -> float:
        """The exact log Z."""
        return self._exact("log_partition") if self.beta else self.n * float(np.log(2))

    def mean_energy(self) -> float:
        """The exact mean of the energy."""
        return self._exact("mean_energy") if self.beta else 0.0

    def log_prob(self, spins: ArrayLike) -> Floats:
        """The log of the Gibbs probability of one configuration, or of each row."""
        return -self.beta * self.energy(spins) - self.log_partition()

    def sample(self, size: int, rng: Seed = None) -> Spins:
        """Exact independent draws: int8 ±1, of shape (size, n)."""
        size, rng = check.rows("size", size, self.n), check.generator(rng)
        if self.beta == 0:
            return 2 * rng.integers(2, size=(size, self.n), dtype=np.int8) - 1
        return self._graph.solver.sample(self.beta, size, rng)

    def _energy_table(self) -> EnergyTable:
        return self._graph.energy_table

    def local_moves(self, spins: Spins, steps: int, rng: np.random.Generator) -> None:
        """What :func:`metropolis` calls, after checking its arguments.

        In a call of 50 sweeps or more, groups of 64 rows may share their sites, but not their coins, in all but the
        first and last 3 sweeps. Each row keeps its exact law, and independent rows in equilibrium stay independent.
        Out of equilibrium, a weak correlation between rows may remain. Shorter calls share nothing.
        """
        if spins.shape[1:] != (n := self.n,):
            raise ValueError(f"spins must have shape (size, {n}), got {spins.shape}")
        lanes, work, shared = kernels.LANES, self._graph.work, (self.beta, self._graph.table)
        if (
            steps >= 50 * n
            and 16 < n < 30_000
            and (cut := len(spins) // lanes * lanes)
            and spins.flags.c_contiguous
        ):
            self.local_moves(
                spins, 3 * n, rng
            )  # where coins do not matter, only sites of their own can part two rows
            groups = spins[:cut].reshape(-1, lanes, n), streams(rng, cut).reshape(-1, lanes)
            over_steps(kernels.metropolis_in_lanes, steps - 6 * n, lanes * work, groups, *shared)
            self.local_moves(spins[cut:], steps - 6 * n, rng)
            steps = 3 * n
        over_steps(kernels.metropolis, steps, work, (spins, streams(rng, len(spins))), *shared)

    def _exact(self, name: str) -> float:
        if name not in self._known:
            self._known[name] = getattr(self._graph.solver, name)(self.beta)
        return self._known[name]

    def __repr__(self) -> str:
        return f"Ising(n={self.n}, bonds={self._graph.couplings.nnz // 2}, beta={self.beta})"


class _Graph:
    """Checked private copies of J and h, and what follows from them at every temperature."""

    def __init__(self, couplings: Any, fields: ArrayLike | None) -> None:
        matrix = (
            couplings
            if issparse(couplings)
            else check.numbers("couplings", couplings, "a matrix of numbers")
        )
        if matrix.ndim != 2 or not 2 <= (n := matrix.shape[0]) <= MAX_SITES or matrix.shape[1] != n:
            raise ValueError(
                f"couplings must be a square matrix of side 2 to {MAX_SITES}, got shape {matrix.shape}"
            )
        if matrix.dtype.kind == "c":
            raise TypeError("couplings must be real, got complex numbers")
        matrix = csr_array(matrix.astype(float))
        values = check.numbers("fields", 0 if fields is None else fields, f"one number or {n}")
        if values.shape not in ((), (n,)):
            raise ValueError(f"fields must be one number or {n}, got shape {values.shape}")
        self.fields = np.full(n, values, dtype=float)
        for name, array in ("couplings", matrix.data), ("fields", self.fields):
            if not (largest := np.abs(array).max(initial=0)) <= check.MAX_WEIGHT:
                raise ValueError(
                    f"{name} must hold no NaN and lie within ±{check.MAX_WEIGHT:g}, got {largest}"
                )
        if matrix.diagonal().any():
            raise ValueError("couplings must have zeros on the diagonal; pass fields as fields=")
        if abs(matrix - matrix.T).max() > 1e-12 * abs(matrix).max():
            raise ValueError("couplings must be symmetric; if J holds each bond once, pass J + J.T")
        self.couplings = (matrix + matrix.T) / 2
        self.couplings.sum_duplicates()
        self.work = (
            1 + self.couplings.nnz // (8 * n) + min(n // 30_000, 16)
        )  # a large graph misses the cache

    def __reduce__(self) -> tuple[Any, ...]:
        return _Graph, (self.couplings, self.fields)

    @cached_property
    def table(self) -> tuple[Any, ...]:
        return kernels.bond_table(self.couplings, self.fields)

    @cached_property
    def energy_table(self) -> EnergyTable:
        return graph_table(self.couplings, self.fields)

    @cached_property
    def solver(self) -> Torus | Tree:
        matrix, n = self.couplings, len(self.fields)
        if matrix.nnz == 4 * n and matrix.data[0] > 0 and not self.fields.any():
            columns = int(
                matrix.indices[2]
            )  # site 0 of a torus touches 1, columns - 1, columns and n - columns
            shape, coupling = (n // columns, columns), float(matrix.data[0])
            if (
                min(shape) > 2
                and not (matrix != _matrix(n, lattice_bonds(shape, True), coupling)).nnz
            ):
                return Torus(*shape, coupling)
        return Tree(matrix, self.fields)


def _matrix(n: int, ends: Any, values: ArrayLike) -> csr_array:
    """The symmetric matrix of bonds that are each listed once."""
    half = csr_array((np.broadcast_to(values, len(ends[0])), tuple(ends)), shape=(n, n))
    return half + half.T
