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


@pytest.mark.parametrize(("optimizer", "rate", "steps"), [("Adam", 0.02, 200), ("SGD", 0.3, 200), ("LBFGS", 1, 3)])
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
    run = cw.global_annealing(8, cw.annealing_schedule(8, 0.5, 1.3), population=4000, network=network, rng=0)
    assert reference.follows(run.spins, reference.gibbs(8, 1.3))
    assert not reference.follows(run.spins, reference.gibbs(8, 1.0))
    assert abs(run.log_partition[-1] - MODEL.log_partition()) < reference.SIGMAS * run.log_partition_error[-1]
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
