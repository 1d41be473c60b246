"""The law that a module's `forward` defines, whatever form its inputs and outputs have."""

import math
from dataclasses import dataclass

import numpy as np
import torch
from scipy.special import log_expit
from torch.nn.functional import logsigmoid

from ... import _checks as check
from ..._checks import Floats, Seed, Spins
from ..proposals import ProposalError, describe

_BATCH_SPINS = 2**19  # spins per forward pass outside training, which bounds the memory


@dataclass(frozen=True)
class Conditionals:
    """A module, read as the log-odds that each spin is up given those before it.

    The fields are the arguments of TorchNetwork. Spins come as flat rows of ±1, and the caller
    sets the module's mode.
    """

    module: torch.nn.Module
    n: int
    shape: tuple[int, ...]
    dtype: torch.dtype
    inputs: str
    outputs: str

    @torch.no_grad()
    def logits(self, spins: Spins) -> Floats:
        parts = [self._forward(self.tensor(batch)).double().numpy() for batch in _batches(spins)]
        return np.concatenate(parts).reshape(spins.shape)

    def log_prob(self, spins: Spins) -> Floats:
        parts = [log_expit(batch * self.logits(batch)).sum(axis=1) for batch in _batches(spins)]
        return np.concatenate(parts)

    def differentiable_log_prob(self, spins: torch.Tensor) -> torch.Tensor:
        return logsigmoid(spins * self._forward(spins)).sum(dim=1)

    def sample(self, size: int, rng: Seed = None) -> Spins:
        rng = check.generator(rng)
        spins = np.empty((size, self.n), dtype=np.int8)
        for batch in _batches(spins):
            batch[:] = self.draw(len(batch), rng).to(torch.int8).numpy()
        return spins

    @torch.no_grad()
    def draw(self, size: int, rng: np.random.Generator) -> torch.Tensor:
        """One batch of draws: the spins that are up wherever their logit exceeds logistic noise.

        An autoregressive module has one such solution. Each forward pass gets at least one more
        spin right, whatever the order of the sites and the start. So the module's
        `ancestral_sample` is only a first guess, and cannot mislead.
        """
        noise = self.tensor(rng.logistic(size=(size, self.n)))
        spins = torch.ones_like(noise)
        ancestral_sample = getattr(self.module, "ancestral_sample", None)
        if ancestral_sample is not None:
            guess = ancestral_sample(noise.clone()).reshape(noise.shape)
            spins = 2 * (guess > 0).to(self.dtype) - 1

        unsettled = torch.arange(size)
        for passes in range(self.n + 1):
            current = spins[unsettled]
            logits = self._forward(current)
            margins = (logits - noise[unsettled]) * current  # negative where a spin is wrong
            # Rounding can decide a near tie either way, so the first and last passes forgive one.
            slack = 1e-5 * (1 + logits.abs()) if passes in (0, self.n) else 0
            is_wrong = (margins < -slack).any(dim=1)
            if not is_wrong.any():
                return spins
            corrected = torch.where(margins < 0, -current, current)
            unsettled = unsettled[is_wrong]
            spins[unsettled] = corrected[is_wrong]
        raise ProposalError(
            "the mask leaks: the module is not autoregressive in any order of the sites"
        )

    def tensor(self, values: np.ndarray) -> torch.Tensor:
        return torch.tensor(values, dtype=self.dtype)

    def module_input(self, spins: torch.Tensor) -> torch.Tensor:
        """`spins` as the module takes them, in a new tensor that it may overwrite."""
        values = spins.clone() if self.inputs == "spins" else (spins + 1) / 2
        dtype = torch.int64 if self.inputs == "tokens" else self.dtype
        return values.unflatten(1, self.shape).to(dtype)

    def module_output(self, spins: torch.Tensor) -> torch.Tensor:
        """What the module returns for `spins`, once its shape is checked."""
        values = self.module_input(spins)
        try:
            output = self.module(values)
        except NotImplementedError as error:
            error.add_note("For a module with sample and log_prob but no forward, use cw.adapt")
            raise
        except (RuntimeError, IndexError, ValueError) as error:
            error.add_note(
                f"The module got a {values.dtype} {describe(values)}: "
                "see TorchNetwork's shape and inputs"
            )
            raise

        shape = tuple(getattr(output, "shape", ()))
        one_per_spin = math.prod(shape[1:]) == self.n
        two_per_spin = self._class_axis(shape) is not None
        if shape[:1] != (len(spins),) or not (one_per_spin or two_per_spin):
            raise ProposalError(
                f"module must return one logit per spin of {describe(values)}, "
                f"got {describe(output)}"
            )
        return output

    def _forward(self, spins: torch.Tensor) -> torch.Tensor:
        """One logit for each spin."""
        output = self.module_output(spins)
        class_axis = self._class_axis(output.shape)
        if self.outputs == "probabilities":
            if ((output < 0) | (output > 1)).any():
                raise ProposalError(
                    "module returned numbers outside 0 to 1, though outputs='probabilities'"
                )
            chance_up = output if class_axis is None else output.select(class_axis, 1)
            logits = torch.logit(chance_up, eps=torch.finfo(output.dtype).eps)
        else:
            logits = output if class_axis is None else output.diff(dim=class_axis)

        if logits.isnan().any():
            raise ProposalError(
                "module returned NaN logits; if it was being trained, lower the learning rate"
            )
        return logits.reshape(spins.shape)

    def _class_axis(self, shape: tuple[int, ...]) -> int | None:
        """The axis along which an output of this shape holds down and up, if it has one."""
        if math.prod(shape[1:]) == 2 * self.n:
            for axis in (-1, 1):
                if shape[axis] == 2:
                    return axis
        return None


def _batches(spins: Spins) -> list[Spins]:
    return np.array_split(np.atleast_2d(spins), spins.size // _BATCH_SPINS + 1)
