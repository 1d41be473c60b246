"""Find correlation that the caller has not declared: a Markov chain, or copies of rows."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .._statistics import bernstein_limit
from ..models.base import Model
from ._rows import Rows, blocks, to_spins
from ._samples import Samples

_ROWS_SEARCHED = 2**15  # enough to show any correlation that matters
_SITES_SEARCHED = 32
_LARGE_FAMILY = 0.01  # of the whole weight


def serial_lag(rows: Rows, chance: float) -> int:
    """The lag at which rows are clearly alike, or 0. It is above 1 if chains are interleaved."""
    rows = rows[:_ROWS_SEARCHED]
    sites = to_spins(rows.array[:, :: rows.n // _SITES_SEARCHED + 1]).T
    observables: list[np.ndarray] = [
        rows.energy(),
        rows.magnetization(),
        rows.absolute_overlap(),
        sites,
    ]
    peaks = [_strongest_lag(series, chance / len(observables)) for series in observables]
    return max(peaks).lag


class Peak(NamedTuple):
    autocorrelation: float
    lag: int


def energy_lag(rows: Rows, chance: float) -> int:
    """The same for the energy alone, which no flip of every spin can make alternate."""
    return _strongest_lag(rows[:_ROWS_SEARCHED].energy(), chance).lag


def _strongest_lag(series: np.ndarray, chance: float) -> Peak:
    """The first lag at which the autocorrelation is near its peak, if that is not chance.

    If `series` has several lines, their autocovariances are added up.
    """
    series = np.atleast_2d(series)
    size = series.shape[1]
    centred = series - series.mean(axis=1, keepdims=True)
    if size < 2 or np.ptp(centred) < 1e-9:
        return Peak(0, 0)
    power = sum(np.abs(fft.rfft(line, 2 * fft.next_fast_len(size))) ** 2 for line in centred)
    products = fft.irfft(power)[:size]

    lags = np.arange(1, size)
    variance = np.sum((centred @ centred.T) ** 2) / size
    largest_term = np.einsum("ij,ij->j", centred, centred).max()
    limit = bernstein_limit(variance, largest_term, chance / (4 * lags**2.0))
    # A cold cluster move flips the sign at every step, so a negative value at lag 1 counts too.
    products[1] = abs(products[1])
    autocorrelation = np.where(products[1:] > limit, products[1:] / products[0], 0)
    peak = float(autocorrelation.max())
    if peak == 0:
        return Peak(0, 0)
    return Peak(peak, int(lags[autocorrelation > peak / 2][0]))


class Copies(NamedTuple):
    per_draw: float  #: How many rows stand for one draw.
    in_large_families: float  #: The weight of those so often copied that no average covers them.


def find_copies(model: Model, samples: Samples, chance: float) -> Copies | None:
    """Look for repeats among the rows that are too unlikely to come twice, in any order."""
    rare, fingerprints, expected_counts = _rare_rows(model, samples)
    _, first, family_of = np.unique(fingerprints, return_index=True, return_inverse=True)
    sizes = np.bincount(family_of, samples.counts[rare])
    repeats = sizes.sum() - len(sizes)
    # Of a row with a Poisson count of mean λ < 1, under 0.6 λ repeats follow the first.
    by_luck = 0.6 * expected_counts[first].sum()
    if repeats <= by_luck + bernstein_limit(1.2 * by_luck, 2, chance):
        return None

    weights = np.bincount(family_of, samples.weights[rare])
    is_large = weights > _LARGE_FAMILY
    ordinary = sizes if is_large.all() else sizes[~is_large]
    return Copies(float(ordinary @ ordinary / ordinary.sum()), float(weights[is_large].sum()))


def _rare_rows(model: Model, samples: Samples) -> list[np.ndarray]:
    """The rows expected less than once: their places, fingerprints and expected counts.

    A fingerprint is a sum of random 64-bit numbers, which two different rows hardly ever share.
    Of a large sample we keep one fingerprint in so many, and with it all the copies of its row.
    """
    rows = samples.rows
    keys = np.random.default_rng(0).integers(2**64, size=rows.n, dtype=np.uint64)
    thinning = len(rows) // _ROWS_SEARCHED + 1
    log_partition = -model.beta * rows.total_energy[0] - model.log_prob(to_spins(rows.array[:1]))[0]
    found = []
    for block in blocks(rows.array):
        weights = samples.draw_weights(block)
        probability = np.exp(-model.beta * rows.total_energy[block] - log_partition)
        fingerprints = (rows.array[block] > 0) @ keys
        kept = np.flatnonzero((probability < weights) & (fingerprints % thinning == 0))
        found.append((block.start + kept, fingerprints[kept], probability[kept] / weights[kept]))
    return [np.concatenate(column) for column in zip(*found, strict=True)]
