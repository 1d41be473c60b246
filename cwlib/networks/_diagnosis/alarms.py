"""When a test of a proposal raises the alarm, and what it then says."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._statistics import bernstein_limit
from ..proposals import ProposalError

_FALSE_ALARMS = 1e-6  # the chance that each family of tests is allowed


def unlikely(
    sums: ArrayLike, variances: ArrayLike, tests: ArrayLike = 1, largest_term: float = 1
) -> NDArray[np.bool_]:
    """Which `sums` of terms of mean 0 are too far from 0, in a family of so many `tests`."""
    chance = _FALSE_ALARMS / np.multiply(2, tests)  # for each sign of each sum
    limit = bernstein_limit(np.maximum(variances, 0), largest_term, chance)
    single_precision_bias = np.multiply(2e-3, variances)
    return np.abs(sums) - single_precision_bias > limit


def rounding(n: int) -> float:
    """How far single precision may move a log-probability of n spins."""
    return 1e-3 + 1e-5 * n


def not_normalized(total: str) -> ProposalError:
    return ProposalError(
        f"proposal.log_prob is not normalized: its probabilities sum to {total}, not to 1. Look "
        "for a missing term such as log Z, bits in place of nats, a mask that leaks a spin to "
        "itself, or a state that sample never draws"
    )


def mismatch(where: str) -> ProposalError:
    return ProposalError(
        "proposal.log_prob does not match the sampler: its draws differ from the law that it "
        f"states, {where}. Look for a factor that only one of them applies, bits in place of "
        "nats, or sites in another order"
    )
