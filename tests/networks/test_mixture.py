"""The mixture of laws of independent spins, against its definition."""

import numpy as np
import pytest
from reference import follows, states

import cwlib as cw

MEANS = np.array([[0.9, 0.8, -0.3, 0.0, 0.5], [-0.6, -0.9, 0.2, 0.7, -0.95]])


def law(shares):
    products = np.prod((1 + MEANS[:, None] * states(5)) / 2, axis=2)
    return np.array(shares) @ products / np.sum(shares)


def test_probabilities_and_draws_follow_the_definition():
    mixture = cw.ProductMixture(MEANS, [1, 3])
    np.testing.assert_allclose(np.exp(mixture.log_prob(states(5))), law([1, 3]), rtol=1e-12)
    assert mixture.log_prob(states(5)[7]) == pytest.approx(np.log(law([1, 3])[7]))
    spins = mixture.sample(50_000, rng=0)
    assert spins.dtype == np.int8
    assert follows(spins, law([1, 3]))
    assert not follows(spins, law([1, 2.7]))


def test_global_moves_correct_wrong_shares():
    model = cw.PSpin(8, 2.0)
    gibbs = np.exp(model.log_prob(states(8)))
    mixture = cw.ProductMixture([[0.0] * 8, [0.9] * 8], shares=[3, 1])
    rng = np.random.default_rng(0)
    spins = mixture.sample(10_000, rng)
    assert not follows(spins, gibbs)
    for _ in range(30):
        spins, _ = cw.global_move(model, spins, mixture, rng)
    assert follows(spins, gibbs)


def test_a_long_unlikely_configuration_does_not_underflow():
    mixture = cw.ProductMixture(np.full((2, 5000), 0.999))
    assert mixture.log_prob(-np.ones(5000)) == pytest.approx(5000 * np.log(0.0005))


@pytest.mark.parametrize("means", [[0.5, 0.5], [[0.5, 1]], [[0.5, np.nan]], [[]], "up"])
def test_bad_magnetizations_are_named(means):
    with pytest.raises((TypeError, ValueError), match="magnetizations"):
        cw.ProductMixture(means)


@pytest.mark.parametrize("shares", [[1], [1, 0], [1, np.inf], [1, np.nan]])
def test_bad_shares_are_named(shares):
    with pytest.raises(ValueError, match="shares"):
        cw.ProductMixture(MEANS, shares)
