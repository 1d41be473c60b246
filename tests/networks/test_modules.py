import numpy as np
import pytest
import reference
import torch

import cwlib as cw
from cwlib.networks import Made, TiedMade, TorchNetwork

MODULES = {
    "tied": TiedMade,
    "untied": Made,
    "deep": lambda n: Made(n, [9, 7], rng=0),
    "narrow": lambda n: Made(n, [2], 0),
    "tied with biases": lambda n: TiedMade(n, biases=True),
    "deep with biases": lambda n: Made(n, [9, 7], rng=0, biases=True),
}


def scrambled(kind, n):
    module, rng = MODULES[kind](n), np.random.default_rng(0)
    for parameter in module.parameters():
        parameter.data = torch.tensor(rng.normal(0, 0.5, parameter.shape), dtype=parameter.dtype)
    return TorchNetwork(module, n)


@pytest.mark.parametrize("kind", MODULES)
def test_probabilities_are_normalized_and_sampled(kind):
    network = scrambled(kind, 5)
    law, spins = np.exp(network.log_prob(reference.states(5))), network.sample(100_000, rng=0)
    assert law.sum() == pytest.approx(1, abs=1e-6)
    assert reference.follows(spins, law)
    assert not reference.follows(spins, law**1.2 / np.sum(law**1.2))


@pytest.mark.parametrize("kind", MODULES)
def test_sampling_needs_no_forward_pass_per_spin_and_matches_it(kind):
    network, passes = scrambled(kind, 30), []
    plain = TorchNetwork(torch.nn.Sequential(network.module), 30).sample(200, rng=0)
    network.sample(1)  # the first draw checks the module
    network.module.register_forward_hook(lambda *_: passes.append(1))
    assert (network.sample(200, rng=0) == plain).all()
    assert (
        len(passes) == 2
    )  # one to see that the module has not changed, and one to check the draws


def test_autograd_on_counts_equals_autograd_on_configurations():
    spins, module = cw.CurieWeiss(9, 1).sample(400, rng=0), TiedMade(9)
    history = TiedMade(9).descend(cw.CrossEntropy(spins), 20, 0.02)
    TorchNetwork(module, 9, optimizer=torch.optim.SGD(module.parameters(), 0.02), steps=20).fit(
        spins
    )
    np.testing.assert_allclose(module.weight.detach(), history[-1], atol=1e-13)


def test_autograd_with_a_rate_per_weight_equals_exact_descent():
    loss, rates = cw.CrossEntropy(cw.CurieWeiss(15, 1)), np.linspace(0.05, 0.01, 15)
    np.testing.assert_allclose(
        TiedMade(15).descend(loss, 30, rates), loss.descend(30, rates), atol=1e-13
    )


@pytest.mark.parametrize("kind", [Made, TiedMade])
def test_only_biases_learn_a_law_that_is_not_symmetric(kind):
    model, states = cw.PSpin(6, 1.0, p=2, field=0.3), reference.states(6)
    law, divergences = np.exp(model.log_prob(states)), []
    for module in kind(6), kind(6, biases=True):
        network = TorchNetwork(module, 6, steps=120, batch_size=2000)
        network.fit(model.sample(2000, rng=0), rng=0)
        divergences.append(law @ (np.log(law) - network.log_prob(states)))
    least_if_symmetric = law @ np.log(2 * law / (law + law[::-1]))
    assert divergences[1] < 0.03 < least_if_symmetric < divergences[0]


def test_descent_on_counts_refuses_to_ignore_biases():
    with pytest.raises(ValueError, match="weights alone"):
        TiedMade(5, biases=True).descend(cw.CrossEntropy(cw.CurieWeiss(5, 1)), 1, 0.1)
