"""How a shallow MADE learns: the loss, its derivatives and gradient descent."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from ..models.mean_field import MeanField
from ._prefixes import MAX_COUNTED_N, Counts, exact_counts, fit_spin, sampled_counts
from ._shared import require_mean_field
from .made import ShallowMade
from .weights import approximate_weights


class CrossEntropy:
    r"""The loss :math:`S_c(J) = -\langle \log q_J(\sigma) \rangle` of a shallow MADE without biases, for n up to 5000.

    Configurations enter only through counts of :math:`(\ell, M_{<\ell}, \sigma_\ell)`. Once these are
    gathered, a full-batch step costs the same for any amount of data.

    Parameters
    ----------
    data : mean-field model, array of spins, or iterator of such arrays
        A model gives the exact average. An iterator lets the data be larger than memory.

    Examples
    --------
    >>> model = cw.CurieWeiss(20, 1.0)
    >>> loss = cw.CrossEntropy(model)
    >>> bool(abs(loss.gradient(cw.optimal_weights(model))).max() < 1e-12)
    True
    >>> cw.CrossEntropy(model.sample(1000, rng=0)).descend(steps=50, rate=0.01).shape
    (51, 20)
    """

    def __init__(self, data: MeanField | ArrayLike | Iterator[ArrayLike]) -> None:
        if hasattr(data, "energy"):
            require_mean_field(data, "a model given as data")
        if isinstance(data, MeanField):
            self._counts = exact_counts(data)
        else:
            self._counts = sampled_counts(data if isinstance(data, Iterator) else [data])

    @property
    def n(self) -> int:
        """The number of spins."""
        return self._counts.n

    def __call__(self, weights: ArrayLike) -> float:
        """The loss, in nats per configuration."""
        return self._counts.cross_entropy(check.weights(weights, self.n))

    def gradient(self, weights: ArrayLike) -> Floats:
        r""":math:`\langle M_{<\ell} \tanh(J_\ell M_{<\ell}) - M_{<\ell} \sigma_\ell \rangle` for each weight."""
        return _gradient(self._counts, check.weights(weights, self.n))

    def hessian(self, weights: ArrayLike) -> Floats:
        r"""The diagonal :math:`\langle M_{<\ell}^2 / \cosh^2(J_\ell M_{<\ell}) \rangle`; all other entries are 0."""
        return _hessian(self._counts, check.weights(weights, self.n))

    def descend(self, steps: int, rate: ArrayLike) -> Floats:
        """Gradient descent from zero, with one rate or one per weight. Row t holds the weights after t steps."""
        history, rates = empty_history(steps, self.n), check.rates(rate, self.n)
        for step in range(1, len(history)):
            history[step] = bounded(
                history[step - 1] - rates * _gradient(self._counts, history[step - 1])
            )
        return history

    def largest_rate(self) -> float:
        """The largest single rate at which the second step from zero carries no weight back past zero.

        This is the test of the paper's Fig. 6, found by bisection. It gives inf if no rate overshoots.
        """
        counts = self._counts
        pull = -_gradient(counts, np.zeros(self.n))
        if not (counts.per_weight(counts.size * (counts.agree + counts.oppose)) > 2 * np.abs(pull))[
            pull != 0
        ].any():
            return np.inf

        def overshoots(rate: float) -> bool:
            return bool(((pull - _gradient(counts, rate * pull)) * np.sign(pull) < 0).any())

        low = high = (
            2 / _hessian(counts, np.zeros(self.n)).max()
        )  # exact for a quadratic loss, and never too large
        while not overshoots(high):
            low, high = high, 2 * high
        while high - low > 1e-6 * high:
            middle = (low + high) / 2
            low, high = (low, middle) if overshoots(middle) else (middle, high)
        return float(low)


def linearized_weights(model: MeanField, steps: float, rate: ArrayLike) -> Floats:
    r"""The weights after `steps` of gradient flow from zero, to first order in J.

    .. math:: J_\ell(t) = J^\mathrm{app}_\ell \left(1 - e^{-\eta_\ell H_\ell(0) t}\right)

    Here :math:`H_\ell(0) = (\ell - 1)(1 + (\ell - 2) c_N)`. `rate` is one number or one per weight, whose entry 0
    is ignored.

    Examples
    --------
    >>> cw.linearized_weights(cw.CurieWeiss(4, 1.0), 10, 0.01).round(4).tolist()
    [0.0, 0.0358, 0.0658, 0.0878]
    """
    limit = approximate_weights(model)
    steps, earlier = check.real("steps", steps, 0, 1e18), np.arange(model.n)
    curvature = earlier * (1 + (earlier - 1) * model.correlation())
    with np.errstate(over="ignore"):  # an infinite exponent just means fully trained
        return limit * -np.expm1(-steps * curvature * check.rates(rate, model.n))


class ShallowNetwork:
    """A shallow MADE that learns from a population: the default network of :func:`global_annealing`.

    By default each fit finds the best weights by Newton's method, and needs no tuning. A weak prior, worth one
    configuration, keeps the weights finite when a cold population has no spin against the majority.

    Parameters
    ----------
    n : int
        Number of spins, up to 5000.
    steps, rate : optional
        Give both to take that many plain gradient steps per fit, from the current weights, as the paper does.
    biases : bool
        Learn biases too, which a law that is not symmetric needs. Newton's method then starts from the last fit.
        In descent a bias has the rate of its spin's weight, and the first that of the second.

    Attributes
    ----------
    made : ShallowMade
        The current state.

    Examples
    --------
    >>> model = cw.CurieWeiss(20, 1.0)
    >>> network = cw.ShallowNetwork(20)
    >>> steps = network.fit(model.sample(10_000, rng=0))
    >>> network.made.kl_divergence(model) < 0.02
    True
    """

    _biases = False  # for pickles that lack it

    def __init__(
        self, n: int, steps: int | None = None, rate: ArrayLike | None = None, biases: bool = False
    ) -> None:
        n = check.integer("n", n, 2, MAX_COUNTED_N)
        if (steps is None) != (rate is None):
            raise ValueError(
                "steps and rate go together: give both for gradient descent, or neither"
            )
        self._descent = (
            None
            if rate is None
            else (check.integer("steps", steps, 0, 10**9), check.rates(rate, n))
        )
        self._biases, self.made = check.flag("biases", biases), ShallowMade(np.zeros(n))

    def sample(self, size: int, rng: Seed = None) -> Spins:
        """Draws from the current state."""
        return self.made.sample(size, rng)

    def log_prob(self, spins: ArrayLike) -> Floats:
        """Log-probabilities in the current state."""
        return self.made.log_prob(spins)

    def fit(self, spins: ArrayLike, rng: Seed = None) -> int:
        """Learn from `spins`, and return the number of training steps taken. Nothing here is random."""
        spins = np.atleast_2d(check.spins(spins, self.made.n))
        counts = sampled_counts([spins], signed=self._biases)
        weights, biases = self.made.weights, self.made.biases * self._biases
        if self._descent is not None:
            steps, rates = self._descent
            for _ in range(steps):
                slopes = _slopes(counts, weights, biases[counts.position] if self._biases else 0.0)
                weights = bounded(weights - rates * counts.per_weight(counts.size * slopes))
                if self._biases:
                    biases = bounded(
                        biases - np.append(rates[1], rates[1:]) * counts.per_weight(slopes)
                    )
        elif self._biases:
            weights, biases, steps = _newton_with_biases(counts, 1 / len(spins), self.made)
        else:
            weights, steps = _newton(_with_prior(counts, 1 / len(spins), (1,)))
        self.made = ShallowMade(weights, biases)
        return steps


def empty_history(steps: int, n: int) -> Floats:
    return np.zeros((check.integer("steps", steps, 0, check.MAX_BYTES // (8 * n)) + 1, n))


def bounded(weights: Floats) -> Floats:
    if not (np.abs(weights) <= check.MAX_WEIGHT).all():
        raise ValueError(
            f"rate is too large: gradient descent took a weight beyond ±{check.MAX_WEIGHT:g}"
        )
    return weights


def _slopes(counts: Counts, weights: Floats, biases: Floats | float = 0.0) -> Floats:
    """The derivative of the loss with respect to each count's J M + b."""
    field = 2 * (weights[counts.position] * counts.size + biases)
    up, down = np.exp(np.minimum(field, 0)), np.exp(-np.maximum(field, 0))
    return 2 * (counts.oppose * up - counts.agree * down) / (up + down)


def _gradient(counts: Counts, weights: Floats) -> Floats:
    return counts.per_weight(counts.size * _slopes(counts, weights))


def _hessian(counts: Counts, weights: Floats) -> Floats:
    odds = np.exp(-2 * np.abs(weights[counts.position]) * counts.size)
    return counts.per_weight(
        4 * counts.size**2 * (counts.agree + counts.oppose) * odds / (1 + odds) ** 2
    )


def _with_prior(counts: Counts, strength: float, signs: tuple[int, ...]) -> Counts:
    """Add, after each position's counts, one imagined spin that half agrees and half opposes its typical sum."""
    typical = np.outer(np.sqrt(np.maximum(_hessian(counts, np.zeros(counts.n)), 1)), signs).ravel()
    index, share = np.arange(counts.n).repeat(len(signs)), strength / (2 * len(signs))
    slots = np.searchsorted(counts.position, index, "right")
    agree, oppose = np.insert([counts.agree, counts.oppose], slots, share, axis=1)
    position, size = (
        np.insert(counts.position, slots, index),
        np.insert(counts.size, slots, typical),
    )
    return Counts(counts.n, position, size, agree, oppose)


def _newton(counts: Counts) -> tuple[Floats, int]:
    # The curvature is largest at zero and falls with |J|, so from zero Newton's method never overshoots.
    weights, steps, gain = np.zeros(counts.n), 0, np.inf
    while gain > 1e-8:
        gradient = _gradient(counts, weights)
        step = gradient / _hessian(counts, weights)
        weights, steps, gain = weights - step, steps + 1, float(np.max(gradient * step))
    return weights, steps


def _newton_with_biases(
    counts: Counts, strength: float, last: ShallowMade
) -> tuple[Floats, Floats, int]:
    """All spins can step at once, so the cost is that of the slowest."""
    counts = _with_prior(
        counts, strength, (-1, 1)
    )  # with both signs, it fixes a line even if the data hold one sum
    ends = np.searchsorted(counts.position, np.arange(counts.n), "right")
    # The last fit is a start where it beats fair coins, and is not so certain as to leave no curvature to steer by.
    field = 2 * (last.weights[counts.position] * counts.size + last.biases[counts.position])
    excess = (counts.agree + counts.oppose) * (
        np.logaddexp(0, field) - np.log(2)
    ) - counts.agree * field
    safe = (counts.per_weight(excess) < 0) & (
        np.abs(last.weights) * counts.size[ends - 1] + np.abs(last.biases) < 10
    )
    columns = (np.split(column, ends[:-1]) for column in (counts.size, counts.agree, counts.oppose))
    spins = zip(*columns, last.weights * safe, last.biases * safe, strict=True)
    weights, biases, steps = np.array([fit_spin(*spin, 1e-3 * strength) for spin in spins]).T
    return np.append(0, weights[1:]), biases, int(steps.max())
