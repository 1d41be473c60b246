"""The general MADE of Germain, Gregor, Murray and Larochelle (PMLR 37, 881, 2015)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from numpy.typing import NDArray

from .. import _checks as check
from .._checks import Seed

_MAX_WIDTH = 10_000


class MaskedLinear(torch.nn.Module):
    """A layer whose units read only the inputs that have seen no more spins than they have."""

    bias: torch.Tensor  # only if Made adds it
    mask: torch.Tensor
    spins_seen: torch.Tensor

    def __init__(
        self, inputs: NDArray[np.int64], outputs: NDArray[np.int64], rng: np.random.Generator | None
    ) -> None:
        super().__init__()
        mask = outputs[:, None] >= inputs
        spread = 1 / np.sqrt(np.maximum(mask.sum(axis=1, keepdims=True), 1))
        values = (
            np.zeros(mask.shape) if rng is None else rng.normal(size=mask.shape) * spread * mask
        )
        self.weight = torch.nn.Parameter(torch.tensor(values, dtype=torch.float32))
        self.register_buffer("mask", torch.tensor(mask, dtype=torch.float32))
        self.register_buffer("spins_seen", torch.tensor(outputs))

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        fields = values @ (self.weight * self.mask).T
        return fields + self.bias if hasattr(self, "bias") else fields


class Made(torch.nn.Module):
    """A MADE with a weight for every allowed connection, and optional hidden layers.

    It uses tanh, and starts as fair coins.

    Parameters
    ----------
    n : int
        Number of spins, up to 10 000.
    hidden : list of int
        Widths of the hidden layers. With fewer than n - 1 units, some spins cannot see their latest neighbours.
    rng : int or numpy.random.Generator, optional
        Draws the first weights of the hidden layers.
    biases : bool
        Without them a configuration and its flip have the same probability, which suits only a symmetric model.

    Examples
    --------
    >>> import torch
    >>> cw.networks.Made(10, hidden=[20], rng=0)(torch.ones(3, 10)).shape
    torch.Size([3, 10])
    """

    def __init__(
        self, n: int, hidden: Sequence[int] = (), rng: Seed = None, *, biases: bool = False
    ) -> None:
        super().__init__()
        n, rng = check.integer("n", n, 2, _MAX_WIDTH), check.generator(rng)
        if np.ndim(hidden) != 1:
            raise TypeError(
                f"hidden must be a list of layer widths, such as [64], got {hidden!r:.80}"
            )
        widths = [check.integer("each width in hidden", width, 1, _MAX_WIDTH) for width in hidden]
        # How many leading spins each unit may depend on, ascending within a layer
        seen = [
            np.arange(1, n + 1),
            *(1 + np.arange(width) * (n - 1) // width for width in widths),
            np.arange(n),
        ]
        self._stages = [np.searchsorted(layer, np.arange(n + 1)).tolist() for layer in seen]
        self.layers = torch.nn.ModuleList(
            MaskedLinear(inputs, outputs, None if outputs is seen[-1] else rng)
            for inputs, outputs in pairwise(seen)
        )
        if check.flag("biases", biases):
            for layer, units in zip(self.layers, seen[1:], strict=True):
                layer.bias = torch.nn.Parameter(torch.zeros(len(units), dtype=torch.float32))

    def forward(self, spins: torch.Tensor) -> torch.Tensor:
        """The logit of each spin being up."""
        for layer in self.layers[:-1]:
            spins = torch.tanh(layer(spins))
        return 2 * self.layers[-1](spins)

    def ancestral_sample(self, noise: torch.Tensor) -> torch.Tensor:
        """Spins that are up wherever their logit exceeds `noise`. Each unit is computed once, when it can be."""
        size, n = noise.shape
        weights = [layer.get_parameter("weight") for layer in self.layers]
        biases = [getattr(layer, "bias", None) for layer in self.layers]
        values = [noise.new_zeros(weight.shape[1], size) for weight in weights]
        for site in range(n):
            for depth, (weight, bias) in enumerate(zip(weights, biases, strict=True)):
                ready, units = (
                    self._stages[depth][site + 1],
                    slice(*self._stages[depth + 1][site : site + 2]),
                )
                fields = weight[units, :ready] @ values[depth][:ready]
                if bias is not None:
                    fields += bias[units, None]
                if weight is weights[-1]:
                    values[0][site] = torch.where(2 * fields[0] > noise[:, site], 1, -1)
                else:
                    values[depth + 1][units] = torch.tanh(fields)
        return values[0].T
