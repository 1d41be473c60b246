"""Make a network of any autoregressive torch module."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
import torch
from numpy.typing import ArrayLike
from scipy.special import log_expit
from torch.nn.functional import logsigmoid

from .. import _checks as check
from .._checks import Floats, Seed, Spins
from ..models.base import Model, energies, require_model
from ._diagnosis import check_causality
from .proposals import ProposalError, describe

_BATCH_SPINS = 2**19  # spins per forward pass outside training, which bounds the memory


class TorchNetwork:
    """A :class:`~cwlib.Network` made from a torch module on the CPU.

    The module is checked before the first draw, and again whenever it has changed. One mistake cannot be detected:
    a module trained on 0/1 and fed ±1 is a valid but poor proposal, which needs ``inputs="bits"``.

    Parameters
    ----------
    module : torch.nn.Module
        Maps spins to one logit each, the log-odds that it is up, or to a pair for down and up along the last or the
        second axis. In some order of the sites, which need not be given, a logit depends only on the spins before it.
        Sampling takes up to n forward passes. A method ``ancestral_sample(noise)``, which returns spins that are up
        wherever their logit exceeds `noise`, saves all but the one that checks it.
    n : int
        Number of spins.
    optimizer : torch.optim.Optimizer, optional
        Over the module's parameters. The default is Adam with a rate of 0.1 / n.
    steps : int
        Optimizer steps in each :meth:`fit`.
    batch_size : int
        Configurations in each step; the whole population if it is no larger.
    shape : tuple of int, optional
        One configuration as the module takes it, such as (1, 8, 8). The default is (n,).
    inputs : "spins", "bits" or "tokens"
        The module takes floats of ±1, floats of 0/1, or integers of 0/1.
    outputs : "logits" or "probabilities", optional
        By default logits, but a module that seems to return probabilities is refused.

    Examples
    --------
    >>> model = cw.CurieWeiss(10, 1.5)
    >>> network = cw.networks.TorchNetwork(cw.networks.Made(10), 10, steps=200)
    >>> network.fit(model.sample(5000, rng=0), rng=1)
    200
    >>> cw.score(model, network, rng=2).acceptance.value > 0.8
    True
    """

    # Defaults for pickles that lack them
    _shape: tuple[int, ...] = (-1,)
    _inputs, _outputs, _verified = "spins", "", b""

    def __init__(
        self,
        module: torch.nn.Module,
        n: int,
        *,
        optimizer: torch.optim.Optimizer | None = None,
        steps: int = 100,
        batch_size: int = 512,
        shape: Sequence[int] | None = None,
        inputs: Literal["spins", "bits", "tokens"] = "spins",
        outputs: Literal["logits", "probabilities"] | None = None,
    ) -> None:
        check.instance("module", module, torch.nn.Module)
        self.module, self.n = module, check.integer("n", n, 2, check.MAX_N)
        self._steps = check.integer("steps", steps, 0, 10**9)
        self._batch_size = check.integer("batch_size", batch_size, 1, 10**9)
        if shape is not None:
            self._shape = tuple(
                check.integer("each side in shape", side, 1, self.n) for side in np.ravel(shape)
            )
            if np.prod(self._shape) != self.n:
                raise ValueError(f"shape must hold n = {self.n} spins, got {self._shape}")
        if inputs not in ("spins", "bits", "tokens"):
            raise ValueError(f"inputs must be 'spins', 'bits' or 'tokens', got {inputs!r:.80}")
        if outputs not in (None, "logits", "probabilities"):
            raise ValueError(f"outputs must be 'logits' or 'probabilities', got {outputs!r:.80}")
        self._inputs, self._outputs = inputs, outputs or ""
        parameters = list(module.parameters())
        if not parameters:
            raise ValueError("module must have parameters to train")
        self._dtype = parameters[0].dtype
        self.optimizer = (
            torch.optim.Adam(parameters, lr=0.1 / self.n) if optimizer is None else optimizer
        )
        check.instance("optimizer", self.optimizer, torch.optim.Optimizer)
        if not {id(p) for group in self.optimizer.param_groups for p in group["params"]} & set(
            map(id, parameters)
        ):
            raise ValueError(
                "optimizer must be built on module.parameters(), but it holds none of them"
            )

    @property
    def batch_size(self) -> int:
        """The most configurations that one training step reads."""
        return self._batch_size

    @property
    def _wrapped(self) -> torch.nn.Module:
        return self.module

    def logits(self, spins: ArrayLike) -> Floats:
        """The log-odds that each spin is up, given those before it."""
        spins = check.spins(spins, self.n)
        self.module.eval()
        with torch.no_grad():
            parts = [
                self._forward(self._tensor(batch)).double().numpy()
                for batch in self._batches(spins)
            ]
        return np.concatenate(parts).reshape(spins.shape)

    def log_prob(self, spins: ArrayLike) -> Floats:
        """The log-probability of one configuration, or of each row of a population."""
        spins = check.spins(spins, self.n)
        logs = np.concatenate(
            [log_expit(batch * self.logits(batch)).sum(axis=1) for batch in self._batches(spins)]
        )
        return logs if spins.ndim == 2 else logs[0]

    def sample(self, size: int, rng: Seed = None) -> Spins:
        """Independent draws: int8 ±1, of shape (size, n)."""
        spins, rng = (
            np.empty((check.rows("size", size, self.n), self.n), dtype=np.int8),
            check.generator(rng),
        )
        self._verify()
        for batch in self._batches(spins):
            batch[:] = (
                self._solve(self._tensor(rng.logistic(size=batch.shape))).to(torch.int8).numpy()
            )
        return spins

    def fit(self, spins: ArrayLike, rng: Seed = None) -> int:
        """Lower the cross entropy of `spins`, and return the number of steps.

        If training fails or is interrupted, the module and the optimizer go back to how they were.
        """
        data, rng = np.atleast_2d(check.spins(spins, self.n)), check.generator(rng)
        if not len(data):
            raise ValueError("spins must hold at least one configuration")
        with self._undone_on_failure():
            with torch.random.fork_rng(
                devices=[]
            ):  # dropout follows rng, and the global state is put back
                torch.manual_seed(int(rng.integers(2**63)))
                self.module.train()
                for _ in range(self._steps):
                    whole = len(data) <= self._batch_size
                    self._step(
                        self._tensor(
                            data if whole else data[rng.integers(len(data), size=self._batch_size)]
                        )
                    )
            self._verify(
                rng
            )  # a leak through a weight that starts at zero shows only after training
        return self._steps

    def fit_variational(
        self, model: Model, steps: int = 1000, *, annealing: float = 0, rng: Seed = None
    ) -> Floats:
        r"""Lower KL(q ‖ Gibbs) with no data, from `batch_size` of the network's own draws at each step.

        Beta rises from 0 to the model's over the share `annealing` of the steps, which makes it less likely that a
        state is lost. Returns each step's mean of :math:`\log q + \beta E` at the model's beta: an estimate of the
        variational :math:`\beta F`, which exceeds :math:`-\log Z` by that KL. A failure is undone as in :meth:`fit`.

        Examples
        --------
        >>> model, network = cw.CurieWeiss(10, 1.5), cw.networks.TorchNetwork(cw.networks.Made(10), 10)
        >>> bool(network.fit_variational(model, 100, rng=0)[-20:].mean() + model.log_partition() < 0.05)
        True
        """
        require_model(model)
        if model.n != self.n or self._batch_size < 2:
            raise ValueError(
                f"model must have the network's {self.n} spins, and batch_size must be 2 or more"
            )
        history, rng = np.empty(check.integer("steps", steps, 1, 10**8)), check.generator(rng)
        ramp = check.real("annealing", annealing, 0, 1) * len(history)
        with self._undone_on_failure():
            for step in range(len(history)):
                if step.bit_count() < 2:  # at 0, 1, 2, 4, …
                    self._verify()
                batch = self._solve(self._tensor(rng.logistic(size=(self._batch_size, self.n))))
                logs = logsigmoid(batch * self._forward(batch)).sum(dim=1)
                energy = model.beta * energies(model, batch.to(torch.int8).numpy())
                history[step] = np.mean((entropy := logs.detach().double().numpy()) + energy)
                cost = entropy + energy * ((step + 1) / max(ramp, step + 1))
                self.optimizer.zero_grad()
                (
                    self._tensor(cost - cost.mean()) * logs
                ).mean().backward()  # the mean cost only lowers the noise
                self.optimizer.step()
            self._verify()
        return history

    @contextmanager
    def _undone_on_failure(self) -> Iterator[None]:
        before = copy.deepcopy((self.module.state_dict(), self.optimizer.state_dict()))
        try:
            yield
        except BaseException:
            self.module.load_state_dict(before[0])
            self.optimizer.load_state_dict(before[1])
            raise

    def _step(self, batch: torch.Tensor) -> None:
        def closure() -> torch.Tensor:
            self.optimizer.zero_grad()
            loss = -logsigmoid(batch * self._forward(batch)).sum(dim=1).mean()
            loss.backward()
            return loss

        self.optimizer.step(closure)  # type: ignore[arg-type]  # torch annotates the closure as returning float

    def _verify(self, rng: np.random.Generator | None = None) -> None:
        """Check the module if its answers to a few fixed rows have changed, by whatever means, or if given `rng`."""
        own = np.random.default_rng(0)
        probes = own.choice([-1, 1], (4, self.n))
        if (answers := self.logits(probes).tobytes()) != self._verified or rng:
            if not self._outputs and self._squashes(self._tensor(probes), own):
                raise ProposalError(
                    "module returns numbers from 0 to 1 whatever its parameters, as a sigmoid does: pass "
                    "outputs='probabilities' to TorchNetwork, or outputs='logits' if they are logits after all"
                )
            check_causality(self.logits, self.n, rng or own)
            self._verified = answers

    @torch.no_grad()
    def _squashes(self, spins: torch.Tensor, rng: np.random.Generator) -> bool:
        """Logits can lie between 0 and 1 by chance, but not also when the parameters are large and random."""
        kept, values = (
            [(p, p.data) for p in self.module.parameters() if p.is_floating_point()],
            self._call(spins),
        )
        try:
            for _ in range(8):
                if not (values.min() >= 0 and values.max() <= 1):
                    return False
                for parameter, data in kept:
                    parameter.data = data.new_tensor(rng.normal(0, 3, data.shape))
                values = torch.cat([values, self._call(spins)])
        finally:
            for parameter, data in kept:
                parameter.data = data
        return bool(values[: len(spins)].any())

    def _call(self, spins: torch.Tensor) -> torch.Tensor:
        values = spins.clone() if self._inputs == "spins" else (spins + 1) / 2
        values = values.unflatten(1, self._shape).to(
            torch.int64 if self._inputs == "tokens" else self._dtype
        )
        try:
            result = self.module(values)
        except (RuntimeError, IndexError, ValueError) as error:
            error.add_note(
                f"The module got a {values.dtype} {describe(values)}: see TorchNetwork's shape and inputs"
            )
            raise
        sides = getattr(result, "shape", ())
        if sides[:1] != (len(spins),) or not (
            np.prod(sides[1:]) == self.n or self._class_axis(sides)
        ):
            raise ProposalError(
                f"module must return one logit per spin of {describe(values)}, got {describe(result)}"
            )
        return result

    def _class_axis(self, sides: Any) -> int:
        return (
            0 if np.prod(sides[1:]) != 2 * self.n else -1 if sides[-1] == 2 else int(sides[1] == 2)
        )

    def _forward(self, spins: torch.Tensor) -> torch.Tensor:
        logits = self._call(spins)
        axis = self._class_axis(logits.shape)
        if self._outputs == "probabilities":
            if ((logits < 0) | (logits > 1)).any():
                raise ProposalError(
                    "module returned numbers outside 0 to 1, though outputs='probabilities'"
                )
            logits = torch.logit(
                logits.select(axis, 1) if axis else logits, eps=torch.finfo(logits.dtype).eps
            )
        elif axis:
            logits = logits.diff(dim=axis)
        if logits.isnan().any():
            raise ProposalError(
                "module returned NaN logits; if it was being trained, lower the learning rate"
            )
        return logits.reshape(spins.shape)

    @torch.no_grad()
    def _solve(self, noise: torch.Tensor) -> torch.Tensor:
        """The spins that are up wherever their logit exceeds `noise`.

        An autoregressive module has one solution, and each pass gets at least one more spin right, whatever the
        order of the sites and the start. So the module's own sampler is only a first guess, and cannot mislead.
        """
        guess = getattr(self.module, "ancestral_sample", torch.ones_like)(noise.clone())
        spins, rows = (
            (guess.reshape(noise.shape) > 0).to(noise.dtype) * 2 - 1,
            torch.arange(len(noise)),
        )
        for passes in range(self.n + 1):
            logits = self._forward(current := spins[rows])
            margins = (logits - noise[rows]) * current
            # Rounding can decide a near tie either way, so the first and the last pass forgive one.
            slack = 1e-5 * (1 + logits.abs()) if passes in (0, self.n) else 0
            if not (wrong := (margins < -slack).any(dim=1)).any():
                return spins
            rows = rows[wrong]
            spins[rows] = torch.where(margins < 0, -current, current)[wrong]
        raise ProposalError(
            "the mask leaks: the module is not autoregressive in any order of the sites"
        )

    def _tensor(self, values: np.ndarray) -> torch.Tensor:
        return torch.tensor(values, dtype=self._dtype)

    def _batches(self, spins: Spins) -> list[Spins]:
        return np.array_split(np.atleast_2d(spins), spins.size // _BATCH_SPINS + 1)
