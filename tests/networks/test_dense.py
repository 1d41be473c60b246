import numpy as np
import pytest
import reference
from scipy.optimize import minimize

import cwlib as cw

RING = reference.Ring(5, 0.6)


@pytest.mark.parametrize("biases", [False, True])
def test_a_long_fit_finds_the_best_weights_and_draws_from_them(biases):
    data, states, network = (
        RING.sample(300, rng=0),
        reference.states(5),
        cw.DenseNetwork(5, 100, biases),
    )
    network.fit(data)

    def log_prob(x, spins):
        fields = spins @ np.tril(x[:25].reshape(5, 5), -1).T + biases * x[25:]
        return (fields * spins - np.log(2 * np.cosh(fields))).sum(axis=1)

    best = minimize(lambda x: x @ x / 2 - log_prob(x, data).sum(), np.zeros(30)).x
    np.testing.assert_allclose(network.log_prob(states), log_prob(best, states), atol=2e-3)
    assert network.log_prob(states[3]) == pytest.approx(network.log_prob(states)[3])
    spins = network.sample(1_000_000, rng=1)
    assert reference.follows(spins, np.exp(network.log_prob(states)))
    assert not reference.follows(spins, np.exp(log_prob(1.02 * best, states)))


def test_a_few_steps_come_close_and_each_fit_goes_on_from_the_last():
    data = cw.Ising.sherrington_kirkpatrick(12, 1.5, rng=0).sample(2000, rng=1)
    quick, single, thorough = (cw.DenseNetwork(12, steps) for steps in (5, 1, 200))
    passes = [network.fit(data) for network in (single, quick, thorough)]
    assert 2 <= passes[0] < passes[1] < passes[2]
    gaps = [
        thorough.log_prob(data).mean() - network.log_prob(data).mean()
        for network in (single, quick)
    ]
    quick.fit(data)
    assert (
        0 < thorough.log_prob(data).mean() - quick.log_prob(data).mean() < gaps[1] < gaps[0]
        and gaps[1] < 0.1
    )


def test_a_frozen_population_leaves_every_state_possible():
    network = cw.DenseNetwork(6, 50, biases=True)
    network.fit(np.ones((100, 6)))
    logs = network.log_prob(reference.states(6))
    assert (
        np.isfinite(logs).all()
        and np.exp(logs).sum() == pytest.approx(1)
        and np.exp(logs[-1]) > 0.8
    )


def test_draws_reveal_half_a_percent_in_the_weights():
    network = cw.DenseNetwork(5, 100, biases=True)
    network.fit(RING.sample(300, rng=0))
    states, counts = (
        reference.states(5),
        np.bincount(reference.index_of(network.sample(3_000_000, rng=0))),
    )
    fields = network._inputs(states) @ network._weights.T
    # The slope of the log-likelihood in the scale of the fields has mean 0 at the true scale.
    slopes = np.array(
        [(fields * (states - np.tanh(x * fields))).sum(axis=1) for x in (1, 0.995, 1.005)]
    )
    assert (abs(slopes @ counts) < reference.SIGMAS * np.sqrt(slopes**2 @ counts)).tolist() == [
        True,
        False,
        False,
    ]
