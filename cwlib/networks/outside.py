"""Make a proposal of a sampler that follows other conventions."""

import inspect
import random
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from .proposals import ProposalError, call, describe, require_methods


def adapt(sampler: Any, *, down: int | None = None) -> "Adapted":
    """A :class:`Proposal` made from any object with ``sample(size)`` and ``log_prob(x)``, or a torch distribution.

    One trial call shows the form of its draws: arrays or tensors of any type, flat or shaped as lattices, ±1 or 0/1,
    alone or in a tuple. `log_prob`, and `fit` if there is one, get that same form; terms returned per site are summed.
    A seed is passed on as `rng`, `seed`, `random_state` or `generator`, if the method has such an argument. It also
    sets the global generators of NumPy, `random` and torch's CPU during the call, and they are then put back.

    Parameters
    ----------
    sampler : object
        For methods with other names, pass ``types.SimpleNamespace(sample=..., log_prob=...)``.
    down : -1 or 0, optional
        Its value for a down spin. This is needed only if the trial draws hold none.

    Examples
    --------
    >>> import torch
    >>> coins = cw.adapt(torch.distributions.Bernoulli(torch.full((4, 4), 0.5)))
    >>> cw.score(cw.CurieWeiss(16, 0.5), coins, rng=0).problems
    ()
    """
    require_methods("sampler", sampler)
    return Adapted(sampler, None if down is None else check.integer("down", down, -1, 0))


class Adapted:
    """What :func:`adapt` returns."""

    def __init__(self, sampler: Any, down: int | None) -> None:
        self.sampler, self._example = sampler, _draw(sampler, 256, 0)
        values = _array(self._example)
        if down is None and (values == 1).all():
            raise ValueError("down must be given, as -1 or 0: every spin of the trial draws was up")
        self.n, self._down = (
            values[0].size,
            (0 if (values == 0).any() else -1) if down is None else down,
        )
        if callable(getattr(sampler, "fit", None)):
            self.fit = self._fit

    @property
    def _wrapped(self) -> Any:
        return self.sampler

    def sample(self, size: int, rng: Seed = None) -> Spins:
        """The sampler's draws: int8 ±1, of shape (size, n)."""
        values = _array(_draw(self.sampler, check.rows("size", size, self.n), rng))
        if (wrong := (values != 1) & (values != self._down)).any():
            raise ProposalError(
                f"sampler.sample must return spins of {self._down} and 1, got {values[wrong][0]}"
            )
        return np.where(values > 0, 1, -1).astype(np.int8).reshape(size, self.n)

    def log_prob(self, spins: Any) -> Floats:
        """The log-probability of one configuration, or of each row of a population."""
        with sys.modules["torch"].no_grad() if "torch" in sys.modules else ExitStack():
            result = self.sampler.log_prob(self._theirs(spins))
        logs = _array(result[0] if isinstance(result, tuple) else result).astype(float)
        logs = logs.sum(axis=tuple(range(1, logs.ndim)))
        return logs if np.ndim(spins) == 2 else logs[0]

    def _fit(self, spins: Any, rng: Seed = None) -> Any:
        with _seeded(self.sampler.fit, rng) as seeds:
            return self.sampler.fit(self._theirs(spins), **seeds)

    def _theirs(self, spins: Any) -> Any:
        values = np.where(check.spins(spins, self.n) > 0, 1, self._down).reshape(
            -1, *self._example.shape[1:]
        )
        return getattr(self._example, "new_tensor", lambda x: x.astype(self._example.dtype))(values)


def _draw(sampler: Any, size: int, rng: Seed) -> Any:
    with _seeded(sampler.sample, rng) as seeds:
        result = call(
            sampler.sample,
            "sample(size)",
            (size,) if hasattr(sampler, "batch_shape") else size,
            **seeds,
        )
    for item in result if isinstance(result, tuple) else [result]:
        if (
            item := item.detach() if hasattr(item, "detach") else np.asarray(item)
        ).ndim > 1 and len(item) == size:
            return item
    raise ProposalError(
        f"sampler.sample({size}) must return {size} configurations, but returned {describe(result)}"
    )


def _array(value: Any) -> Any:
    return check.numbers(
        "what the sampler returns", 1 * value, "an array"
    )  # the product makes numbers of booleans


@contextmanager
def _seeded(method: Any, rng: Seed) -> Iterator[dict[str, Any]]:
    """Seed the global generators for a while, and give the keywords that seed `method`."""
    seed = int((rng := check.generator(rng)).integers(2**32))
    seeds = {"rng": rng, "seed": seed, "random_state": seed}
    with ExitStack() as restore:
        restore.callback(random.setstate, random.getstate())
        restore.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed ^ 1)  # noqa: NPY002  # the same seed would repeat the stream of torch
        if torch := sys.modules.get("torch"):
            restore.callback(torch.set_rng_state, torch.get_rng_state())
            seeds["generator"] = torch.default_generator.manual_seed(seed)
        yield {name: seeds[name] for name in inspect.signature(method).parameters if name in seeds}
