import copy
import pickle

import mpmath as mp
import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from theory import precise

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
    assert cw.ShallowMade(weights).kl_divergence(
        cw.CurieWeiss(len(weights), beta)
    ) == pytest.approx(exact, abs=1e-11)


@pytest.mark.parametrize("scale", [0.01, -0.3, 0.6, 100])
def test_law_of_the_magnetization_matches_mpmath(scale):
    weights = scale * np.append(0, np.linspace(1, 0.5, 150))
    with mp.workdps(30):
        exact = reference.precise_made(weights).astype(float)
    np.testing.assert_allclose(
        cw.ShallowMade(weights).magnetization_pmf(), exact, rtol=1e-10, atol=1e-300
    )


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
    np.testing.assert_allclose(
        made.log_prob(spins[:9]), (fields * spins[:9] - np.log(2 * np.cosh(fields))).sum(axis=1)
    )


def test_log_probabilities_stay_finite_with_weights_of_100():
    made = cw.ShallowMade(np.append(0, np.full(299, 100.0)))
    assert made.log_prob([1] * 299 + [-1]) == pytest.approx(-np.log(2) - 2 * 100 * 299)


@given(
    weight_lists, st.floats(-2, 2), st.integers(2, 4), st.sampled_from([0, 0.3]), st.floats(0, 5)
)
def test_biases_and_other_models_match_enumeration(weights, bias, p, field, beta):
    n, biases = len(weights), bias * np.cos(np.arange(len(weights)))
    model = cw.PSpin(n, beta, p, field)
    gibbs = precise.enumerated_gibbs(model)
    for made in (cw.ShallowMade(weights, biases), cw.ShallowMade(weights)):
        law = precise.enumerated_made(weights, made.biases)
        np.testing.assert_allclose(np.exp(made.log_prob(reference.states(n))), law, rtol=1e-11)
        np.testing.assert_allclose(
            made.magnetization_pmf(), reference.by_up_spins(law, n), rtol=1e-11
        )
        assert made.kl_divergence(model) == pytest.approx(gibbs @ np.log(gibbs / law), abs=1e-11)


@pytest.mark.parametrize(
    ("scale", "bias"), [(0.01, 0.2), (-0.3, -5), (0.6, 0.1), (0.01, 200), (100, -1)]
)
def test_biased_law_of_the_magnetization_matches_mpmath(scale, bias):
    made = cw.ShallowMade(
        scale * np.append(0, np.linspace(1, 0.5, 99)), bias * np.cos(np.arange(100))
    )
    with mp.workdps(30):
        logs = [float(mp.log(x)) for x in precise.made_law(made)]
    np.testing.assert_allclose(made._log_pmf, logs, rtol=1e-13, atol=1e-10)


@pytest.mark.parametrize("bias", [0, 0.7])
def test_draws_reveal_half_a_percent_within_and_beyond_the_table(bias):
    n, size = 2048, 8003
    weights, biases = np.append(0, 1.5 / np.arange(1, n)), bias * np.resize([1, -1, -1, 1], n)
    made = cw.ShallowMade(weights, biases)
    spins = made.sample(size, rng=0)
    pull = (weights * (spins.cumsum(axis=1, dtype=np.int16) - spins)).astype(np.float32)
    fields = pull[:9].astype(float) + biases
    exact = (fields * spins[:9] - np.log(2 * np.cosh(fields))).sum(axis=1)
    np.testing.assert_allclose(made.log_prob(spins[:9]), exact, rtol=1e-7)
    for part in (slice(0, 1024), slice(1024, n)):
        terms = pull[:, part], biases[part].astype(np.float32)
        for term in terms[: 1 + bool(bias)]:
            # The slope of the log-likelihood in the scale of a term has mean 0 at the true scale.
            slopes = [
                (term * (spins[:, part] - np.tanh(sum(terms) + x * term))).sum(axis=1)
                for x in (0, 0.005, -0.005)
            ]
            assert [reference.agrees(slope, 0) for slope in slopes] == [True, False, False]


@pytest.mark.parametrize(
    "clone", [lambda x: x, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_nothing_can_change_a_network(clone):
    weights, biases = np.array([0, 0.5]), np.array([0.1, 0.2])
    made, law = cw.ShallowMade(weights, biases), precise.enumerated_made(weights, biases)
    weights[1] = biases[1] = made.magnetization_pmf()[0] = 9
    made = clone(made)
    for array in (made.weights, made.biases):
        with pytest.raises(ValueError, match="read-only"):
            array[1] = 9
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    assert (made.weights[1], made.biases[1]) == (0.5, 0.2)
    np.testing.assert_allclose(made.magnetization_pmf(), reference.by_up_spins(law, 2))


def test_a_pickle_without_biases_and_with_flat_tables_opens():
    weights, old = np.array([0, 0.5, 0.2]), object.__new__(cw.ShallowMade)
    vars(old).update(
        _weights=weights, _tables=(np.ones((3, 3)), np.zeros((3, 3))), _log_pmf=np.zeros(4)
    )
    made = pickle.loads(pickle.dumps(old))
    assert made.biases.tolist() == [0, 0, 0]
    np.testing.assert_allclose(np.exp(made.log_prob(reference.states(3))), reference.made(weights))


@pytest.mark.parametrize(
    "biases", [[0, 1], 0.5, [[0, 0, 0]], [0, np.nan, 0], [0, np.inf, 0], [0, 1e7, 0], "abc"]
)
def test_wrong_biases_are_refused(biases):
    with pytest.raises((ValueError, TypeError), match="^biases must"):
        cw.ShallowMade([0, 1, 2], biases)
