"""A one-layer MADE in NumPy, for models whose spins are not alike."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from .. import _checks as check
from .._checks import Floats, Seed, Spins


class DenseNetwork:
    r"""A :class:`Network` in which spin i is up with probability expit(2 (:math:`b_i + \sum_{j<i} W_{ij} \sigma_j`)).

    Each fit takes up to `steps` quasi-Newton steps from the current weights, with a unit Gaussian prior on each, and
    needs no tuning. Without `biases` the law is symmetric. `n` is at most 2048, and a fit wants over n² / 4 rows.

    Examples
    --------
    >>> model, network = cw.Ising.square(3, 0.4), cw.DenseNetwork(9)
    >>> passes = network.fit(model.sample(5000, rng=0))
    >>> cw.score(model, network, size=1000, runs=10, rng=0).acceptance.value > 0.8
    True
    """

    def __init__(self, n: int, steps: int = 5, biases: bool = False) -> None:
        self.n, self._steps = (
            check.integer("n", n, 2, 2048),
            check.integer("steps", steps, 1, 10**9),
        )
        self._constant = float(check.flag("biases", biases))
        self._weights = np.zeros(
            (self.n, self.n + 1), np.float32
        )  # row i: a bias, then the weights of earlier spins

    def sample(self, size: int, rng: Seed = None) -> Spins:
        """Independent draws: int8 ±1, of shape (size, n)."""
        shape = self.n + 1, check.rows("size", size, 8 * self.n)
        # Each row holds logistic noise until its spin is drawn. The offset centres the 2^24 possible values.
        inputs = np.arctanh(
            2 * check.generator(rng).random(shape, dtype=np.float32) - np.float32(1 - 2**-24)
        )
        inputs[0] = self._constant
        for site, weights in enumerate(self._weights, start=1):
            inputs[site] = 2 * (weights[:site] @ inputs[:site] > inputs[site]).view(np.int8) - 1
        return inputs[1:].T.astype(np.int8, order="C")

    def log_prob(self, spins: ArrayLike) -> Floats:
        """The log-probability of one configuration, or of each row of a population."""
        spins = check.spins(spins, self.n)
        return -_surprise((self._inputs(spins) @ self._weights.T) * spins).sum(axis=-1, dtype=float)

    def fit(self, spins: ArrayLike, rng: Seed = None) -> int:
        """Learn from `spins`, and return the number of passes made over them. Nothing here is random."""
        inputs = self._inputs(np.atleast_2d(check.spins(spins, self.n)))
        size, free = (
            check.integer("the number of rows of spins", len(inputs), 1, 10**9),
            np.tri(self.n, self.n + 1) > 0,
        )
        # Cholesky's factor whitens the inputs and keeps their order. With a scale per spin, the curvature is near 1.
        whiten = np.linalg.inv(
            np.linalg.cholesky(inputs.T @ inputs / size + 0.01 * np.eye(self.n + 1))
        )
        scale = (1.01 - np.mean(np.tanh(inputs @ self._weights.T) ** 2, axis=0))[:, None] ** -0.5

        def moved(step: Floats) -> Any:
            change = np.zeros(free.shape)
            change[free] = step
            return (self._weights + free * (scale * change @ whiten)).astype(np.float32)

        def loss(step: Floats) -> tuple[float, Floats]:
            fields = inputs @ (weights := moved(step)).T
            gradient = ((np.tanh(fields) - inputs[:, 1:]).T @ inputs + weights) / size
            total = _surprise(fields * inputs[:, 1:]).sum(dtype=float) + np.sum(weights**2) / 2
            return total / size, (scale * gradient @ whiten.T)[free]

        found = minimize(
            loss,
            np.zeros(free.sum()),
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": self._steps},
        )
        self._weights = moved(found.x)
        return int(found.nfev) + 1

    def _inputs(self, spins: Spins) -> Any:
        return np.insert(spins.astype(np.float32), 0, self._constant, axis=-1)


def _surprise(aligned: Floats) -> Floats:
    """-log expit(2 x), in a form that NumPy vectorizes."""
    size = np.abs(aligned)
    return np.log(1 + np.exp(-2 * size)) + (size - aligned)
