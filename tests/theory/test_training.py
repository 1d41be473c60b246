import pickle

import numpy as np
import pytest
import reference
from scipy.integrate import solve_ivp
from scipy.stats import chi2
from theory import precise

import cwlib as cw


@pytest.mark.parametrize(("n", "beta"), [(6, 1), (7, 2)])
def test_loss_gradient_and_hessian_match_enumeration(n, beta):
    law, loss = reference.gibbs(n, beta), cw.CrossEntropy(cw.CurieWeiss(n, beta))
    weights, step = np.append(0, np.linspace(0.6, -0.2, n - 1)), 1e-4

    def exact(change):
        return -law @ np.log(reference.made(weights + change))

    ahead, behind = (np.array([exact(sign * step * row) for row in np.eye(n)]) for sign in (1, -1))
    assert loss(weights) == pytest.approx(exact(0), rel=1e-13)
    np.testing.assert_allclose(loss.gradient(weights), (ahead - behind) / (2 * step), atol=1e-6)
    np.testing.assert_allclose(
        loss.hessian(weights), (ahead + behind - 2 * exact(0)) / step**2, atol=1e-5
    )


def test_counts_give_the_loss_of_the_configurations_in_any_chunks():
    spins, weights = (
        cw.CurieWeiss(301, 1.3).sample(500, rng=0),
        np.append(0, np.linspace(0.3, 0.001, 300)),
    )
    direct = -cw.ShallowMade(weights).log_prob(spins).mean()
    assert cw.CrossEntropy(spins)(weights) == pytest.approx(direct, rel=1e-12)
    assert cw.CrossEntropy(iter([spins[:7], spins[7], spins[8:]]))(weights) == pytest.approx(
        direct, rel=1e-12
    )


def test_descent_takes_gradient_steps_and_reaches_the_optimum():
    model = cw.CurieWeiss(12, 1)
    loss, rates = cw.CrossEntropy(model), 1 / np.maximum(np.arange(12), 1) ** 2
    history = loss.descend(300, rates)
    np.testing.assert_allclose(history[1], rates * np.arange(12) * model.correlation())
    np.testing.assert_allclose(history[-1], cw.optimal_weights(model), atol=1e-12)


def test_linearized_weights_solve_the_linearized_flow():
    model, rates = cw.CurieWeiss(7, 1), np.linspace(0.01, 0.02, 7)
    law, spins = reference.gibbs(7, 1), reference.states(7)
    earlier = spins.cumsum(axis=1) - spins
    pull, curvature = law @ (earlier * spins), law @ earlier**2
    flow = solve_ivp(
        lambda _, j: rates * (pull - curvature * j), (0, 12), np.zeros(7), rtol=1e-11, atol=1e-13
    )
    np.testing.assert_allclose(cw.linearized_weights(model, 12, rates), flow.y[:, -1], atol=1e-10)


def test_the_largest_rate_is_where_two_steps_turn_a_weight_negative():
    loss = cw.CrossEntropy(cw.CurieWeiss(200, 1))
    rate = loss.largest_rate()
    assert loss.descend(2, 0.9999 * rate)[2].min() == 0
    assert loss.descend(2, 1.0001 * rate)[2].min() < 0


def test_no_rate_turns_a_weight_negative_in_a_cold_system():
    loss = cw.CrossEntropy(cw.CurieWeiss(10, 2))
    assert loss.largest_rate() == np.inf
    assert loss.descend(2, 1000)[2].min() == 0


def test_diverging_descent_is_an_error():
    with pytest.raises(ValueError, match="rate is too large"):
        cw.CrossEntropy(cw.CurieWeiss(20, 1)).descend(5, 1e9)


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


def test_the_loss_without_biases_is_right_for_a_model_without_symmetry():
    model, weights = cw.PSpin(7, 2, 3, 0.1), np.append(0, np.linspace(0.6, -0.2, 6))
    exact = -precise.enumerated_gibbs(model) @ np.log(reference.made(weights))
    assert cw.CrossEntropy(model)(weights) == pytest.approx(exact, rel=1e-13)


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
