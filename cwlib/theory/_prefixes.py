"""Statistics of a spin and of the sum of the spins before it: all that a shallow MADE can see.

A *half law* of `length` exchangeable spins holds, at index d <= length / 2, the probability of d down
spins. It averages the two signs, which a network without biases cannot tell apart. Only the
window `low:high` carries weight.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .._checks import Floats, Spins
from .._compiled import kernel, pieces
from ..models.mean_field import MeanField, log_magnetization_pmf

MAX_COUNTED_N = 5000  # the table has up to n² / 4 entries


@dataclass(frozen=True)
class Counts:
    """How often the spin at `position` agrees with or opposes an earlier sum of absolute value `size`.

    In *signed* counts, which biases need, `size` is the sum itself, and to agree is to be up.
    """

    n: int
    position: NDArray[np.intp]
    size: Floats
    agree: Floats
    oppose: Floats

    def per_weight(self, terms: Floats) -> Floats:
        """Sum the `terms`, one for each count, over the counts of each position."""
        return np.bincount(self.position, terms, self.n).astype(float, copy=False)

    def logits(self, weights: Floats, biases: Floats | None = None) -> Floats:
        """For each count, the network's log-odds 2 (J M + b) that the spin agrees."""
        fields = weights[self.position] * self.size
        if biases is not None:
            fields += biases[self.position]
        return 2 * fields

    def cross_entropy(self, weights: Floats) -> float:
        logits = self.logits(weights)
        losses = self.agree * np.logaddexp(0, -logits) + self.oppose * np.logaddexp(0, logits)
        return float(np.sum(losses))

    def slopes(self, logits: Floats) -> Floats:
        """The derivative of the cross entropy with respect to each count's field J M + b."""
        # The two chances up to a common factor, which is chosen so that neither overflows
        agrees = np.exp(np.minimum(logits, 0))
        opposes = np.exp(-np.maximum(logits, 0))
        return 2 * (self.oppose * agrees - self.agree * opposes) / (agrees + opposes)

    def gradient(self, weights: Floats) -> Floats:
        return self.per_weight(self.size * self.slopes(self.logits(weights)))

    def hessian(self, weights: Floats) -> Floats:
        """The diagonal, <M² / cosh²(J M)>."""
        odds = np.exp(-2 * np.abs(weights[self.position]) * self.size)
        frequency = self.agree + self.oppose
        return self.per_weight(4 * self.size**2 * frequency * odds / (1 + odds) ** 2)


def half_law(pmf: Floats) -> tuple[Floats, float]:
    """The half law, with one spare entry, and the probability below which its tails can be dropped.

    The floor follows the chance that two spins differ, since cold weights depend on just those events.
    """
    n, down = len(pmf) - 1, np.arange(len(pmf))
    differ = float(np.sum(pmf * down * (n - down))) / n**2
    return np.append((pmf + pmf[::-1])[: n // 2 + 1] / 2, 0.0), 1e-24 * differ


@kernel
def remove_spin(
    law: Floats, oppose: Floats, length: int, low: int, high: int, floor: float
) -> tuple[int, int]:
    """Drop the last of `length` spins, in place; `oppose` gets the share in which that spin was down."""
    while law[low] < floor:
        law[low] = 0.0
        low += 1
    while law[high - 1] < floor:
        law[high - 1] = 0.0
        high -= 1
    if length % 2:
        law[length // 2 + 1] = law[length // 2]
    low, high = max(low - 1, 0), min(high, (length + 1) // 2)
    # Loops over slices vectorize; loops over offset indices do not.
    here, beyond, opposed = law[low:high], law[low + 1 : high + 1], oppose[low:high]
    share = 1.0 / length
    for i in range(high - low):
        opposed[i] = beyond[i] * (low + i + 1) * share
    for i in range(high - low):
        here[i] = here[i] * (length - low - i) * share + opposed[i]
    law[high] = 0.0
    return low, high


def exact_counts(model: MeanField) -> Counts:
    """The counts of an infinite sample."""
    n = check.integer("model.n", model.n, 2, MAX_COUNTED_N)
    law, floor = half_law(model.magnetization_pmf())
    oppose, low, high = np.zeros_like(law), 0, n // 2 + 1
    columns = []
    for position in range(n - 1, -1, -1):
        low, high = remove_spin(law, oppose, position + 1, low, high, floor)
        size = position - 2.0 * np.arange(low, high)
        signs = np.where(size > 0, 2, 1)
        opposed = signs * oppose[low:high]
        columns.append(
            (np.full(high - low, position), size, signs * law[low:high] - opposed, opposed)
        )
    return Counts(n, *(np.concatenate(column) for column in zip(*columns, strict=True)))


def signed_laws(model: MeanField) -> Iterator[tuple[int, Floats, Floats, Floats]]:
    """From the last position to the first: each earlier sum, and its log-probability with an up and a down spin."""
    logs, counts = log_magnetization_pmf(model), np.log(np.arange(1, model.n + 1))
    for position in range(model.n - 1, -1, -1):
        shares = counts[: position + 1] - counts[position]
        up, down = logs[1:] + shares, logs[:-1] + shares[::-1]
        yield position, np.arange(-position, position + 1.0, 2), up, down
        logs = np.logaddexp(up, down)


def sampled_counts(chunks: Iterable[ArrayLike], signed: bool = False) -> Counts:
    """The counts of populations, of which only one is in memory at a time."""
    n, total = None, 0
    for chunk in chunks:
        spins = np.atleast_2d(check.spins(chunk, n, "data"))
        if n is None:
            n = check.integer("the number of spins in data", spins.shape[1], 2, MAX_COUNTED_N)
            table = np.zeros((n, n if signed else (n + 1) // 2, 2), dtype=np.int64)
        for start, stop in pieces(len(spins), n):
            _tally(spins[start:stop], table, signed)
        total += len(spins)
    if n is None or total == 0:
        raise ValueError("data must hold at least one configuration")
    position, half = np.nonzero(table[..., 0] + table[..., 1])
    agree, oppose = table[position, half].T / total
    return Counts(n, position, 2.0 * half + (-position if signed else position % 2), agree, oppose)


@kernel
def _tally(spins: Spins, table: NDArray[np.int64], signed: bool) -> None:
    for row in spins:
        total = 0
        for position in range(len(row)):
            size, sign = (total + position, 1) if signed else (abs(total), total)
            table[position, np.uint64(size >> 1), np.uint64(sign * row[position] < 0)] += 1
            total += row[position]


@kernel
def fit_spin(
    totals: Floats, up: Floats, down: Floats, weight: float, bias: float, enough: float
) -> tuple[float, float, int]:
    """Newton's method for one spin's weight and bias, until a step gains less than `enough`. Also counts the steps."""
    for step in range(1, 100_000):
        logit = 2 * (weight * totals + bias)
        odds = np.exp(-np.abs(logit))
        is_up, is_down = (
            np.where(logit > 0, 1, odds) / (1 + odds),
            np.where(logit > 0, odds, 1) / (1 + odds),
        )
        pull, curvature = up * is_down - down * is_up, (up + down) * is_up * is_down
        # Measured from the heaviest sum, the slope keeps its digits even if all the others are 1e-280 as likely.
        centred = totals - totals[curvature.argmax()]
        centred -= (curvature * centred).sum() / curvature.sum()
        slope = (pull * centred).sum() / max((curvature * centred**2).sum(), 1e-305)
        change = pull.sum() / curvature.sum() + slope * centred
        # Curvature rises only as a logit nears 0, and at most e-fold per unit, so this share always lowers the loss.
        largest, inward = np.abs(change).max(), max(1.0, (-np.sign(logit) * change).max())
        share = min(1.0, (0.5 + np.log1p(inward)) / inward, 20 / largest)
        weight, bias = (
            weight + share * slope / 2,
            bias + share * (change[0] - slope * totals[0]) / 2,
        )
        if largest < 1e-6 or (pull * change).sum() < enough:
            return weight, bias, step
    raise ArithmeticError("the best weights and biases did not converge")
