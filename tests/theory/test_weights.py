import mpmath as mp
import numpy as np
import pytest
import reference
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import comb
from theory import precise

import cwlib as cw


def integral(n, beta, function):
    """The paper's integral over the Hubbard-Stratonovich field."""
    return quad(
        lambda h: np.exp(-n * h * h / (2 * beta)) * function(h),
        -8,
        8,
        epsabs=0,
        epsrel=1e-12,
        points=[0],
    )[0]


def sigma_2(h, ell, weight):
    totals = np.arange(-(ell - 1), ell, 2)
    return np.sum(
        comb(ell - 1, np.arange(ell)) * np.exp(h * totals) * totals * np.tanh(weight * totals)
    )


@pytest.mark.parametrize(("n", "beta"), [(2, 1), (7, 0.3), (8, 1), (9, 2.5)])
def test_no_other_weights_have_a_lower_cross_entropy(n, beta):
    weights, law = cw.optimal_weights(cw.CurieWeiss(n, beta)), reference.gibbs(n, beta)
    spins = reference.states(n)
    earlier = spins.cumsum(axis=1) - spins
    np.testing.assert_allclose(
        law @ (earlier * np.tanh(weights * earlier)), law @ (earlier * spins), atol=1e-13
    )
    for change in np.vstack([np.eye(n)[1:], -np.eye(n)[1:]]) * 1e-3:
        assert -law @ np.log(reference.made(weights + change)) > -law @ np.log(
            reference.made(weights)
        )


@pytest.mark.parametrize(("n", "beta", "ell"), [(20, 0.5, 2), (20, 1, 7), (21, 2, 10), (50, 1, 33)])
def test_the_papers_integral_equations(n, beta, ell):
    model = cw.CurieWeiss(n, beta)
    pair = integral(n, beta, lambda h: np.sinh(h) ** 2 * np.cosh(h) ** (n - 2))
    whole = integral(n, beta, lambda h: np.cosh(h) ** n)
    weight = cw.optimal_weights(model)[ell - 1]
    right = integral(n, beta, lambda h: np.cosh(h) ** (n - ell + 1) * sigma_2(h, ell, weight))
    assert right == pytest.approx(2 ** (ell - 1) * (ell - 1) * pair, rel=1e-10)
    assert model.correlation() == pytest.approx(pair / whole, rel=1e-10)
    assert cw.approximate_weights(model)[ell - 1] == pytest.approx(
        pair / ((ell - 2) * pair + whole), rel=1e-10
    )


@pytest.mark.parametrize(("beta", "ell"), [(1.1, 2), (1.5, 5), (2, 10)])
def test_the_papers_equation_at_infinite_size(beta, ell):
    h = brentq(lambda h: beta * np.tanh(h) - h, 0.01, 5, xtol=1e-15)
    sigma_1 = 2 ** (ell - 1) * (ell - 1) * np.cosh(h) ** (ell - 2) * np.sinh(h)
    weight = cw.infinite_size_weights(beta, 10)[ell - 1]
    assert sigma_2(h, ell, weight) == pytest.approx(sigma_1 * np.tanh(h), rel=1e-11)
    assert cw.optimal_weights(cw.CurieWeiss(20_000, beta))[ell - 1] == pytest.approx(
        weight, rel=0.01
    )


@pytest.mark.parametrize("n", [2, 3, 64, 701, 2000])
@pytest.mark.parametrize("beta", [1e-200, 1e-12, 0.5, 1, 5, 20, 30])
def test_the_last_weight_is_beta_over_n(n, beta):
    weights = cw.optimal_weights(cw.CurieWeiss(n, beta))
    assert weights[0] == 0 and np.isfinite(weights).all() and (weights[1:] > 0).all()
    assert weights[-1] == pytest.approx(beta / n, rel=1e-10, abs=0)


@pytest.mark.parametrize("beta", [1, 8, 30])
def test_the_first_weight_where_the_correlation_rounds_to_one(beta):
    n = 100
    with mp.workdps(80):
        squares = np.arange(-n, n + 1, 2).astype(object) ** 2
        exact = mp.atanh((reference.precise_gibbs(n, beta) @ squares - n) / (n * (n - 1)))
    assert cw.optimal_weights(cw.CurieWeiss(n, beta))[1] == pytest.approx(float(exact), rel=1e-11)


def test_weights_vanish_when_spins_are_independent():
    assert not cw.optimal_weights(cw.CurieWeiss(50, 0)).any()
    assert not cw.infinite_size_weights(1, 10).any()


@pytest.mark.parametrize("field", [0, -0.15])
@pytest.mark.parametrize("p", [2, 3, 4])
@pytest.mark.parametrize("n", [2, 8, 9])
def test_the_best_network_matches_enumeration(n, p, field):
    model, spins = cw.PSpin(n, 2.1, p, field), reference.states(n)
    made, law, earlier = (
        cw.optimal_made(model),
        precise.enumerated_gibbs(model),
        spins.cumsum(axis=1) - spins,
    )
    surprise = spins - np.tanh(
        made.weights * earlier + made.biases
    )  # the loss is convex, so level means least
    np.testing.assert_allclose([law @ surprise, law @ (surprise * earlier)], 0, atol=1e-11)
    assert made.biases.any() != model.symmetric


@pytest.mark.parametrize(
    "model",
    [
        cw.PSpin(12, 30, 2, 0.01),
        cw.PSpin(12, 30, 3, -10),
        cw.PSpin(13, 30, 4, 0.2),
        cw.PSpin(13, 30, 100),
        cw.PSpin(14, 9),
    ],
)
def test_the_best_network_when_rare_events_fix_the_weights(model):
    made = cw.optimal_made(model)
    with mp.workdps(700):
        law = precise.gibbs(model)
        for site in range(model.n - 1, 0, -1):
            up, down = (
                law[1:] * np.arange(1, site + 2) / (site + 1),
                law[:-1] * np.arange(site + 1, 0, -1) / (site + 1),
            )
            law, inputs = (
                up + down,
                np.array([range(-site, site + 1, 2), [1] * (site + 1)], dtype=object),
            )
            chance = np.array(
                [
                    1 / (1 + mp.exp(-2 * (mp.mpf(made.weights[site]) * x + made.biases[site])))
                    for x in inputs[0]
                ]
            )
            hessian = mp.matrix((inputs * law * chance * (1 - chance) @ inputs.T).tolist())
            assert (
                mp.norm(mp.lu_solve(hessian, (inputs @ (up - law * chance)).tolist())) < 1e-8
            )  # Newton's step


@pytest.mark.parametrize("n", [2, 3, 150])
@pytest.mark.parametrize("field", [1e-9, -0.01, 0.4, -10])
@pytest.mark.parametrize("beta", [0, 1e-9, 1, 3, 30])
def test_the_last_spin_in_a_field_is_exact(n, beta, field):
    made = cw.optimal_made(cw.PSpin(n, beta, 2, field))
    assert [made.weights[-1], made.biases[-1]] == pytest.approx(
        [beta / n, beta * field], rel=1e-9, abs=1e-11
    )


@pytest.mark.parametrize(
    "model",
    [
        cw.PSpin(2000, 2.016254),
        cw.PSpin(5000, 2.7549, 4),
        cw.PSpin(300, 30, 99, -0.01),
        cw.PSpin(600, 1, 100),
    ],
)
def test_no_nearby_network_is_better_in_a_large_system(model):
    made = cw.optimal_made(model)
    least = made.kl_divergence(model)
    for x in (0.995, 1.005):
        assert (
            cw.ShallowMade(x * made.weights, made.biases / x).kl_divergence(model) >= least - 1e-11
        )


@pytest.mark.parametrize(
    "find", [cw.optimal_weights, cw.approximate_weights, lambda x: cw.linearized_weights(x, 1, 1)]
)
@pytest.mark.parametrize("model", [cw.PSpin(6, 1), cw.PSpin(6, 1, 2, 1e-9)])
def test_weights_alone_need_symmetry(find, model):
    with pytest.raises(ValueError, match="must be symmetric.*optimal_made"):
        find(model)
