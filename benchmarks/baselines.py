"""The plain NumPy way to do each job, against which the library is timed."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

import cwlib as cw

Spins = NDArray[np.int8]


def passage_time(
    model: cw.CurieWeiss, target: float, made: cw.ShallowMade | None, sweeps: int, signed: bool
) -> float:
    """Form the dense matrix of a move, and invert 1 - Q. For even n."""
    totals = np.arange(-model.n if signed else 0, model.n + 1, 2)
    short = int(np.sum(totals < target * model.n - 1e-9))
    moves = cw.transition_matrix(model, made=made, sweeps=sweeps, signed=signed)[:short, :short]
    return float(np.linalg.inv(np.eye(short) - moves)[np.searchsorted(totals, 0)].sum())


def metropolis(model: cw.CurieWeiss, spins: Spins, steps: int, rng: np.random.Generator) -> Spins:
    """One attempt at a time on all rows at once."""
    spins, rows, totals = spins.copy(), np.arange(len(spins)), spins.sum(axis=1)
    for _ in range(steps):
        sites = rng.integers(model.n, size=len(spins))
        chosen = spins[rows, sites]
        flip = rng.random(len(spins)) < np.exp(-2 * model.beta * (chosen * totals - 1) / model.n)
        spins[rows, sites] = np.where(flip, -chosen, chosen)
        totals -= 2 * chosen * flip
    return spins


def global_move(
    model: cw.CurieWeiss, spins: Spins, weights: NDArray[np.float64], rng: np.random.Generator
) -> Spins:
    offers, totals = np.empty_like(spins), np.zeros(len(spins))
    for site, weight in enumerate(weights):
        offers[:, site] = np.where(rng.random(len(spins)) < expit(2 * weight * totals), 1, -1)
        totals += offers[:, site]

    def log_weight(rows: Spins) -> NDArray[np.float64]:
        fields = 2 * weights * (rows.cumsum(axis=1) - rows) * rows
        return model.beta * rows.sum(axis=1) ** 2 / (2 * model.n) + np.logaddexp(0, -fields).sum(
            axis=1
        )

    accepted = np.log(rng.random(len(spins))) < log_weight(offers) - log_weight(spins)
    return np.where(accepted[:, None], offers, spins)


def gradient(spins: Spins, weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """A pass over every configuration."""
    earlier = spins.cumsum(axis=1) - spins
    return np.mean(earlier * (np.tanh(weights * earlier) - spins), axis=0)
