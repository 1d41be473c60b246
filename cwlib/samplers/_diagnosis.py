"""Tests for the bugs that make a proposal's log-probability differ from the law that it samples."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from .._checks import Floats, Spins
from ..models.base import log_sum, total_spin
from ..models.mean_field import log_binomials, shuffled
from .proposals import Proposal, ProposalError, draw, log_prob

_ALARM = 5.5  # standard errors: about one false alarm in ten million proposals
_ROUNDING = 1e-3  # single-precision networks are normalized no better
_ENUMERATED = 14  # up to this n, normalization is checked over all states
_LEAST_OVERLAP = 100  # draws' worth of common ground needed for the normal approximation


def check_causality(logits: Callable[[Spins], Any], n: int, rng: np.random.Generator) -> None:
    """Raise unless flipping a spin leaves its own logit and all earlier ones as they were."""
    for base in rng.choice(np.array([-1, 1], dtype=np.int8), (3, n)):
        spins = np.tile(base, (n + 1, 1))
        spins[np.arange(n), np.arange(n)] *= -1
        values = np.asarray(logits(spins))
        if np.isnan(values).any():
            raise ProposalError("the network's logits hold NaN")
        moved = np.abs(values[:-1] - values[-1]) > 1e-5 * (1 + np.abs(values[-1]))
        for flipped, reader in np.argwhere(np.tril(moved))[:1]:
            where = "itself" if flipped == reader else f"the earlier spin {reader}"
            raise ProposalError(f"the mask leaks spin {flipped} to {where}: logit i may depend only on spins before i")


def check_density(proposal: Proposal, spins: Spins, logs: Floats, rng: np.random.Generator) -> bool:
    """Raise if `logs` is not the normalized law of the draws `spins`. Return False if the test has no power.

    The draws are compared with those of a reference r whose law is known: a shuffle of the proposal's own
    magnetizations. If log_prob is log q plus a constant, both sets of draws can be reweighted to the same law,
    r q / (r + q), with weights between 0 and 1. Their total weights fix the constant (Bennett's acceptance
    ratio), and any average that then differs shows that the sampler follows another law.
    """
    size, n = spins.shape
    if n <= _ENUMERATED:
        states = (2 * (np.arange(2**n)[:, None] >> np.arange(n) & 1) - 1).astype(np.int8)
        _check_total(log_sum(log_prob(proposal, states)), 0.0)

    seen = np.bincount(_up(draw(proposal, size, n, rng)[0]), minlength=n + 1) + 1 / n
    log_reference = np.log(seen / seen.sum()) - log_binomials(n)
    others = shuffled(n, rng.choice(n + 1, size, p=seen / seen.sum()), rng)
    gaps = logs - log_reference[_up(spins)], log_prob(proposal, others) - log_reference[_up(others)]

    def imbalance(shift: float) -> float:
        return float(expit(shift - gaps[0]).sum() - expit(gaps[1] - shift).sum())

    finite = np.concatenate([gap[np.isfinite(gap)] for gap in gaps])
    if imbalance(finite.min() - 50) >= 0:
        return False
    shift = brentq(imbalance, finite.min() - 50, finite.max() + 50)
    weights = expit(shift - gaps[0]), expit(gaps[1] - shift)
    if weights[0].sum() < _LEAST_OVERLAP:
        return False

    ours = _weighted_means(_features(spins, gaps[0] - shift), weights[0])
    theirs = _weighted_means(_features(others, gaps[1] - shift), weights[1])
    excess = (np.abs(ours[0] - theirs[0]) - _ROUNDING) / np.sqrt(ours[1] + theirs[1] + 1e-12)
    if excess.max() > _ALARM:
        raise ProposalError(
            f"proposal.log_prob does not match the sampler: its draws differ from the law that it states by "
            f"{excess.max():.0f} standard errors"
        )
    slope = sum(np.sum(weight * (1 - weight)) for weight in weights)
    _check_total(shift, np.sqrt(size * sum(weight.var() for weight in weights)) / slope)
    return True


def _check_total(log_total: float, error: float) -> None:
    if abs(log_total) > _ROUNDING + _ALARM * error:
        raise ProposalError(
            f"proposal.log_prob is not normalized: its probabilities sum to exp({log_total:.3g}), not to 1. "
            "Look for a missing term, or a mask that leaks a spin to itself"
        )


def _up(spins: Spins) -> Any:
    return (total_spin(spins) + spins.shape[1]) // 2


def _features(spins: Spins, gap: Floats) -> Floats:
    magnetization = spins.mean(axis=1)
    neighbours = (spins[:, 1:] * spins[:, :-1]).mean(axis=1)
    return np.stack([magnetization, np.abs(magnetization), neighbours, spins[:, 0] * magnetization, np.tanh(gap)])


def _weighted_means(features: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each feature's weighted mean, and the variance of that mean."""
    shares = weights / weights.sum()
    means = features @ shares
    return means, (features - means[:, None]) ** 2 @ shares**2
