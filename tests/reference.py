"""Slow, plain versions of what cwlib computes, from the definitions, and models to test it on."""

import _thread
import contextlib
import dataclasses
import functools
import itertools
import signal
import threading

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

import cwlib as cw

# A correct sampler fails one statistical test in ten thousand.
LEVEL = 1e-4
SIGMAS = stats.norm.isf(LEVEL / 2)


def states(n):
    return np.array(list(itertools.product((-1, 1), repeat=n)))


def index_of(spins):
    powers = (
        2 ** np.arange(spins.shape[-1], dtype=np.float32)[::-1]
    )  # exact up to 24 spins, and quicker than integers
    return ((spins > 0).astype(np.float32) @ powers).astype(int)


def gibbs(n, beta):
    weights = np.exp(beta * states(n).sum(axis=1) ** 2 / (2 * n))
    return weights / weights.sum()


def made(weights):
    spins = states(len(weights))
    fields = np.asarray(weights) * (spins.cumsum(axis=1) - spins)
    return (np.exp(fields * spins) / (2 * np.cosh(fields))).prod(axis=1)


def by_up_spins(law, n):
    return np.bincount((states(n) > 0).sum(axis=1), law)


def metropolis_step(n, beta):
    return single_flips(gibbs(n, beta))


def single_flips(law):
    """One Metropolis attempt, as a matrix over all 2^n states."""
    n, matrix = len(law).bit_length() - 1, np.zeros((len(law), len(law)))
    for state, site in itertools.product(range(2**n), range(n)):
        other = state ^ (1 << site)
        matrix[state, other] = min(1, law[other] / law[state]) / n
    return matrix + np.diag(1 - matrix.sum(axis=1))


def independence_step(law, proposal):
    weight = law / proposal
    matrix = proposal * np.minimum(1, weight / weight[:, None])
    return matrix + np.diag(1 - matrix.sum(axis=1))


def fits(counts, law):
    """Pearson's test, with the rare cells pooled."""
    counts, expected = np.ravel(counts), np.ravel(law) * np.sum(counts)
    order = np.argsort(expected)
    first = np.searchsorted(np.cumsum(expected[order]), 10)
    pooled = max(first + 1, np.searchsorted(expected[order], 5))
    counts, expected = (
        np.append(x[order[:pooled]].sum(), x[order[pooled:]]) for x in (counts, expected)
    )
    return stats.chi2.sf(np.sum((counts - expected) ** 2 / expected), len(counts) - 1) > LEVEL


def follows(spins, law):
    """Whether the rows of `spins` are a likely sample of a law over all states."""
    return fits(np.bincount(index_of(spins), minlength=len(law)), law)


def agrees(samples, mean):
    return abs(samples.mean() - mean) < SIGMAS * stats.sem(samples)


@contextlib.contextmanager
def interrupted_after(seconds):
    """Press Ctrl-C, and expect it to end the block. A background job would ignore it."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(seconds, _thread.interrupt_main)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            yield
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)


def precise_gibbs(n, beta):
    weights = [
        mp.binomial(n, k) * mp.exp(mp.mpf(beta) * (2 * k - n) ** 2 / (2 * n)) for k in range(n + 1)
    ]
    return np.array(weights) / mp.fsum(weights)


def precise_made(weights):
    law = np.array([mp.mpf(1)])
    for length, weight in enumerate(weights):
        up = np.array(
            [1 / (1 + mp.exp(-2 * mp.mpf(weight) * (2 * k - length))) for k in range(length + 1)]
        )
        law = np.append(0, law * up) + np.append(law * up[::-1], 0)
    return law


def precise_time(n, beta, least_total, weights, sweeps, signed):
    """The mean first-passage time from 1 - Q, solved in as many digits as mpmath is set to."""
    law, move = precise_gibbs(n, beta), np.eye(n + 1, dtype=object)
    if weights is not None:
        move = independence_step(law, precise_made(weights))
    totals = np.arange(-n, n + 1, 2)
    up = np.array(
        [
            mp.mpf(n - k) / n * min(1, mp.exp(2 * mp.mpf(beta) * (2 * k - n + 1) / n))
            for k in range(n + 1)
        ]
    )
    down = up[::-1]
    alive = np.flatnonzero((totals if signed else abs(totals)) < least_total)
    move, stay = move[alive], 1 - up - down
    for _ in range(sweeps * n):
        move = move * stay + np.roll(move * up, 1, axis=1) + np.roll(move * down, -1, axis=1)
    times = mp.lu_solve(
        mp.eye(len(alive)) - mp.matrix(move[:, alive].tolist()), mp.ones(len(alive), 1)
    )
    return float(times[list(alive).index((n + 1) // 2)])


class Coins:
    """Independent spins, each up with the same chance."""

    def __init__(self, n, chance):
        self.n, self.chance = n, chance

    def sample(self, size, rng=None):
        return np.where(np.random.default_rng(rng).random((size, self.n)) < self.chance, 1, -1)

    def log_prob(self, spins):
        return np.log(np.where(np.asarray(spins) > 0, self.chance, 1 - self.chance)).sum(axis=-1)

    def fit(self, spins, rng=None):
        """Coins do not learn."""


@dataclasses.dataclass(frozen=True)
class BareRing:
    """A reader's model, with no more than sampling needs: three-spin terms and a field."""

    n: int
    beta: float

    def at(self, beta):
        return dataclasses.replace(self, beta=beta)

    def energy(self, spins):
        return ring_energies(self.n)[index_of(np.asarray(spins))]


@functools.cache
def ring_energies(n):
    spins = states(n)
    pairs = spins * np.roll(spins, 1, axis=1)
    return -(pairs + 0.4 * pairs * np.roll(spins, 2, axis=1) - 0.2 * spins).sum(axis=1)


class Ring(BareRing):
    """The same with its exact answers, by enumeration."""

    def log_partition(self):
        return special.logsumexp(-self.beta * self.energy(states(self.n)))

    def log_prob(self, spins):
        return -self.beta * self.energy(spins) - self.log_partition()

    def law(self):
        return np.exp(self.log_prob(states(self.n)))

    def mean_energy(self):
        return self.law() @ self.energy(states(self.n))

    def sample(self, size, rng=None):
        return states(self.n).astype(np.int8)[
            np.random.default_rng(rng).choice(2**self.n, size, p=self.law())
        ]


def energy_variance(model):
    return (
        model.at(model.beta - 1e-4).mean_energy() - model.at(model.beta + 1e-4).mean_energy()
    ) / 2e-4


def draws_for_half_a_percent(model):
    """So many that 0.5% in beta moves their mean energy by twice the tolerance of `agrees`."""
    return int((2 * SIGMAS / (0.005 * model.beta)) ** 2 / energy_variance(model))


# Small models with a large specific heat, on which few draws show an error in beta
SENSITIVE = {
    "curie-weiss": lambda: cw.CurieWeiss(12, 1.5),
    "pspin": lambda: cw.PSpin(12, 1.4, field=0.15),
    "ising": lambda: cw.Ising.square(4, 0.38, field=0.03),
}
