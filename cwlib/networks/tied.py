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
        n = check.integer("n", n, 2, check.MAX_N)
        self.weight = torch.nn.Parameter(torch.zeros(n, dtype=torch.float64))
        if check.flag("biases", biases):
            self.bias = torch.nn.Parameter(torch.zeros(n, dtype=torch.float64))

    def forward(self, spins: torch.Tensor) -> torch.Tensor:
        """The logit of each spin being up."""
        earlier_sums = spins.cumsum(dim=-1) - spins
        logits = 2 * self.weight.to(spins.dtype) * earlier_sums
        if hasattr(self, "bias"):
            logits = logits + 2 * self.bias.to(spins.dtype)
        return logits

    def ancestral_sample(self, noise: torch.Tensor) -> torch.Tensor:
        """Spins that are up wherever their logit exceeds `noise`."""
        spins = torch.empty_like(noise)
        earlier_sum = torch.zeros_like(noise[:, 0])
        if hasattr(self, "bias"):
            noise = noise - 2 * self.bias
        for site, weight in enumerate(self.weight):
            spins[:, site] = torch.where(2 * weight * earlier_sum > noise[:, site], 1, -1)
            earlier_sum += spins[:, site]
        return spins

    def loss(self, data: CrossEntropy) -> torch.Tensor:
        """The mean of -log q over the configurations counted in `data`, ready for ``backward``."""
        check.instance("data", data, CrossEntropy)
        if hasattr(self, "bias"):
            raise ValueError(
                "loss and descend train the weights alone: "
                "train a module with biases by TorchNetwork"
            )
        if data.n != len(self.weight):
            raise ValueError(
                f"data has {data.n} spins and the module has {len(self.weight)}: "
                "the sizes must match"
            )
        position = torch.from_numpy(data._counts.position)
        size = torch.from_numpy(data._counts.size)
        agree = torch.from_numpy(data._counts.agree)
        oppose = torch.from_numpy(data._counts.oppose)
        logits = 2 * self.weight.index_select(0, position) * size
        # One call serves both outcomes, as log expit(-x) = log expit(x) - x.
        return (oppose * logits - (agree + oppose) * logsigmoid(logits)).sum()

    def descend(self, data: CrossEntropy, steps: int, rate: ArrayLike) -> Floats:
        """Train in place by full-batch descent, with one rate or one per weight.

        Row t of the result holds the weights after t steps.
        """
        n = len(self.weight)
        history = empty_history(steps, n)
        rates = check.rates(rate, n)
        history[0] = self.weight.detach().numpy()
        for step in range(1, len(history)):
            (gradient,) = torch.autograd.grad(self.loss(data), self.weight)
            weights = self.weight.detach().numpy()
            history[step] = bounded(weights - rates * gradient.numpy())
            with torch.no_grad():
                self.weight.copy_(torch.from_numpy(history[step]))
        return history
