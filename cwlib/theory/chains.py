"""Local and global moves as Markov chains in the magnetization."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import eigs

from .. import _checks as check
from .._checks import Floats
from ..models.mean_field import MeanField, log_flip_acceptance, log_magnetization_pmf
from ._shared import product
from .made import ShallowMade, check_pair

MAX_DENSE_STATES = 3001


class AccuracyError(ArithmeticError):
    """A result cannot be computed to the promised accuracy."""


@dataclass(frozen=True)
class Chain:
    """One move, in O(n) numbers: a flip of all spins and a global step, if set, then `steps` Metropolis steps."""

    totals: NDArray[np.int64]  # M or |M| of each state, ascending
    log_gibbs: Floats
    log_proposal: Floats | None
    down: Floats
    stay: Floats
    up: Floats
    steps: int
    flip: Floats | None = None  # the chance of going to -M

    @property
    def start(self) -> int:
        return int(np.searchsorted(self.totals, 0))

    def short_of(self, total: int, signed: bool) -> slice:
        """The states in which M, or |M|, is below `total`."""
        return slice(*np.searchsorted(self.totals, [-np.inf if signed else 1 - total, total]))


def build_chain(
    model: MeanField,
    made: ShallowMade | None,
    sweeps: int,
    signed: bool,
    flip: bool = False,
    dense: bool = False,
) -> Chain:
    check_pair(model, made)
    folded = (
        not check.flag("signed", signed) and model.symmetric and (made is None or not made._biased)
    )
    n = (
        check.integer("model.n", model.n, 2, (MAX_DENSE_STATES - 1) * (1 + folded))
        if dense
        else model.n
    )
    steps, flip = n * check.sweeps(sweeps, made, "made"), check.flag("flip", flip)
    totals, log_accept = np.arange(-n, n + 1, 2), log_flip_acceptance(model)
    picked = np.array([n - totals, n + totals]) / (2 * n)
    (up, down), stay = picked * np.exp(log_accept), (picked * -np.expm1(log_accept)).sum(axis=0)
    log_gibbs, log_proposal = log_magnetization_pmf(model), None if made is None else made._log_pmf
    if not folded:
        chance = np.exp(np.minimum(0, log_gibbs[::-1] - log_gibbs)) / 2 if flip else None
        return Chain(totals, log_gibbs, log_proposal, down, stay, up, steps, chance)

    half = slice((n + 1) // 2, None)
    totals, down, stay, up = totals[half], down[half], stay[half], up[half]
    # A step down from M = 0 raises |M|, and one from M = 1 leaves it as it is.
    (stay if n % 2 else up)[0] += down[0]
    down[0] = 0
    both_signs = np.log(2) * (totals > 0)
    log_proposal = None if log_proposal is None else log_proposal[half] + both_signs
    return Chain(totals, log_gibbs[half] + both_signs, log_proposal, down, stay, up, steps)


def transition_matrix(
    model: MeanField,
    *,
    made: ShallowMade | None = None,
    sweeps: int = 1,
    signed: bool = False,
    flip: bool = False,
) -> Floats:
    r"""The matrix of one move, with the arguments of :func:`first_passage_time`.

    Rows and columns, up to 3001, run over ascending M if `signed`, if `model` is not symmetric or if `made` has
    biases. Otherwise they run over :math:`|M|`, which only then is a Markov chain.
    The global step goes from m to m′ with probability :math:`q(m') \min(1, w(m')/w(m))`, where w is the
    ratio of the Gibbs law of m to the MADE's.

    Examples
    --------
    >>> cw.transition_matrix(cw.CurieWeiss(2, 1.0)).round(3).tolist()
    [[0.368, 0.632], [0.233, 0.767]]
    """
    return dense_move(build_chain(model, made, sweeps, signed, flip, True))


def relaxation_time(
    model: MeanField,
    *,
    made: ShallowMade | None = None,
    sweeps: int = 1,
    signed: bool = False,
    flip: bool = False,
) -> float:
    r"""The number of moves :math:`-1 / \log |\lambda_2|` in which the slowest mode decays by a factor e.

    The arguments and the chain are those of :func:`transition_matrix`. Times from 0.1 to :math:`10^{300}` have nine
    digits. Longer ones may be inf, as is that of a periodic chain, and those below 0.04 may be 0.

    Examples
    --------
    >>> round(cw.relaxation_time(cw.CurieWeiss(2, 1.0)), 3)
    0.5
    """
    chain, repeats = build_chain(model, made, sweeps, signed, flip, True), 1
    if chain.flip is None and chain.log_proposal is None:
        chain, repeats = replace(chain, steps=1), chain.steps
    with np.errstate(all="ignore"):  # a time beyond the range of a float overflows
        if chain.flip is None and chain.log_proposal is not None and not chain.steps:
            rate = -np.log1p(
                -np.exp(min(0, (chain.log_proposal - chain.log_gibbs).min()))
            )  # 1 - λ is the least q / P
        else:
            rate = _slowest_rate(_factors(chain), chain.log_gibbs)
        return float(1 / (rate * repeats)) if rate < 27 else 0.0


def dense_move(chain: Chain) -> Floats:
    return reduce(product, _factors(chain))


def _slowest_rate(factors: list[Floats], log_gibbs: Floats) -> np.float64:
    """-log |λ|. Visits before the likeliest state have the eigenvalues 1 / (1 - λ²), once the Gibbs law is taken out.

    They are counted every second move, so that λ near -1 is resolved too.
    """
    move, home, root = reduce(product, factors), log_gibbs.argmax(), np.exp(log_gibbs / 2)
    twice, visits, away = product(move, move), np.zeros_like(move), np.arange(len(move)) != home
    visits[np.ix_(away, away)] = _visits(twice[np.ix_(away, away)], twice[away, home])
    if not np.isfinite(visits).all():
        return np.float64(0)
    # Rescaling by the root of the Gibbs law keeps eigenvalues, and makes them well conditioned.
    scale = visits.max()
    visits = np.exp(np.log(visits) - np.log(scale) + (log_gibbs[:, None] - log_gibbs) / 2)
    gap = 1 / _leading_eigenvalue(visits - np.outer(root, root @ visits)) / scale
    if abs(gap) < 0.05:
        return np.float64(-np.log1p(abs(gap) ** 2 - 2 * gap.real) / 4)
    move = reduce(
        product, (np.sqrt(factor) * np.sqrt(factor.T) for factor in factors)
    )  # each is reversible
    return np.float64(
        -np.log(abs(_leading_eigenvalue(move - np.outer(root, root @ move) / (root @ root))))
    )


def _visits(moves: Floats, exits: Floats) -> Floats:
    """The inverse of 1 - moves, half of the states at a time and with no subtraction."""
    if (k := len(exits) // 2) == 0:
        return 1 / exits[:, None]
    first = _visits(moves[:k, :k], exits[:k] + moves[:k, k:].sum(axis=1))
    onward, back = product(first, moves[:k, k:]), product(moves[k:, :k], first)
    second = _visits(moves[k:, k:] + product(moves[k:, :k], onward), exits[k:] + back @ exits[:k])
    across = product(onward, second)
    return np.block([[first + product(across, back), across], [product(second, back), second]])


def _leading_eigenvalue(matrix: Floats) -> complex:
    if len(matrix) < 200:
        return complex(max(np.linalg.eigvals(matrix), key=abs))
    return complex(
        eigs(matrix, 1, v0=np.sin(np.arange(len(matrix)) ** 2.0), ncv=60, tol=1e-13)[0][0]
    )


def _factors(chain: Chain) -> list[Floats]:
    factors = [] if chain.flip is None else [np.diag(1 - chain.flip) + np.diag(chain.flip)[:, ::-1]]
    if chain.log_proposal is not None:
        factors.append(_global_step(chain.log_gibbs, chain.log_proposal))
    if chain.steps:
        sweeps = step = (
            np.diag(chain.stay) + np.diag(chain.up[:-1], 1) + np.diag(chain.down[1:], -1)
        )
        for bit in bin(chain.steps)[3:]:
            sweeps = reduce(product, [sweeps, sweeps] + [step] * int(bit))
        factors.append(sweeps / sweeps.sum(axis=1, keepdims=True))
    return factors


def _global_step(log_gibbs: Floats, log_proposal: Floats) -> Floats:
    log_weight, proposal = log_gibbs - log_proposal, np.exp(log_proposal)
    log_accept = np.minimum(0, log_weight - log_weight[:, None])
    return proposal * np.exp(log_accept) + np.diag(-np.expm1(log_accept) @ proposal)
