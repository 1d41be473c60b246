from types import SimpleNamespace

import numpy as np
import pytest
import reference
from scipy.special import log_expit

import cwlib as cw
from cwlib._checks import is_ours
from cwlib.networks import proposals
from cwlib.networks._diagnosis import verify
from cwlib.networks._diagnosis.causality import check_causality

MODEL = cw.CurieWeiss(28, 1.4)
GLASS = cw.Ising.edwards_anderson(5, 1.0, periodic=False, rng=0)


def like(right, **methods):
    return SimpleNamespace(**{"sample": right.sample, "log_prob": right.log_prob, **methods})


class Chain:
    """An open chain with random bonds: exact at any length, and unlike any shuffle of its spins."""

    def __init__(self, n, beta):
        self.n, self.bonds = n, beta * np.random.default_rng(0).choice([-1, 1], n - 1)

    def sample(self, size, rng):
        return np.where(
            rng.logistic(size=(size, self.n)) < np.append(0, 2 * self.bonds), 1, -1
        ).cumprod(axis=1)

    def log_prob(self, spins):
        return log_expit(2 * self.bonds * spins[:, 1:] * spins[:, :-1]).sum(axis=1) - np.log(2)


def changed(change):
    return lambda right: like(right, sample=lambda size, rng: change(right.sample(size, rng), rng))


def sort_two(spins, rng):
    spins[:, [11, 19]] = np.sort(spins[:, [11, 19]], axis=1)
    return spins


def stated(change):
    return lambda right: like(right, log_prob=lambda spins: change(right.log_prob(spins)))


BUGS = {
    "bits": (stated(lambda logs: logs / np.log(2)), "bits in place of nats"),
    "too low": (stated(lambda logs: logs - np.log(2)), r"sum to about exp\(-"),
    "too high": (stated(lambda logs: logs + np.log(2)), "not normalized"),
    "far too low": (stated(lambda logs: logs - 500), "not normalized"),
    "batch statistics": (
        stated(lambda logs: logs - 0.1 / len(logs) ** 0.25),
        "not a function of its argument",
    ),
    "sorted sites": (changed(sort_two), "does not match the sampler.*spin 1[19]"),
    "one sign": (changed(lambda spins, rng: spins * spins[:, :1]), "does not match the sampler"),
    "repeated": (changed(lambda spins, rng: spins[np.arange(len(spins)) // 5]), "rows of one call"),
    "resampled": (changed(lambda spins, rng: rng.choice(spins, len(spins))), "rows of one call"),
    "antithetic": (
        changed(lambda spins, rng: np.vstack([spins[::2], -spins[::2]])),
        "rows of one call",
    ),
    "fixed seed": (
        lambda right: like(
            right, sample=lambda size, rng: right.sample(size, np.random.default_rng(1))
        ),
        "fixed seed",
    ),
}


@pytest.mark.parametrize(
    "right", [MODEL, GLASS, Chain(40, 0.8)], ids=["mean field", "glass", "chain"]
)
@pytest.mark.parametrize("bug", BUGS)
def test_each_bug_is_named_on_each_kind_of_law(right, bug):
    make, message = BUGS[bug]
    with pytest.raises(cw.ProposalError, match=message):
        verify(make(right), right.n, 2000)


def test_the_missing_constant_is_measured():
    # The shuffle of Curie-Weiss draws is their own law but for the noise of a histogram,
    # so the error is below 0.01.
    with pytest.raises(cw.ProposalError, match=r"sum to about exp\(-2\.5\)"):
        verify(stated(lambda logs: logs - 2.5)(MODEL), 28, 5000)


def test_a_markov_chain_with_no_repeats_is_not_independent():
    def chain(size, rng):
        spins = MODEL.sample(size, rng)
        return spins * spins[:, :1] * np.where(rng.random((size, 1)) < 0.2, -1, 1).cumprod(axis=0)

    with pytest.raises(cw.ProposalError, match="rows of one call"):
        verify(like(MODEL, sample=chain), 28, 1000)


def test_flips_alone_see_a_wrong_temperature_where_no_reference_is_near():
    right = Chain(600, 0.8)
    assert verify(right, 600, 1000) == [
        "the normalization of log_prob could not be verified, "
        "as no known law is near enough to the draws"
    ]
    for beta, word in (0.7, "higher"), (0.9, "lower"):
        with pytest.raises(cw.ProposalError, match=f"temperature were {word}"):
            verify(like(right, sample=Chain(600, beta).sample), 600, 1000)


def test_causal_logits_settle_the_normalization_only_if_log_prob_follows_them():
    right = Chain(600, 0.8)

    def logits(spins):
        return np.insert(2 * right.bonds * spins[:, :-1], 0, 0, axis=1)

    assert verify(like(right, logits=logits), 600, 1000) == []
    assert verify(
        like(right, logits=logits, log_prob=lambda spins: right.log_prob(spins) - 1), 600, 1000
    )


def test_wrong_weights_of_states_that_no_flip_connects_are_seen():
    model = cw.PSpin(100, 2.016)
    with pytest.raises(cw.ProposalError, match="does not match the sampler|not normalized"):
        verify(like(model, sample=model.at(2.03).sample), 100, 2000)


@pytest.mark.parametrize(
    "right",
    [
        cw.CurieWeiss(2, 0),
        cw.CurieWeiss(15, 30),
        cw.CurieWeiss(1000, 30),
        cw.CurieWeiss(200, 4),
        cw.PSpin(100, 2.016),
        GLASS,
        GLASS.at(30),
        Chain(64, 2),
        reference.Coins(30, 1 - 1e-9),
    ],
)
def test_right_samplers_pass_also_frozen_and_in_single_precision(right):
    single = like(
        right, log_prob=lambda spins: right.log_prob(spins).astype(np.float32) + np.float32(1e-4)
    )
    for seed, proposal in enumerate([right, single]):
        assert verify(proposal, right.n, 1000, seed) == []


def test_a_loop_of_dependence_is_a_leak_and_another_order_is_not():
    rng = np.random.default_rng(0)
    check_causality(lambda spins: np.roll(spins, -1, axis=1) * (np.arange(6) < 5), 6, rng)
    with pytest.raises(cw.ProposalError, match="leaks spin 1 to the earlier spin 0"):
        check_causality(lambda spins: np.roll(spins, -1, axis=1), 6, rng)


@pytest.mark.parametrize("wrap", [lambda x: x, cw.adapt], ids=["plain", "adapted"])
@pytest.mark.parametrize("factor", [0, 1 / np.log(2)], ids=["constant", "bits"])
def test_a_global_move_refuses_a_log_prob_of_another_law(factor, wrap):
    proposal = wrap(like(MODEL, log_prob=lambda spins: factor * MODEL.log_prob(spins)))
    for _ in range(2):
        with pytest.raises(cw.ProposalError, match="does not match the sampler"):
            cw.global_move(MODEL, MODEL.sample(1000, rng=0), proposal, rng=0)


def test_a_global_move_refuses_wrong_weights_of_two_frozen_states():
    model, tilted = cw.CurieWeiss(28, 10), cw.PSpin(28, 10, p=2, field=0.002)
    with pytest.raises(cw.ProposalError, match="mirror images"):
        cw.global_move(model, model.sample(1000, rng=0), like(model, sample=tilted.sample), rng=0)


def test_a_global_move_needs_no_normalization_and_checks_a_proposal_once():
    def sample(size, rng):
        sizes.append(size)
        return MODEL.sample(size, rng)

    sizes, proposal = (
        [],
        like(MODEL, sample=sample, log_prob=lambda spins: -1.4 * MODEL.energy(spins)),
    )
    for size in (99, 100, 150, 5000, 9000):
        assert cw.global_move(MODEL, MODEL.sample(size, rng=0), proposal, rng=0)[1].all()
    assert sizes == [99, 100, 100, 100, 150, 4000, 4000, 5000, 9000]


class Careless:
    """Right, but it overwrites its arguments and reuses its results."""

    def __init__(self):
        self.spins, self.logs = np.empty((20_000, 28), np.int8), np.empty(20_000)

    def sample(self, size, rng):
        self.spins[:size] = MODEL.sample(size, rng)
        return self.spins[:size]

    def log_prob(self, spins):
        self.logs[: len(spins)] = MODEL.log_prob(spins)
        self.fit(spins, None)
        return self.logs[: len(spins)]

    def fit(self, spins, rng):
        spins[spins < 0] = 0
        return np.int32(7)


def test_no_array_is_shared_with_the_proposal():
    spins, rng = MODEL.sample(100, rng=0), np.random.default_rng(0)
    moved = cw.global_move(MODEL, spins, Careless(), rng=1)[0]
    assert (
        proposals.fit(Careless(), spins, rng) == 7
        and proposals.fit(reference.Coins(28, 0.5), spins, rng) == 0
    )
    assert (spins == MODEL.sample(100, rng=0)).all() and (
        moved == cw.global_move(MODEL, spins, MODEL, rng=1)[0]
    ).all()
    assert cw.score(MODEL, Careless(), size=1000, runs=9, rng=0) == cw.score(
        MODEL, MODEL, size=1000, runs=9, rng=0
    )


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        (
            {"sample": lambda size: None},
            r"called sample\(size, rng=rng\), but the method takes \(size\)",
        ),
        (
            {"log_prob": lambda spins, beta: None},
            r"called log_prob\(spins\), but the method takes \(spins, beta\)",
        ),
        (
            {"sample": lambda size, rng: (np.ones((size, 28)), np.zeros(size))},
            r"sample\(5, rng=rng\) must return shape \(5, 28\)"
            r".*tuple of 2 \(ndarray of shape \(5, 28\), ndarray",
        ),
        (
            {"sample": lambda size, rng: np.ones((size, 1, 4, 7))},
            r"returned ndarray of shape \(5, 1, 4, 7\)",
        ),
        ({"sample": lambda size, rng: None}, "returned NoneType"),
        (
            {"log_prob": lambda spins: (np.zeros(5), spins)},
            r"one number per row \(5\), but returned a tuple of 2",
        ),
    ],
)
def test_other_conventions_are_described(methods, message):
    with pytest.raises(cw.ProposalError, match=f"{message}.*cw.adapt"):
        cw.global_move(MODEL, MODEL.sample(5, rng=0), like(MODEL, **methods), rng=0)


def test_a_wrong_signature_of_fit_is_named_and_an_error_inside_it_is_left_as_it_is():
    spins, rng = MODEL.sample(5, rng=0), np.random.default_rng(0)
    with pytest.raises(
        cw.ProposalError, match=r"called fit\(spins, rng=rng\), but the method takes \(data\)"
    ):
        proposals.fit(like(MODEL, fit=lambda data: None), spins, rng)
    with pytest.raises(TypeError, match="unexpected keyword argument 'seed'"):
        proposals.fit(like(MODEL, fit=lambda spins, rng: MODEL.sample(1, seed=rng)), spins, rng)


def test_a_network_is_ours_only_if_all_the_code_in_it_is():
    class Subclass(cw.DenseNetwork):
        pass

    assert is_ours(cw.DenseNetwork(4))
    assert is_ours(cw.adapt(cw.DenseNetwork(4)))
    assert not is_ours(Subclass(4))
    assert not is_ours(cw.adapt(Subclass(4)))
    assert not is_ours(like(cw.DenseNetwork(4)))
