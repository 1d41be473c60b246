import pickle

import numpy as np
import pytest
import reference
from scipy.stats import chi2

import cwlib as cw


def test_default_fit_finds_the_optimal_weights():
    model, size = cw.CurieWeiss(16, 1.2), 50_000
    network, optimum = cw.ShallowNetwork(16), cw.optimal_weights(model)
    network.fit(model.sample(size, rng=0))
    errors = 1 / np.sqrt(size * cw.CrossEntropy(model).hessian(optimum)[1:])
    assert (np.abs(network.made.weights - optimum)[1:] < reference.SIGMAS * errors).all()


def test_default_fit_of_a_separable_population_stays_finite():
    network = cw.ShallowNetwork(64)
    network.fit(np.ones((1000, 64)) * np.resize([1, -1], (1000, 1)))
    assert -12 < network.log_prob([1] * 63 + [-1]) < -5


def test_plain_descent_continues_from_the_current_weights():
    spins, network = (
        cw.CurieWeiss(10, 1).sample(300, rng=0),
        cw.ShallowNetwork(10, steps=4, rate=0.01),
    )
    assert network.fit(spins) + network.fit(spins) == 8
    np.testing.assert_allclose(network.made.weights, cw.CrossEntropy(spins).descend(8, 0.01)[-1])


def biased_gradient(spins, made):
    earlier = spins.cumsum(axis=1) - spins
    slopes = np.tanh(made.weights * earlier + made.biases) - spins
    return np.array([(slopes * earlier).mean(axis=0), slopes.mean(axis=0)])


def test_a_fit_with_biases_reaches_the_best_network():
    model, size = cw.PSpin(20, 2, 3, 0.05), 100_000
    spins, least = model.sample(size, rng=0), cw.optimal_made(model).kl_divergence(model)
    biased, plain = cw.ShallowNetwork(20, biases=True), cw.ShallowNetwork(20)
    first, again, _ = biased.fit(spins), biased.fit(spins), plain.fit(spins)
    assert again == 1 < first < 12
    assert (
        np.abs(biased_gradient(spins, biased.made)).max() < 2 * 20 / size
    )  # the most that the prior can pull
    assert 0 < 2 * size * (biased.made.kl_divergence(model) - least) < chi2.isf(reference.LEVEL, 39)
    assert not plain.made.biases.any() and plain.made.kl_divergence(model) > least + 0.3


def test_a_fit_with_biases_forgets_where_it_started():
    n, rng = 300, np.random.default_rng(0)
    hot, cold, zigzag = (
        cw.PSpin(n, 0).sample(500, rng),
        np.ones((500, n)),
        np.resize([1, -1], (9999, n)),
    )
    network = cw.ShallowNetwork(n, biases=True)
    for spins in (
        cold,
        hot,
        -cold,
        hot[:1],
        zigzag,
        cold[:1],
        hot[:2],
        np.vstack([hot, cold[:1]]),
        -cold,
        hot,
    ):
        fresh = cw.ShallowNetwork(n, biases=True)
        assert max(network.fit(spins), fresh.fit(spins)) < 25
        assert network.log_prob(spins).mean() == pytest.approx(
            fresh.log_prob(spins).mean(), abs=0.01, rel=1e-3
        )
    network.made = cw.ShallowMade(np.append(0, np.full(n - 1, 1e6)), np.full(n, -1e6))
    network.fit(cold)
    assert network.log_prob(cold[0]) > -0.2 and -15 < network.log_prob([1] * (n - 1) + [-1]) < -5


def test_descent_with_biases_takes_plain_gradient_steps():
    spins, rates = cw.PSpin(6, 2).sample(300, rng=0), np.linspace(0.01, 0.06, 6)
    network, made = (
        cw.ShallowNetwork(6, steps=3, rate=rates, biases=True),
        cw.ShallowMade(np.zeros(6)),
    )
    assert network.fit(spins) + network.fit(spins) == 6
    for _ in range(6):
        made = cw.ShallowMade(
            *(
                [made.weights, made.biases]
                - np.maximum(rates, rates[1]) * biased_gradient(spins, made)
            )
        )
    np.testing.assert_allclose(
        [network.made.weights, network.made.biases], [made.weights, made.biases]
    )


def test_a_pickled_network_that_predates_biases_learns_none():
    old = cw.ShallowNetwork(6)
    del old._biases
    network = pickle.loads(pickle.dumps(old))
    network.fit(np.ones((5, 6)))
    assert network.made.weights.any() and not network.made.biases.any()


def test_biases_is_a_flag():
    with pytest.raises(TypeError, match="biases must be True or False"):
        cw.ShallowNetwork(3, biases=[0, 0, 0])


@pytest.mark.parametrize("size", [1, 50])
def test_the_prior_is_worth_one_configuration(size):
    network = cw.ShallowNetwork(2)
    network.fit(np.ones((size, 2)))
    assert 2 * np.exp(network.log_prob([1, -1])) == pytest.approx(0.5 / (size + 1), rel=1e-4)


@pytest.mark.parametrize("module", ["cwlib.training", "cwlib.theory.training"])
def test_the_released_paths_lead_here(module):
    starred = {}
    exec(f"from {module} import *", starred)
    assert starred["ShallowNetwork"] is cw.ShallowNetwork
    assert starred["CrossEntropy"] is cw.CrossEntropy
    assert pickle.loads(f"c{module}\nShallowNetwork\n.".encode()) is cw.ShallowNetwork
