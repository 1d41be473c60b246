import numpy as np
import pytest
import reference
from scipy.integrate import solve_ivp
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


def test_the_loss_without_biases_is_right_for_a_model_without_symmetry():
    model, weights = cw.PSpin(7, 2, 3, 0.1), np.append(0, np.linspace(0.6, -0.2, 6))
    exact = -precise.enumerated_gibbs(model) @ np.log(reference.made(weights))
    assert cw.CrossEntropy(model)(weights) == pytest.approx(exact, rel=1e-13)
