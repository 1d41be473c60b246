import mpmath as mp
import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import cwlib as cw

weight_lists = st.lists(st.floats(-3, 3), min_size=1, max_size=8).map(lambda rest: [0.0, *rest])


@given(weight_lists)
def test_probabilities_match_enumeration(weights):
    made, n, law = cw.ShallowMade(weights), len(weights), reference.made(weights)
    np.testing.assert_allclose(np.exp(made.log_prob(reference.states(n))), law, rtol=1e-11)
    np.testing.assert_allclose(made.magnetization_pmf(), reference.by_up_spins(law, n), rtol=1e-11)
    assert made.magnetization_pmf().sum() == pytest.approx(1)


@given(weight_lists)
def test_flip_symmetry(weights):
    made, spins = cw.ShallowMade(weights), reference.states(len(weights))
    np.testing.assert_allclose(made.log_prob(spins), made.log_prob(-spins), rtol=1e-13)
    np.testing.assert_allclose(made.magnetization_pmf(), made.magnetization_pmf()[::-1], rtol=1e-13)


@given(weight_lists, st.floats(0, 5))
def test_kl_divergence_matches_enumeration(weights, beta):
    law = reference.gibbs(len(weights), beta)
    exact = law @ np.log(law / reference.made(weights))
    assert cw.ShallowMade(weights).kl_divergence(cw.CurieWeiss(len(weights), beta)) == pytest.approx(exact, abs=1e-11)


@pytest.mark.parametrize("scale", [0.01, -0.3, 0.6, 100])
def test_law_of_the_magnetization_matches_mpmath(scale):
    weights = scale * np.append(0, np.linspace(1, 0.5, 150))
    with mp.workdps(30):
        exact = reference.precise_made(weights).astype(float)
    np.testing.assert_allclose(cw.ShallowMade(weights).magnetization_pmf(), exact, rtol=1e-10, atol=1e-300)


def test_draws_follow_the_stated_law_and_no_other():
    weights = np.array([0, 0.7, -0.2, 0.3, 0.1])
    spins = cw.ShallowMade(weights).sample(200_000, rng=0)
    assert reference.follows(spins, reference.made(weights))
    assert not reference.follows(spins, reference.made(1.05 * weights))


def test_spins_beyond_the_lookup_table():
    n = 1500
    weights = np.append(np.zeros(1100), np.full(400, 0.002))
    made = cw.ShallowMade(weights)
    spins = made.sample(5000, rng=0)
    counts = np.bincount((spins > 0).sum(axis=1), minlength=n + 1)
    assert reference.fits(counts, made.magnetization_pmf())
    assert not reference.fits(counts, cw.ShallowMade(weights / 2).magnetization_pmf())
    fields = weights * (spins[:9].cumsum(axis=1, dtype=int) - spins[:9])
    np.testing.assert_allclose(made.log_prob(spins[:9]), (fields * spins[:9] - np.log(2 * np.cosh(fields))).sum(axis=1))


def test_log_probabilities_stay_finite_with_weights_of_100():
    made = cw.ShallowMade(np.append(0, np.full(299, 100.0)))
    assert made.log_prob([1] * 299 + [-1]) == pytest.approx(-np.log(2) - 2 * 100 * 299)


def test_weights_are_a_private_copy():
    weights = np.array([0, 0.5])
    made = cw.ShallowMade(weights)
    weights[1] = 9
    assert made.weights[1] == 0.5
    with pytest.raises(ValueError, match="read-only"):
        made.weights[1] = 9
