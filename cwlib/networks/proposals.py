"""What a sampler must offer to take part in global moves, and the checks on what it returns."""

import inspect
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from .. import _checks as check
from .._checks import Floats, Spins

_ADAPT = "cw.adapt(sampler) wraps a sampler that has other conventions"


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
        raise TypeError(
            f"{name} must have the methods {', '.join(methods)}; {type(value).__name__} lacks {missing[0]}"
        )


def draw(proposal: Proposal, size: int, n: int, rng: np.random.Generator) -> tuple[Spins, Floats]:
    """Checked configurations from `proposal`, and their log-probabilities. Both arrays are ours alone."""
    drawn = call(proposal.sample, "sample(size, rng=rng)", size, rng=rng)
    try:
        spins = check.unshared(check.spins(drawn, n, "the result"), proposal.sample)
        if spins.shape != (size, n):
            raise ValueError("it needs one row per draw")
    except (TypeError, ValueError) as error:
        raise _malformed(
            f"sample({size}, rng=rng)", f"shape {(size, n)} of ±1", drawn, error
        ) from None
    logs = log_prob(proposal, spins)
    if np.isinf(logs).any():
        raise ProposalError(
            "proposal.log_prob does not match the sampler: it gives -inf to one of its own draws"
        )
    return spins, logs


def log_prob(proposal: Proposal, spins: Spins) -> Floats:
    """Checked log-probabilities; -inf is allowed."""
    result = call(proposal.log_prob, "log_prob(spins)", check.unshared(spins, proposal.log_prob))
    try:
        logs = check.numbers("the result", result, "an array").astype(float)
        if logs.shape != (len(spins),):
            raise ValueError(f"spins had shape {spins.shape}")
    except (TypeError, ValueError) as error:
        raise _malformed(
            "log_prob(spins)", f"one number per row ({len(spins)})", result, error
        ) from None
    if not (logs < np.inf).all():
        raise ProposalError("proposal.log_prob returned NaN or +inf")
    return logs


def fit(network: Network, spins: Spins, rng: np.random.Generator) -> int:
    """Train `network` on a copy of `spins`. Return the steps that it reports, or 0."""
    steps = call(network.fit, "fit(spins, rng=rng)", spins.copy(), rng=rng)
    return int(steps) if isinstance(steps, int | np.integer) else 0


def describe(value: Any) -> str:
    if isinstance(value, tuple):
        return f"a tuple of {len(value)} ({', '.join(map(describe, value[:3]))})"
    return type(value).__name__ + (
        f" of shape {tuple(value.shape)}" if hasattr(value, "shape") else ""
    )


def _malformed(form: str, wanted: str, result: Any, error: Exception) -> ProposalError:
    return ProposalError(
        f"proposal.{form} must return {wanted}, but returned {describe(result)}: {error}. {_ADAPT}"
    )


def call(method: Callable[..., Any], form: str, *args: Any, **keywords: Any) -> Any:
    try:
        return method(*args, **keywords)
    except TypeError as error:
        try:  # only arguments that do not fit are a wrong signature; any other TypeError is from their own code
            (signature := inspect.signature(method)).bind(*args, **keywords)
        except TypeError:
            raise ProposalError(
                f"we called {form}, but the method takes {signature}: {error}. {_ADAPT}"
            ) from None
        except ValueError:  # compiled code may have no signature
            pass
        error.add_note(
            f"Raised inside the proposal's {form}, where spins are NumPy rows of ±1. {_ADAPT}"
        )
        raise


def importance_summary(log_weights: Floats) -> tuple[float, float, float]:
    """The log of the mean weight, its standard error, and the effective sample size per draw."""
    top = log_weights.max()
    weights = np.exp(log_weights - top)
    mean = weights.mean()
    error = weights.std(ddof=1) / mean / np.sqrt(len(weights))
    return float(top + np.log(mean)), float(error), float(mean**2 / np.mean(weights**2))
