import numpy as np
import pytest
import reference
import torch

import cwlib as cw
from cwlib.networks import Made, TorchNetwork

MODEL = cw.CurieWeiss(8, 1.3)


class Triangular(torch.nn.Module):
    def __init__(self, diagonal, start=0.0):
        super().__init__()
        self.weight, self.diagonal = torch.nn.Parameter(torch.full((8, 8), start)), diagonal

    def forward(self, spins):
        return spins @ self.weight.tril(self.diagonal).T


@pytest.mark.parametrize(
    ("optimizer", "rate", "steps"), [("Adam", 0.02, 200), ("SGD", 0.3, 200), ("LBFGS", 1, 3)]
)
def test_any_optimizer_learns_the_model(optimizer, rate, steps):
    module, law = Triangular(-1), reference.gibbs(8, 1.3)
    optimizer = getattr(torch.optim, optimizer)(module.parameters(), lr=rate)
    network = TorchNetwork(module, 8, optimizer=optimizer, steps=steps, batch_size=4000)
    assert law @ (np.log(law) - network.log_prob(reference.states(8))) > 1
    network.fit(MODEL.sample(4000, rng=0), rng=0)
    assert law @ (np.log(law) - network.log_prob(reference.states(8))) < 0.05


def test_a_torch_network_anneals_and_leaves_the_global_random_state_alone():
    state = torch.get_rng_state()
    network = TorchNetwork(Made(8, [16], rng=0), 8, steps=40)
    run = cw.global_annealing(
        8, cw.annealing_schedule(8, 0.5, 1.3), population=4000, network=network, rng=0
    )
    assert reference.follows(run.spins, reference.gibbs(8, 1.3))
    assert not reference.follows(run.spins, reference.gibbs(8, 1.0))
    assert (
        abs(run.log_partition[-1] - MODEL.log_partition())
        < reference.SIGMAS * run.log_partition_error[-1]
    )
    assert (torch.get_rng_state() == state).all()


def test_a_mask_that_leaks_a_spin_to_itself_is_named():
    with pytest.raises(cw.ProposalError, match="leaks spin 0 to itself"):
        cw.score(MODEL, TorchNetwork(Triangular(0, start=0.1), 8), rng=0)


def test_a_leak_that_training_opens_is_named_and_undone():
    module = Triangular(0)
    with pytest.raises(cw.ProposalError, match="leaks spin 0 to itself"):
        TorchNetwork(module, 8, steps=3).fit(MODEL.sample(50, rng=0), rng=0)
    assert not module.weight.any()


def test_nan_is_named():
    with pytest.raises(cw.ProposalError, match="NaN"):
        TorchNetwork(Triangular(-1, start=np.nan), 8).sample(5, rng=0)


def test_wrong_modules_and_optimizers_are_named():
    with pytest.raises(cw.ProposalError, match="one logit per spin"):
        TorchNetwork(torch.nn.Linear(8, 1), 8).sample(5, rng=0)
    with pytest.raises(ValueError, match="optimizer must be built on module.parameters"):
        TorchNetwork(Made(8), 8, optimizer=torch.optim.SGD(Made(8).parameters(), 0.1))


class Wrapped(torch.nn.Module):
    """A fixed random autoregressive law, behind other conventions for its inputs and outputs."""

    def __init__(self, before=lambda x: x, after=lambda x: x):
        super().__init__()
        self.inner, self.before, self.after = Triangular(-1), before, after
        self.inner.weight.data = torch.tensor(WEIGHTS, dtype=torch.float32)

    def forward(self, values):
        return self.after(self.inner(self.before(values)))


WEIGHTS = np.tril(np.random.default_rng(0).normal(size=(8, 8)), -1)
STATES, ORDER = reference.states(8), [3, 7, 0, 5, 1, 6, 2, 4]


def law_of(states):
    return (1 / (1 + np.exp(-states * (states @ WEIGHTS.T)))).prod(axis=1)


def two_classes(logits, dim):
    return torch.stack([1 - logits / 2, 1 + logits / 2], dim=dim)


KINDS = {
    "lattice with a sigmoid": (
        Wrapped(lambda x: x[:, 0, :, :].flatten(1), lambda x: x.sigmoid().view(-1, 1, 2, 4)),
        {"shape": (1, 2, 4), "outputs": "probabilities"},
    ),
    "bits": (Wrapped(lambda x: x.mul_(2).sub_(1)), {"inputs": "bits"}),
    "overwrites its input": (Wrapped(lambda x: x.mul_(3) / 3), {}),
    "tokens": (
        Wrapped(lambda x: torch.tensor([-1.0, 1.0])[x], lambda x: two_classes(x, 2)),
        {"inputs": "tokens"},
    ),
    "channels": (
        Wrapped(lambda x: x.flatten(1), lambda x: two_classes(x.view(-1, 2, 4), 1)),
        {"shape": (2, 4)},
    ),
    "softmax": (
        Wrapped(after=lambda x: two_classes(x, 2).softmax(2)),
        {"outputs": "probabilities"},
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_convention_gives_the_modules_own_law(kind):
    module, options = KINDS[kind]
    network, law = TorchNetwork(module, 8, **options), law_of(STATES)
    np.testing.assert_allclose(np.exp(network.log_prob(STATES)), law, rtol=1e-3)
    assert reference.follows(network.sample(20_000, rng=0), law)


@pytest.mark.parametrize("order", [ORDER, list(range(8))[::-1]])
def test_any_order_of_the_sites_is_sampled_rightly(order):
    network = TorchNetwork(Wrapped(lambda x: x[:, order], lambda x: x[:, np.argsort(order)]), 8)
    spins = network.sample(20_000, rng=0)
    assert reference.follows(spins, law_of(STATES[:, order])) and not reference.follows(
        spins, law_of(STATES)
    )
    assert cw.score(MODEL, network, size=1000, runs=2, target=0, rng=0).problems == ()


@pytest.mark.parametrize("factor", [0.5, 0.999])
def test_a_fast_path_that_ignores_an_override_changes_no_draw(factor):
    class Scaled(Made):
        def forward(self, spins):
            return factor * super().forward(spins)

    module, plain = Scaled(8), Made(8)
    module.layers[0].weight.data = plain.layers[0].weight.data = torch.tensor(
        WEIGHTS, dtype=torch.float32
    )
    fast, slow, stale = (
        TorchNetwork(x, 8).sample(5000, 0) for x in (module, torch.nn.Sequential(module), plain)
    )
    assert (fast == slow).all() and (fast != stale).any()


def test_a_leak_opened_by_the_users_own_loop_is_named_at_the_next_move():
    network, spins = TorchNetwork(Triangular(0), 8), MODEL.sample(5, rng=0)
    cw.global_move(MODEL, spins, network, rng=0)
    network.module.weight.data[3, 3] += 0.01
    with pytest.raises(cw.ProposalError, match="leaks spin 3 to itself"):
        cw.global_move(MODEL, spins, network, rng=0)


def test_a_leak_too_rare_for_the_probes_is_named_when_a_draw_meets_it():
    class Rare(Triangular):
        def forward(self, spins):
            return super().forward(spins) + 30 - 60 * (spins.sum(dim=1, keepdim=True) == 20)

    module = Rare(-1)
    module.weight.data = torch.zeros(20, 20)
    with pytest.raises(cw.ProposalError, match="not autoregressive in any order"):
        TorchNetwork(module, 20).sample(5, rng=0)


@pytest.mark.parametrize(
    "after", [torch.sigmoid, lambda x: (1 + x.tanh()) / 2, lambda x: two_classes(x, 2).softmax(2)]
)
def test_probabilities_are_not_taken_for_logits_unless_told(after):
    module = Wrapped(after=after)
    with pytest.raises(cw.ProposalError, match="outputs='probabilities'"):
        TorchNetwork(module, 8).sample(5, rng=0)
    np.testing.assert_allclose(module.inner.weight.detach(), WEIGHTS, rtol=1e-6)
    assert TorchNetwork(module, 8, outputs="logits").sample(5, rng=0).shape == (5, 8)


def test_logits_that_happen_to_lie_between_zero_and_one_pass():
    module = Made(8, biases=True)
    module.layers[0].bias.data += 0.25
    assert reference.agrees(TorchNetwork(module, 8).sample(5000, rng=0).mean(axis=1), np.tanh(0.25))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": (3, 3)}, "shape must hold n = 8"),
        ({"inputs": "binary"}, "inputs must be"),
        ({"outputs": "sigmoid"}, "outputs must be"),
        ({"outputs": "probabilities"}, "outside 0 to 1"),
        ({"shape": (2, 4)}, "see TorchNetwork's shape and inputs"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises((ValueError, RuntimeError), match=message):
        TorchNetwork(Wrapped(), 8, **options).sample(5, rng=0)


def variational(module, rate=0.03):
    return TorchNetwork(
        module, 8, optimizer=torch.optim.Adam(module.parameters(), rate), batch_size=400
    )


def test_variational_training_reaches_the_free_energy_of_a_glass_in_a_field():
    couplings = np.tril(WEIGHTS, -1) / 3
    model = cw.Ising(couplings + couplings.T, 1.2, fields=np.linspace(-0.2, 0.6, 8))
    network, energy = variational(Made(8, biases=True)), 1.2 * model.energy(STATES)
    history = network.fit_variational(model, 150, annealing=0.3, rng=0)
    logs = network.log_prob(STATES)
    assert 0 < np.exp(logs) @ (logs + energy) + np.log(np.exp(-energy).sum()) < 0.03
    assert abs(history[0] + 8 * np.log(2)) < reference.SIGMAS * energy.std() / np.sqrt(
        network.batch_size
    )
    assert history[-10:].mean() == pytest.approx(np.exp(logs) @ (logs + energy), abs=0.02)


def test_annealing_trains_at_a_lower_beta_first_and_a_seed_repeats_it():
    cold, ramp, again = (
        variational(Made(8)).fit_variational(MODEL, 40, annealing=x, rng=0) for x in (0, 1, 1)
    )
    assert (ramp == again).all() and ramp[8:15].mean() > cold[8:15].mean() + 0.2


def test_variational_training_names_a_leak_and_undoes_it():
    module = Triangular(0)
    with pytest.raises(cw.ProposalError, match="to itself"):
        variational(module).fit_variational(MODEL, rng=0)
    assert not module.weight.any()
    with pytest.raises(ValueError, match="the network's 8 spins"):
        variational(module).fit_variational(cw.CurieWeiss(9, 1))


def test_a_pickle_without_the_options_still_works():
    network = TorchNetwork(Made(8, [8], rng=0), 8, steps=2)
    stored = {
        key: vars(network)[key]
        for key in ("module", "n", "_steps", "_batch_size", "_dtype", "optimizer")
    }
    old = object.__new__(TorchNetwork)
    vars(old).update(stored)
    assert old.fit(STATES, rng=0) == 2 and (old.sample(9, rng=0) == network.sample(9, rng=0)).all()


def test_variational_training_is_at_the_models_own_beta():
    # Here the first spin is a fair coin and the second follows it, which is the Gibbs law:
    # log q + βE is constant.
    module, model = cw.networks.TiedMade(2), cw.CurieWeiss(2, 1.4)
    module.weight.data[1] = 0.7
    assert TorchNetwork(module, 2).fit_variational(model, 1, rng=0)[0] == pytest.approx(
        -model.log_partition()
    )


def test_a_failed_fit_puts_the_optimizer_back_too():
    network = TorchNetwork(Triangular(0), 8, steps=3)
    with pytest.raises(cw.ProposalError):
        network.fit(MODEL.sample(50, rng=0), rng=0)
    assert not network.optimizer.state


def test_dropout_acts_in_training_only():
    data, weights = MODEL.sample(50, rng=0), []
    for chance in (0.5, 0.5, 0):
        network = TorchNetwork(
            torch.nn.Sequential(torch.nn.Dropout(chance), Triangular(-1)), 8, steps=3
        )
        network.fit(data, rng=0)
        weights.append(network.module[1].weight.detach().numpy())
        np.testing.assert_allclose(network.logits(data), data @ weights[-1].T, atol=1e-6)
    assert (weights[0] == weights[1]).all() and (weights[0] != weights[2]).any()
