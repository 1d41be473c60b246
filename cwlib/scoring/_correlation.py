"""How far the rows of a sample are from independent."""

import numpy as np
from scipy import fft

from .._checks import Floats, Spins
from .._statistics import bernstein_limit


def serial(groups: list[Floats], chance: float) -> tuple[float, int]:
    """Rows per independent draw, and the lag at which rows are clearly alike, or 0.

    Each group has a column for each row of the sample. All lags are tried, as several chains may be interleaved.
    """
    size = groups[0].shape[1]
    lags, sums, best = np.arange(1, size), [], (0.0, 0)
    for group in groups:
        centred = group - group.mean(axis=1, keepdims=True)
        power = sum(np.abs(fft.rfft(row, 2 * fft.next_fast_len(size))) ** 2 for row in centred)
        sums.append(products := fft.irfft(power)[:size])
        variance, largest = (
            np.sum((centred @ centred.T) ** 2) / size,
            np.sum(centred**2, axis=0).max(),
        )
        clear = (
            products[1:]
            > bernstein_limit(variance, largest, chance / (2 * len(groups) * lags**2.0)) + 1e-9
        )
        if clear.any():
            # Far lags that are nearly as alike belong to the same chain.
            strength = products[1:] * clear / products[0]
            best = max(best, (strength.max(), int(lags[strength > 0.5 * strength.max()][0])))
    # Summed as far as it stays positive, the autocorrelation gives the inflation of a variance.
    kept = [np.append(products[:: best[1] or 1], 0) / (products[0] + 1e-9) for products in sums]
    return max(1.0, *(2 * float(terms[: np.argmax(terms <= 0)].sum()) - 1 for terms in kept)), best[
        1
    ]


def copies(spins: Spins, log_prob: Floats, chance: float) -> float:
    """How often a row occurs, among those too unlikely to come twice. It sees copies that were shuffled, too."""
    rare = log_prob < -np.log(100 * len(spins))
    packed = np.packbits(spins[rare] > 0, axis=1)
    counts = np.unique(packed.view(f"V{packed.shape[1]}"), return_counts=True)[1]
    by_luck = 0.01 * len(packed)
    repeats = len(packed) - len(counts)
    return (
        float(np.sum(counts**2) / len(packed))
        if repeats > by_luck + bernstein_limit(by_luck, 1, chance)
        else 1.0
    )
