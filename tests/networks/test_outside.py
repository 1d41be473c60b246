"""A stand-in for each kind of sampler that people bring. All draw six independent spins."""

import pickle
import random
from types import SimpleNamespace

import numpy as np
import pytest
import reference
import torch
from torch.distributions import Bernoulli, Categorical, Independent

import cwlib as cw

CHANCES = np.array([0.3, 0.4, 0.5, 0.55, 0.6, 0.7])
STATES = reference.states(6)
LAW = np.where(STATES > 0, CHANCES, 1 - CHANCES).prod(axis=1)
UP = torch.tensor(CHANCES, dtype=torch.float32)


class Variational(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.up = torch.nn.Parameter(UP.reshape(1, 2, 3))

    def sample(self, size):
        chances = self.up.expand(size, 1, 2, 3)
        return 2 * torch.bernoulli(chances) - 1, chances

    def log_prob(self, spins):
        assert spins.dtype == torch.float32 and spins.shape[1:] == (1, 2, 3)
        return torch.log((1 + spins * (2 * self.up - 1)) / 2).sum(dim=(1, 2, 3))


class Tokens:
    def sample(self, size, generator):
        tokens = (torch.rand(size, 6, generator=generator) < UP).long()
        return self.log_prob(tokens), tokens

    def log_prob(self, tokens):
        return torch.stack([1 - UP, UP])[tokens, torch.arange(6)].log().sum(dim=1)


class Booleans:
    def sample(self, size):
        return np.random.rand(size, 6) < CHANCES  # noqa: NPY002

    def log_prob(self, bits):
        return np.log(bits * CHANCES + ~bits * (1 - CHANCES)).sum(axis=1), "extras"

    def fit(self, bits):
        self.seen = bits
        return 3


class Lists:
    def sample(self, size):
        return [[int(random.random() < chance) for chance in CHANCES] for _ in range(size)]

    def log_prob(self, bits):
        return np.log(bits * CHANCES + (1 - bits) * (1 - CHANCES)).sum(axis=1).tolist()


class Seeded(Lists):
    def sample(self, size, seed=None):
        return np.random.default_rng(seed).binomial(1, CHANCES, (size, 6))


KINDS = {
    "variational": Variational(),
    "tokens": Tokens(),
    "booleans": Booleans(),
    "lists": Lists(),
    "seeded": Seeded(),
    "ours": reference.Coins(6, CHANCES),
    "bernoulli": Bernoulli(UP.reshape(2, 3)),
    "independent": Independent(Bernoulli(UP), 1),
    "categorical": Categorical(torch.stack([1 - UP, UP], dim=1)),
}


def global_states():
    numpy_state = np.random.get_state()  # noqa: NPY002
    return pickle.dumps((random.getstate(), numpy_state, torch.get_rng_state().numpy()))


@pytest.mark.parametrize("kind", KINDS)
def test_one_line_makes_a_right_and_repeatable_proposal(kind):
    before, proposal = global_states(), cw.adapt(KINDS[kind])
    spins = proposal.sample(10_000, rng=0)
    assert reference.follows(spins, LAW) and not reference.follows(
        spins, LAW**1.2 / np.sum(LAW**1.2)
    )
    np.testing.assert_allclose(proposal.log_prob(STATES), np.log(LAW), atol=1e-5)
    assert proposal.log_prob(STATES[5]) == pytest.approx(np.log(LAW[5]), abs=1e-5)
    assert (spins == proposal.sample(10_000, rng=0)).all() and (
        spins != proposal.sample(10_000, rng=1)
    ).any()
    assert cw.score(cw.CurieWeiss(6, 0.5), proposal, size=1000, runs=5, rng=0).problems == ()
    assert global_states() == before


def test_fit_gets_the_samplers_own_form_and_exists_only_if_it_does():
    proposal = pickle.loads(pickle.dumps(cw.adapt(Booleans())))
    assert proposal.fit(STATES, rng=0) == 3 and not hasattr(cw.adapt(Lists()), "fit")
    np.testing.assert_array_equal(proposal.sampler.seen, STATES > 0, strict=True)


def test_a_sampler_that_is_always_up_must_say_what_down_is():
    frozen = SimpleNamespace(
        sample=lambda size: np.ones((size, 6)), log_prob=lambda spins: spins.sum(axis=1) - 6
    )
    with pytest.raises(ValueError, match="down must be given"):
        cw.adapt(frozen)
    assert [cw.adapt(frozen, down=down).log_prob(-np.ones(6)) for down in (0, -1)] == [-6, -12]


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (lambda size: np.full((size, 6), 0.5), "spins of -1 and 1, got 0.5"),
        (lambda size: np.tile([-1, 0, 1], (size, 2)), "spins of 0 and 1, got -1"),
        (lambda size: (np.ones(size), None), "configurations, but returned a tuple of 2"),
        (lambda size, beta: None, r"called sample\(size\), but the method takes \(size, beta\)"),
    ],
)
def test_what_cannot_be_adapted_is_named_and_global_states_are_put_back(sample, message):
    before = global_states()
    with pytest.raises(cw.ProposalError, match=message):
        cw.adapt(SimpleNamespace(sample=sample, log_prob=len)).sample(5)
    assert global_states() == before
