"""Make a network of any autoregressive torch module."""

import copy

import numpy as np
import torch
from numpy.typing import ArrayLike
from scipy.special import log_expit
from torch.nn.functional import logsigmoid

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from ..samplers._diagnosis import check_causality
from ..samplers.proposals import ProposalError

_BATCH_SPINS = 2**19  # spins per forward pass outside training, which bounds the memory


class TorchNetwork:
    """A :class:`~cwlib.Network` made from a torch module on the CPU.

    Parameters
    ----------
    module : torch.nn.Module
        Maps ±1 spins of shape (size, n) to logits of that shape: entry i is the log-odds that spin i is up,
        and may depend only on the spins before i. Sampling takes n forward passes, unless the module has a
        method ``ancestral_sample(noise)`` that returns spins which are up wherever their logit exceeds `noise`.
    n : int
        Number of spins.
    optimizer : torch.optim.Optimizer, optional
        Over the module's parameters. The default is Adam with a rate of 0.1 / n.
    steps : int
        Optimizer steps in each :meth:`fit`.
    batch_size : int
        Configurations in each step; the whole population if it is no larger.

    Examples
    --------
    >>> model = cw.CurieWeiss(10, 1.5)
    >>> network = cw.networks.TorchNetwork(cw.networks.Made(10), 10, steps=200)
    >>> network.fit(model.sample(5000, rng=0), rng=1)
    200
    >>> cw.score(model, network, rng=2).acceptance.value > 0.8
    True
    """

    def __init__(
        self,
        module: torch.nn.Module,
        n: int,
        *,
        optimizer: torch.optim.Optimizer | None = None,
        steps: int = 100,
        batch_size: int = 512,
    ) -> None:
        check.instance("module", module, torch.nn.Module)
        self.module, self.n = module, check.integer("n", n, 2, check.MAX_N)
        self._steps = check.integer("steps", steps, 0, 10**9)
        self._batch_size = check.integer("batch_size", batch_size, 1, 10**9)
        parameters = list(module.parameters())
        if not parameters:
            raise ValueError("module must have parameters to train")
        self._dtype = parameters[0].dtype
        self.optimizer = torch.optim.Adam(parameters, lr=0.1 / self.n) if optimizer is None else optimizer
        check.instance("optimizer", self.optimizer, torch.optim.Optimizer)
        if not {id(p) for group in self.optimizer.param_groups for p in group["params"]} & set(map(id, parameters)):
            raise ValueError("optimizer must be built on module.parameters(), but it holds none of them")

    def logits(self, spins: ArrayLike) -> Floats:
        """The log-odds that each spin is up, given those before it."""
        spins = check.spins(spins, self.n)
        self.module.eval()
        with torch.no_grad():
            parts = [self._forward(self._tensor(batch)).double().numpy() for batch in self._batches(spins)]
        return np.concatenate(parts).reshape(spins.shape)

    def log_prob(self, spins: ArrayLike) -> Floats:
        """The log-probability of one configuration, or of each row of a population."""
        spins = check.spins(spins, self.n)
        logs = np.concatenate([log_expit(batch * self.logits(batch)).sum(axis=1) for batch in self._batches(spins)])
        return logs if spins.ndim == 2 else logs[0]

    def sample(self, size: int, rng: Seed = None) -> Spins:
        """Independent draws: int8 ±1, of shape (size, n)."""
        spins, rng = np.empty((check.rows("size", size, self.n), self.n), dtype=np.int8), check.generator(rng)
        sampler = getattr(self.module, "ancestral_sample", self._sample_by_forward_passes)
        self.module.eval()
        with torch.no_grad():
            for batch in self._batches(spins):
                batch[:] = sampler(self._tensor(rng.logistic(size=batch.shape))).to(torch.int8).numpy()
                # NaN compares as false, and would pass for a down spin.
                self._forward(self._tensor(batch[:1]))
        return spins

    def fit(self, spins: ArrayLike, rng: Seed = None) -> int:
        """Lower the cross entropy of `spins`, and return the number of steps.

        If training fails or is interrupted, the module and the optimizer go back to how they were.
        """
        data, rng = np.atleast_2d(check.spins(spins, self.n)), check.generator(rng)
        if not len(data):
            raise ValueError("spins must hold at least one configuration")
        before = copy.deepcopy((self.module.state_dict(), self.optimizer.state_dict()))
        try:
            with torch.random.fork_rng(devices=[]):  # dropout follows rng, and the global state is put back
                torch.manual_seed(int(rng.integers(2**63)))
                self.module.train()
                for _ in range(self._steps):
                    whole = len(data) <= self._batch_size
                    self._step(self._tensor(data if whole else data[rng.integers(len(data), size=self._batch_size)]))
            # A leak through a weight that starts at zero shows only after training.
            check_causality(self.logits, self.n, rng)
        except BaseException:
            self.module.load_state_dict(before[0])
            self.optimizer.load_state_dict(before[1])
            raise
        return self._steps

    def _step(self, batch: torch.Tensor) -> None:
        def closure() -> torch.Tensor:
            self.optimizer.zero_grad()
            loss = -logsigmoid(batch * self._forward(batch)).sum(dim=1).mean()
            loss.backward()
            return loss

        self.optimizer.step(closure)  # type: ignore[arg-type]  # torch annotates the closure as returning float

    def _forward(self, spins: torch.Tensor) -> torch.Tensor:
        logits = self.module(spins)
        if getattr(logits, "shape", None) != spins.shape:
            found = tuple(logits.shape) if hasattr(logits, "shape") else type(logits).__name__
            raise ProposalError(f"module must return one logit per spin, of shape {tuple(spins.shape)}, got {found}")
        if logits.isnan().any():
            raise ProposalError("module returned NaN logits; if it was being trained, lower the learning rate")
        return logits

    def _sample_by_forward_passes(self, noise: torch.Tensor) -> torch.Tensor:
        spins = torch.ones_like(noise)
        for site in range(self.n):
            spins[:, site] = torch.where(self._forward(spins)[:, site] > noise[:, site], 1, -1)
        return spins

    def _tensor(self, values: np.ndarray) -> torch.Tensor:
        return torch.tensor(values, dtype=self._dtype)

    def _batches(self, spins: Spins) -> list[Spins]:
        return np.array_split(np.atleast_2d(spins), spins.size // _BATCH_SPINS + 1)
