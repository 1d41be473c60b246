"""Exact mean first-passage times of the chains in the magnetization, and their ratios."""

import math
import sys
from typing import Literal

from .. import _checks as check
from ..models.base import log_sum
from ..models.curie_weiss import CurieWeiss
from ._elimination import dense_time, log_global_time, log_single_step_time
from ._iteration import certified_time
from .chains import MAX_DENSE_STATES, AccuracyError, build_chain
from .made import ShallowMade, check_pair

_LOG_LARGEST = math.log(sys.float_info.max)
_FEW_STATES = 110  # up to here elimination is quicker than iteration


def first_passage_time(
    model: CurieWeiss, target: float, *, made: ShallowMade | None = None, sweeps: int = 1, signed: bool = False
) -> float:
    r"""The mean number of moves from M = 0 (M = 1 for odd n) until the magnetization reaches `target`.

    Parameters
    ----------
    model : CurieWeiss
        The distribution that the moves sample.
    target : float
        The run ends when a move ends with :math:`|m| \geq` `target`. A value on the lattice up to rounding
        counts as on it.
    made : ShallowMade, optional
        If given, each move begins with a global step that it proposes.
    sweeps : int
        Metropolis sweeps per move, from 0 to 1000.
    signed : bool
        Ask for :math:`m \geq` `target` instead.

    Returns
    -------
    float
        Accurate to a relative 1e-9 for n up to 2000, and 1e-6 above. It is 0 if the start meets the target,
        and inf beyond the range of a float.

    Raises
    ------
    AccuracyError
        If n is above 3000 and the time is too long for that accuracy to be shown.

    Examples
    --------
    >>> made = cw.ShallowMade(cw.optimal_weights(cw.CurieWeiss(200, 1.0)))
    >>> round(cw.first_passage_time(cw.CurieWeiss(200, 1.1), 0.45, made=made, sweeps=1), 3)
    4.682
    """
    check_pair(model, made)
    threshold = check.threshold(target, model.n, signed)
    chain = build_chain(model, made, sweeps, signed)
    alive, states = chain.states_below(threshold), len(chain.totals)
    if alive <= chain.start:
        return 0.0
    if chain.log_proposal is not None and chain.steps == 0:
        return max(1.0, _exp(log_global_time(chain.log_gibbs, chain.log_proposal, chain.start, alive)))
    if states > _FEW_STATES:
        time = certified_time(chain, alive, 5e-10 if model.n <= 2000 else 5e-7)
        if time is not None:
            return time
        # Two lower bounds: no move is in the target more often than P(target) / P(start), and
        # testing the target after every step can only find it sooner.
        least = chain.log_gibbs[chain.start] - log_sum(chain.log_gibbs[alive:]) - math.log(2)
        if made is None:
            least = max(least, log_single_step_time(chain, alive) - math.log(chain.steps))
        if least > _LOG_LARGEST:
            return math.inf
    if states > MAX_DENSE_STATES:
        raise AccuracyError(
            f"the time to reach target={float(target):g} at n={model.n}, beta={model.beta:g} is too long for the "
            "iteration to deliver a relative accuracy of 1e-6. Times of any length are available for n up to "
            f"{MAX_DENSE_STATES - 1}, with sweeps=0, and from single_step_passage_time"
        )
    return max(1.0, dense_time(chain, alive))


def single_step_passage_time(model: CurieWeiss, target: float, *, signed: bool = False) -> float:
    """The mean number of single Metropolis steps to reach `target`, tested after each one.

    The start and the target are those of :func:`first_passage_time`. The cost is linear in n.

    Examples
    --------
    >>> round(cw.single_step_passage_time(cw.CurieWeiss(4, 0.0), 1.0), 3)
    8.0
    """
    chain = build_chain(model, None, 1, signed)
    alive = chain.states_below(check.threshold(target, model.n, signed))
    return _exp(log_single_step_time(chain, alive)) if alive > chain.start else 0.0


def cost_ratio(
    model: CurieWeiss,
    target: float,
    *,
    made: ShallowMade,
    against: Literal["global", "local"] = "global",
    training_steps: float = 0,
    sweeps: int = 1,
    signed: bool = False,
) -> float:
    r"""The cost of reaching `target` with mixed moves, over the cost with one kind of move alone.

    A global step, a sweep and a training step each cost 1. With k `sweeps` and t `training_steps`, mixed moves
    cost :math:`(1 + k) \tau_{M+L} + t`. This is divided by :math:`\tau_M + t` when `against` is ``"global"``,
    giving the paper's :math:`R` and :math:`\hat R`, and by :math:`\tau_L` when it is ``"local"``, giving
    :math:`R'`, or :math:`\tilde R'` if `signed`. Below 1, mixing pays.

    Examples
    --------
    >>> made = cw.ShallowMade(cw.optimal_weights(cw.CurieWeiss(20, 1.0)))
    >>> round(cw.cost_ratio(cw.CurieWeiss(20, 1.1118), 0.5, made=made), 2)
    1.77
    """
    check.instance("made", made, ShallowMade)
    if against not in ("global", "local"):
        raise ValueError(f"against must be 'global' or 'local', got {against!r:.80}")
    training, sweeps = check.real("training_steps", training_steps, 0, 1e18), check.sweeps(sweeps, made, "made")
    mixed = first_passage_time(model, target, made=made, sweeps=sweeps, signed=signed)
    if mixed == 0:
        raise ValueError(f"target must lie beyond the start for the costs to have a ratio, got {target}")
    if against == "global":
        alone = first_passage_time(model, target, made=made, sweeps=0, signed=signed) + training
    else:
        alone = first_passage_time(model, target, signed=signed)
    if math.isinf(mixed) and math.isinf(alone):
        raise AccuracyError("both times are beyond the range of a float, so their ratio is unknown")
    return (1 + sweeps) * (mixed / alone) + training / alone


def _exp(log: float) -> float:
    return math.exp(log) if log < _LOG_LARGEST else math.inf
