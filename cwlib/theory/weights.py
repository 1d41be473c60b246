"""The weights that bring a shallow MADE closest to the Gibbs distribution."""

import math

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._compiled import kernel, pieces, summing_kernel
from ..models.curie_weiss import spontaneous_magnetization
from ..models.mean_field import MeanField, log_binomials
from ._prefixes import fit_spin, half_law, remove_spin, signed_laws
from ._shared import require_mean_field
from .made import ShallowMade

_BLOCK = 64


def optimal_made(model: MeanField) -> ShallowMade:
    """The shallow MADE of least cross entropy, exact at finite n. Its biases are 0 if `model` is symmetric.

    Otherwise the time grows as n², and is about a second for 5000 spins.

    Examples
    --------
    >>> made = cw.optimal_made(cw.PSpin(4, 1.0, p=2, field=0.1))
    >>> made.weights.round(4).tolist(), made.biases.round(4).tolist()
    ([0.0, 0.3936, 0.3062, 0.25], [0.2119, 0.1545, 0.1214, 0.1])
    """
    require_mean_field(model)
    if model.symmetric:
        return ShallowMade(optimal_weights(model))
    weights, biases = np.zeros((2, model.n + 1))
    for site, totals, up, down in signed_laws(model):
        if site == 0:
            biases[0] = (up[0] - down[0]) / 2
            break
        # A line needs two points, so what is negligible is judged against the second most telling sum.
        second, first = np.partition(np.minimum(up, down), -2)[-2:]
        kept = np.maximum(up, down) > second - 80
        laws = totals[kept], np.exp(up[kept] - first), np.exp(down[kept] - first)
        weights[site], biases[site], _ = fit_spin(
            *laws, weights[site + 1], biases[site + 1], -np.inf
        )
    return ShallowMade(weights[:-1], biases[:-1])


def optimal_weights(model: MeanField) -> Floats:
    r"""The weights of :func:`optimal_made` for a symmetric model. Entry :math:`\ell - 1` is :math:`J^*_\ell`.

    Each solves :math:`\langle M_{<\ell} \tanh(J_\ell M_{<\ell}) \rangle = (\ell - 1) c_N`.

    Examples
    --------
    >>> cw.optimal_weights(cw.CurieWeiss(4, 1.0)).round(4).tolist()
    [0.0, 0.3956, 0.3068, 0.25]
    """
    correlation = _symmetric_correlation(model)
    if (
        correlation < 1e-100
    ):  # first order is exact to rounding, and the solver's products could underflow
        return approximate_weights(model)
    return _solve(model.magnetization_pmf(), correlation)


def approximate_weights(model: MeanField) -> Floats:
    r"""The optimal weights to first order in J: :math:`c_N / (1 + (\ell - 2) c_N)`.

    Examples
    --------
    >>> cw.approximate_weights(cw.CurieWeiss(4, 1.0)).round(4).tolist()
    [0.0, 0.3762, 0.2734, 0.2147]
    """
    correlation = _symmetric_correlation(model)
    return np.append(0.0, correlation / (1 + np.arange(model.n - 1) * correlation))


def infinite_size_weights(beta: float, count: int) -> Floats:
    r"""The first `count` optimal weights in the limit :math:`N \to \infty`.

    There, any few spins are independent coins with mean :math:`+m^*` or :math:`-m^*`.

    Examples
    --------
    >>> cw.infinite_size_weights(2.0, 3).round(4).tolist()
    [0.0, 1.5687, 0.9521]
    """
    count = check.integer("count", count, 2, check.MAX_N)
    magnetization = spontaneous_magnetization(beta)
    if magnetization == 0:
        return np.zeros(count)
    field = float(beta) * magnetization
    logs = (
        log_binomials(count)
        + field * np.arange(-count, count + 1, 2)
        - count * np.logaddexp(field, -field)
    )
    return _solve((np.exp(logs) + np.exp(logs[::-1])) / 2, magnetization**2)


def _symmetric_correlation(model: MeanField) -> float:
    require_mean_field(model)
    if not model.symmetric:
        raise ValueError(
            f"model must be symmetric for weights alone to fit it, got {model}; use optimal_made"
        )
    return model.correlation()


def _solve(pmf: Floats, correlation: float) -> Floats:
    (law, floor), n = half_law(pmf), len(pmf) - 1
    weights, window = np.zeros(n), (0, n // 2 + 1)
    for start, stop in pieces(n - 1, n):
        window = _solve_backward(
            weights, law, floor, correlation, *window, n - 1 - start, n - 1 - stop
        )
    return weights


@summing_kernel
def _solve_backward(
    weights: Floats,
    law: Floats,
    floor: float,
    correlation: float,
    low: int,
    high: int,
    start: int,
    stop: int,
) -> tuple[int, int]:
    n, oppose = len(weights), np.empty_like(law)
    weight = weights[start + 1] if start < n - 1 else correlation / (1 + (n - 2) * correlation)
    for length in range(start, stop, -1):
        low, high = remove_spin(law, oppose, length + 1, low, high, floor)
        largest, opposed, against = length - 2 * low, oppose[low:high], 0.0
        for i in range(high - low):
            against += opposed[i] * (largest - 2 * i)
        # Matching <M tanh> / <M (1 - tanh)> keeps full precision both when hot and when tanh rounds to 1.
        wanted = length * correlation / (4 * against)
        if length < n - 2:
            weight *= weights[length + 1] / weights[length + 2]
        for _ in range(200):
            pull, rest, slope = _tanh_moments(law[low:high], largest, weight)
            step = math.log(pull / rest / wanted) / (slope / pull + slope / rest)
            weight = max(weight - step, weight / 4)
            if abs(step) < 1e-8 * weight:  # Newton's next step would be below rounding
                break
        else:
            raise ArithmeticError("the optimal weights did not converge")
        weights[length] = weight
    return low, high


@summing_kernel
def _tanh_moments(law: Floats, largest: int, weight: float) -> tuple[float, float, float]:
    """Sums of M tanh, M (1 - tanh) and M² sech² of JM, where entry i of `law` has M = largest - 2i."""
    # The addition formula gives a block of tanh values for one division each, with no subtraction.
    tanh, complement = np.empty((2, _BLOCK))
    for i in range(max(0, _BLOCK - len(law)), _BLOCK):
        tanh[i], complement[i] = _tanh_and_complement(2 * weight * (_BLOCK - 1 - i))
    pull = rest = slope = 0.0
    for first in range(0, len(law), _BLOCK):
        block, top = law[first : first + _BLOCK], largest - 2 * first
        base, base_complement = _tanh_and_complement(weight * (top - 2 * (len(block) - 1)))
        offset, offset_complement = tanh[_BLOCK - len(block) :], complement[_BLOCK - len(block) :]
        for i in range(len(block)):
            scale, total = 1 / (1 + base * offset[i]), float(top - 2 * i)
            value, missing = (
                (base + offset[i]) * scale,
                base_complement * offset_complement[i] * scale,
            )
            pull += block[i] * total * value
            rest += block[i] * total * missing
            slope += block[i] * total * total * missing * (1 + value)
    return pull, rest, slope


@kernel
def _tanh_and_complement(x: float) -> tuple[float, float]:
    grown = math.expm1(min(2 * x, 700.0))
    return grown / (grown + 2), 2 / (grown + 2)
