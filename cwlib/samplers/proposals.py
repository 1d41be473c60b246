"""What a sampler must offer to take part in global moves, and the checks on what it returns."""

from typing import Any, Protocol

import numpy as np

from .. import _checks as check
from .._checks import Floats, Spins


class Proposal(Protocol):
    """Any object with these two methods. There is no need to inherit from this class."""

    def sample(self, size: int, rng: Any = None) -> Any:
        """Independent configurations of ±1, of shape (size, n), drawn with the NumPy generator `rng`."""

    def log_prob(self, spins: Any) -> Any:
        """The normalized log-probability with which :meth:`sample` draws each row of `spins`."""


class Network(Proposal, Protocol):
    """A :class:`Proposal` that can also learn."""

    def fit(self, spins: Any, rng: Any = None) -> int | None:
        """Learn from a population, in place. Return the number of training steps, if known."""


class ProposalError(ValueError):
    """A proposal has a bug that would make results computed with it wrong."""


class CollapseWarning(RuntimeWarning):
    """A proposal covers too little of the Gibbs distribution to be trusted."""


def require_methods(name: str, value: object, *extra: str) -> None:
    methods = ("sample", "log_prob", *extra)
    missing = [method for method in methods if not callable(getattr(value, method, None))]
    if missing:
        raise TypeError(f"{name} must have the methods {', '.join(methods)}; {type(value).__name__} lacks {missing[0]}")


def draw(proposal: Proposal, size: int, n: int, rng: np.random.Generator) -> tuple[Spins, Floats]:
    """Checked configurations from `proposal`, and their log-probabilities."""
    drawn = proposal.sample(size, rng=rng)
    try:
        spins = check.spins(drawn, n, "the result of proposal.sample")
    except ValueError as error:
        raise ProposalError(str(error)) from None
    if spins.shape != (size, n):
        raise ProposalError(f"proposal.sample({size}) must return shape {(size, n)}, got {spins.shape}")
    logs = log_prob(proposal, spins)
    if np.isinf(logs).any():
        raise ProposalError("proposal.log_prob does not match the sampler: it gives -inf to one of its own draws")
    return spins, logs


def log_prob(proposal: Proposal, spins: Spins) -> Floats:
    """Checked log-probabilities; -inf is allowed."""
    logs = check.numbers("the result of proposal.log_prob", proposal.log_prob(spins), "an array").astype(float)
    if logs.shape != (len(spins),):
        raise ProposalError(f"proposal.log_prob must return one number per row ({len(spins)}), got shape {logs.shape}")
    if not (logs < np.inf).all():
        raise ProposalError("proposal.log_prob returned NaN or +inf")
    return logs


def importance_summary(log_weights: Floats) -> tuple[float, float, float]:
    """The log of the mean weight, its standard error, and the effective sample size per draw."""
    top = log_weights.max()
    weights = np.exp(log_weights - top)
    mean = weights.mean()
    error = weights.std(ddof=1) / mean / np.sqrt(len(weights))
    return float(top + np.log(mean)), float(error), float(mean**2 / np.mean(weights**2))
