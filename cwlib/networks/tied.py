"""The paper's shallow MADE as a torch module."""

import torch
from numpy.typing import ArrayLike
from torch.nn.functional import logsigmoid

from .. import _checks as check
from .._checks import Floats
from ..theory.training import CrossEntropy, bounded, empty_history


class TiedMade(torch.nn.Module):
    """The shallow MADE with one `weight` per spin, starting at zero, to be trained by autograd.

    With ``biases=True`` each spin also has a `bias`, which a model that is not symmetric needs.

    Examples
    --------
    >>> data = cw.CrossEntropy(cw.CurieWeiss(20, 1.0).sample(1000, rng=0))
    >>> history = cw.networks.TiedMade(20).descend(data, steps=10, rate=0.01)
    >>> bool(np.allclose(history, data.descend(10, 0.01)))
    True
    """

    def __init__(self, n: int, *, biases: bool = False) -> None:
        super().__init__()
        self.weight = torch.nn.Parameter(
            torch.zeros(check.integer("n", n, 2, check.MAX_N), dtype=torch.float64)
        )
        if check.flag("biases", biases):
            self.bias = torch.nn.Parameter(torch.zeros_like(self.weight))

    def forward(self, spins: torch.Tensor) -> torch.Tensor:
        """The logit of each spin being up."""
        logits = 2 * self.weight.to(spins.dtype) * (spins.cumsum(dim=-1) - spins)
        return logits + 2 * self.bias.to(spins.dtype) if hasattr(self, "bias") else logits

    def ancestral_sample(self, noise: torch.Tensor) -> torch.Tensor:
        """Spins that are up wherever their logit exceeds `noise`."""
        spins, total = torch.empty_like(noise), torch.zeros_like(noise[:, 0])
        noise = noise - 2 * getattr(self, "bias", 0)
        for site, weight in enumerate(self.weight):
            spins[:, site] = torch.where(2 * weight * total > noise[:, site], 1, -1)
            total += spins[:, site]
        return spins

    def loss(self, data: CrossEntropy) -> torch.Tensor:
        """The mean of -log q over all the configurations counted in `data`, ready for ``backward``."""
        check.instance("data", data, CrossEntropy)
        if hasattr(self, "bias"):
            raise ValueError(
                "loss and descend train the weights alone: train a module with biases by TorchNetwork"
            )
        if data.n != len(self.weight):
            raise ValueError(
                f"data has {data.n} spins and the module has {len(self.weight)}: the sizes must match"
            )
        counts = data._counts
        size, agree, oppose = map(torch.from_numpy, (counts.size, counts.agree, counts.oppose))
        logits = 2 * self.weight.index_select(0, torch.from_numpy(counts.position)) * size
        return (oppose * logits - (agree + oppose) * logsigmoid(logits)).sum()

    def descend(self, data: CrossEntropy, steps: int, rate: ArrayLike) -> Floats:
        """Train in place by full-batch descent, with one rate or one per weight. Row t holds step t's weights."""
        n = len(self.weight)
        history, rates = empty_history(steps, n), torch.from_numpy(check.rates(rate, n))
        history[0] = self.weight.detach().numpy()
        for step in range(1, len(history)):
            (gradient,) = torch.autograd.grad(self.loss(data), self.weight)
            with torch.no_grad():
                history[step] = bounded((self.weight - rates * gradient).numpy())
                self.weight.copy_(torch.from_numpy(history[step]))
        return history
