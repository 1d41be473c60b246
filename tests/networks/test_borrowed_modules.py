"""TorchNetwork heeds a module's own methods, and leaves the caller's state as it was."""

import pickle
import random

import numpy as np
import pytest
import reference
import torch
from torch.nn.functional import logsigmoid

import cwlib as cw
from cwlib._checks import is_ours
from cwlib.networks import Made, TorchNetwork

N = 6
MODEL = cw.CurieWeiss(N, 1.2)
STATES = reference.states(N)
DATA = cw.PSpin(N, 1.0, p=2, field=0.5).sample(200, rng=0)
CALLS = {
    "logits": lambda network: network.logits(STATES),
    "log_prob": lambda network: network.log_prob(STATES),
    "sample": lambda network: network.sample(5, rng=0),
    "fit": lambda network: network.fit(DATA, rng=0),
    "fit_variational": lambda network: network.fit_variational(MODEL, 3, rng=0),
}


class Complete(torch.nn.Module):
    """A module with a sampler and a log-probability that agree with its forward."""

    def __init__(self, start=0.4):
        super().__init__()
        self.weight = torch.nn.Parameter(torch.full((N, N), start))
        self.bias = torch.nn.Parameter(torch.full((N,), 2 * start))

    def forward(self, spins):
        return spins @ self.weight.tril(-1).T + self.bias

    def sample(self, size):
        spins = torch.zeros(size, N)
        for site in range(N):
            spins[:, site] = 2 * torch.bernoulli(self(spins)[:, site].sigmoid()) - 1
        return spins, "extras"

    def log_prob(self, spins):
        return logsigmoid(spins * self(spins)).sum(dim=1)


class Symmetrized(Complete):
    """Flips half of its draws, as variational networks often do. Its forward does not show it."""

    def sample(self, size):
        signs = 2 * torch.randint(2, (size, 1)) - 1
        return super().sample(size)[0] * signs

    def log_prob(self, spins):
        return torch.logaddexp(super().log_prob(spins), super().log_prob(-spins)) - np.log(2)


class OnlySample(Symmetrized):
    log_prob = None


class OnlyLogProb(Symmetrized):
    sample = None


class WrongSample(Symmetrized):
    log_prob = Complete.log_prob


@pytest.mark.parametrize("call", ["log_prob", "sample", "fit", "fit_variational"])
@pytest.mark.parametrize(
    ("kind", "method"),
    [
        (Symmetrized, "log_prob"),
        (OnlyLogProb, "log_prob"),
        (OnlySample, "sample"),
        (WrongSample, "sample"),
    ],
)
def test_a_module_whose_own_methods_have_another_law_is_refused(kind, method, call):
    with pytest.raises(cw.ProposalError, match=rf"module\.{method} .*cw\.adapt\(module\)"):
        CALLS[call](TorchNetwork(kind(), N, steps=2))


def test_both_ways_out_give_the_law_that_they_promise():
    module = Symmetrized()
    plain = np.exp(Complete().log_prob(torch.tensor(STATES, dtype=torch.float32)).detach().numpy())
    symmetric = (plain + plain[::-1]) / 2
    forward_alone = TorchNetwork(torch.nn.Sequential(module), N)
    np.testing.assert_allclose(np.exp(cw.adapt(module).log_prob(STATES)), symmetric, rtol=1e-5)
    np.testing.assert_allclose(np.exp(forward_alone.log_prob(STATES)), plain, rtol=1e-5)


def test_laws_that_part_only_in_training_are_refused_then():
    module = Symmetrized(start=0.0)
    network = TorchNetwork(module, N, steps=20)
    assert network.log_prob(STATES) == pytest.approx(-N * np.log(2))
    with pytest.raises(cw.ProposalError, match="module.log_prob differs"):
        network.fit(DATA, rng=0)
    assert not module.bias.any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("start", [0.0, 0.4, 5.0])
def test_own_methods_that_agree_change_nothing(start):
    own = TorchNetwork(Complete(start), N, steps=5)
    hidden = TorchNetwork(torch.nn.Sequential(Complete(start)), N, steps=5)
    for call in CALLS.values():
        np.testing.assert_array_equal(call(own), call(hidden))


@pytest.mark.filterwarnings("error")
def test_own_methods_may_use_the_form_that_forward_takes():
    class Bits(torch.nn.Module):
        def __init__(self):
            super().__init__()
            self.bias = torch.nn.Parameter(torch.full((2, 3), 1.0))

        def forward(self, bits):
            return self.bias.sigmoid().expand_as(bits)

        def sample(self, size):
            return torch.bernoulli(self(torch.zeros(size, 2, 3)))

        def log_prob(self, bits):
            return torch.distributions.Bernoulli(self(bits)).log_prob(bits)

    network = TorchNetwork(Bits(), N, shape=(2, 3), inputs="bits", outputs="probabilities")
    assert network.log_prob(np.ones(N)) == pytest.approx(-N * np.log1p(np.exp(-1)))


@pytest.mark.parametrize("method", ["sample", "log_prob"])
def test_a_method_that_cannot_be_tried_is_not_passed_over_in_silence(method):
    module = Complete()
    setattr(module, method, lambda first, beta: None)
    with pytest.warns(UserWarning, match=f"could not check that module.{method}"):
        TorchNetwork(module, N).sample(5, rng=0)


def test_a_module_without_forward_is_sent_to_adapt():
    class NoForward(Complete):
        forward = torch.nn.Module.forward

    with pytest.raises(NotImplementedError, match="use cw.adapt"):
        TorchNetwork(NoForward(), N).sample(5, rng=0)


def test_a_users_module_is_not_ours():
    assert is_ours(TorchNetwork(Made(N), N))
    assert not is_ours(TorchNetwork(Complete(), N))


def modes(module):
    return [part.training for part in module.modules()]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("training", [True, False])
def test_each_part_keeps_its_mode(training, call):
    module = torch.nn.Sequential(torch.nn.Dropout(0.5), Made(N, [4], rng=0)).train(training)
    module[1].layers.train(not training)
    module[1].layers[0].train(training)
    before = modes(module)
    CALLS[call](TorchNetwork(module, N, steps=2))
    assert modes(module) == before


def test_a_failure_keeps_the_mode_too():
    module = torch.nn.Linear(N, N)
    with pytest.raises(cw.ProposalError, match="leaks"):
        TorchNetwork(module, N, steps=2).fit(DATA, rng=0)
    assert module.training


@pytest.mark.parametrize("call", ["fit", "fit_variational"])
def test_training_leaves_the_callers_gradients(call):
    module = Complete()
    module.bias.grad = torch.ones(N)
    CALLS[call](TorchNetwork(module, N, steps=2))
    assert module.weight.grad is None
    assert module.bias.grad.tolist() == [1] * N


def global_states():
    numpy_state = np.random.get_state()  # noqa: NPY002
    return pickle.dumps((random.getstate(), numpy_state, torch.get_rng_state().numpy()))


@pytest.mark.parametrize("call", CALLS)
def test_no_global_generator_is_touched(call, monkeypatch):
    gpu_seeds = []
    monkeypatch.setattr(torch.cuda, "manual_seed_all", gpu_seeds.append)
    before = global_states()
    with_dropout = torch.nn.Sequential(torch.nn.Dropout(0.5), Complete())
    for module in with_dropout, Complete():
        CALLS[call](TorchNetwork(module, N, steps=2))
    assert global_states() == before
    assert not gpu_seeds

    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(7)
    assert gpu_seeds == [7]  # so the recorder would have seen it
