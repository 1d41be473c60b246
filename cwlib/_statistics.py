"""The tail bound from which the tests of samples and of proposals take their limits."""

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Floats


def bernstein_limit(variance: ArrayLike, largest_term: ArrayLike, chance: ArrayLike) -> Floats:
    r"""The value that a sum of independent terms of mean 0 exceeds with at most that `chance`.

    If the sum has the `variance` v, and no term exceeds the `largest_term` b, Bernstein's
    inequality says

    .. math:: P(\mathrm{sum} > t) \leq \exp\left(-\frac{t^2 / 2}{v + b t / 3}\right)

    and this solves it for t. Unlike a number of standard errors, the limit holds for rare events
    too, as in a frozen sampler. It is one-sided: to test both signs, halve `chance`.

    Examples
    --------
    >>> round(float(bernstein_limit(variance=100, largest_term=1, chance=1e-3)), 1)
    39.5
    """
    exponent = -np.log(chance)
    rare_part = np.multiply(largest_term, exponent) / 3
    gaussian_part = 2 * np.multiply(variance, exponent)
    return rare_part + np.sqrt(rare_part**2 + gaussian_part)
