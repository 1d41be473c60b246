"""Local and global moves as Markov chains in the magnetization."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _checks as check
from .._checks import Floats
from ..models.curie_weiss import CurieWeiss
from ..models.mean_field import log_magnetization_pmf
from .made import ShallowMade, check_pair

MAX_DENSE_STATES = 3001


class AccuracyError(ArithmeticError):
    """A result cannot be computed to the promised accuracy."""


@dataclass(frozen=True)
class Chain:
    """One move, in O(n) numbers: a global step if `log_proposal` is set, then `steps` Metropolis steps."""

    totals: NDArray[np.int64]  # M or |M| of each state, ascending
    log_gibbs: Floats
    log_proposal: Floats | None
    down: Floats
    stay: Floats
    up: Floats
    steps: int

    @property
    def start(self) -> int:
        return self.states_below(0)

    def states_below(self, total: int) -> int:
        return int(np.searchsorted(self.totals, total))


def build_chain(model: CurieWeiss, made: ShallowMade | None, sweeps: int, signed: bool) -> Chain:
    check_pair(model, made)
    n, steps = model.n, model.n * check.sweeps(sweeps, made, "made")
    totals = np.arange(-n, n + 1, 2)
    picked = (n - totals) / (2 * n)
    log_accept = np.minimum(0, 2 * model.beta * (totals + 1) / n)
    up, refused = picked * np.exp(log_accept), picked * -np.expm1(log_accept)
    down, stay = up[::-1].copy(), refused + refused[::-1]
    log_gibbs, log_proposal = log_magnetization_pmf(model), None if made is None else made._log_pmf
    if check.flag("signed", signed):
        return Chain(totals, log_gibbs, log_proposal, down, stay, up, steps)

    half = slice((n + 1) // 2, None)
    totals, down, stay, up = totals[half], down[half], stay[half], up[half]
    # A step down from M = 0 raises |M|, and one from M = 1 leaves it as it is.
    (stay if n % 2 else up)[0] += down[0]
    down[0] = 0
    both_signs = np.log(2) * (totals > 0)
    log_proposal = None if log_proposal is None else log_proposal[half] + both_signs
    return Chain(totals, log_gibbs[half] + both_signs, log_proposal, down, stay, up, steps)


def transition_matrix(
    model: CurieWeiss, *, made: ShallowMade | None = None, sweeps: int = 1, signed: bool = False
) -> Floats:
    r"""The matrix of one move: a global step if `made` is given, then `sweeps` Metropolis sweeps.

    Rows and columns run over ascending :math:`|M|`, or over M if `signed`; there can be up to 3001 of them.
    The global step goes from m to m′ with probability :math:`q(m') \min(1, w(m')/w(m))`, where w is the
    ratio of the Gibbs law of m to the MADE's.

    Examples
    --------
    >>> cw.transition_matrix(cw.CurieWeiss(2, 1.0)).round(3).tolist()
    [[0.368, 0.632], [0.233, 0.767]]
    """
    return dense_move(_small_chain(model, made, sweeps, signed))


def relaxation_time(
    model: CurieWeiss, *, made: ShallowMade | None = None, sweeps: int = 1, signed: bool = False
) -> float:
    r"""The number of moves :math:`-1 / \log |\lambda_2|` in which the slowest mode decays by a factor e.

    The arguments are those of :func:`transition_matrix`. Beyond :math:`10^8` moves the eigenvalue is too close
    to 1 to resolve, and :class:`AccuracyError` is raised; :func:`first_passage_time` has no such limit.

    Examples
    --------
    >>> round(cw.relaxation_time(cw.CurieWeiss(2, 1.0)), 3)
    0.5
    """
    # Each factor is reversible, so this rescaling keeps the eigenvalues and makes them well conditioned.
    factors = [np.sqrt(factor) * np.sqrt(factor.T) for factor in _factors(_small_chain(model, made, sweeps, signed))]
    values = np.linalg.eigvalsh(factors[0]) if len(factors) == 1 else np.linalg.eigvals(factors[0] @ factors[1])
    second = float(np.sort(np.abs(values))[-2])
    if second > 1 - 1e-8:
        raise AccuracyError("the relaxation time exceeds 1e8 moves and cannot be resolved; use first_passage_time")
    return float(-1 / np.log(second)) if second > 1e-12 else 0.0


def dense_move(chain: Chain) -> Floats:
    factors = _factors(chain)
    return factors[0] if len(factors) == 1 else factors[0] @ factors[1]


def _small_chain(model: CurieWeiss, made: ShallowMade | None, sweeps: int, signed: bool) -> Chain:
    check_pair(model, made)
    check.integer("model.n", model.n, 2, (MAX_DENSE_STATES - 1) * (1 if signed else 2))
    return build_chain(model, made, sweeps, signed)


def _factors(chain: Chain) -> list[Floats]:
    factors = [] if chain.log_proposal is None else [_global_step(chain.log_gibbs, chain.log_proposal)]
    if chain.steps:
        step = np.diag(chain.stay) + np.diag(chain.up[:-1], 1) + np.diag(chain.down[1:], -1)
        sweeps = np.linalg.matrix_power(step, chain.steps)
        factors.append(sweeps / sweeps.sum(axis=1, keepdims=True))
    return factors


def _global_step(log_gibbs: Floats, log_proposal: Floats) -> Floats:
    log_weight, proposal = log_gibbs - log_proposal, np.exp(log_proposal)
    log_accept = np.minimum(0, log_weight - log_weight[:, None])
    return proposal * np.exp(log_accept) + np.diag(-np.expm1(log_accept) @ proposal)
