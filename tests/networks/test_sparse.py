"""The sparse network, against enumeration and a general optimizer."""

import pickle

import numpy as np
import pytest
import reference
from scipy.optimize import minimize
from scipy.special import log_expit, logsumexp

import cwlib as cw

GLASS = cw.Ising.edwards_anderson(3, 0.8, rng=0)
IN_A_FIELD = cw.Ising(GLASS.couplings, 0.8, fields=np.linspace(-0.5, 1, 9))


@pytest.mark.parametrize("model", [GLASS, IN_A_FIELD], ids=["symmetric", "field"])
def test_it_is_normalized_and_draws_its_own_law(model):
    network = cw.SparseNetwork(model, inputs=5, steps=6)
    network.fit(model.sample(3000, rng=0))
    logs = pickle.loads(pickle.dumps(network)).log_prob(reference.states(9))
    assert abs(logsumexp(logs)) < 1e-5
    assert np.allclose(logs, logs[::-1], atol=1e-5) == model.symmetric
    spins, drawn_logs = network._draw(200_001, np.random.default_rng(1))
    np.testing.assert_array_equal(drawn_logs, network.log_prob(spins))
    assert reference.follows(spins, np.exp(logs))
    assert not reference.follows(spins, np.exp(0.97 * logs - logsumexp(0.97 * logs)))
    assert cw.score(model, network, size=2000, runs=10, rng=0).acceptance.value > 0.7


def test_a_fit_reaches_the_optimum_even_from_far_away():
    spins = IN_A_FIELD.sample(1100, rng=0)
    network = cw.SparseNetwork(IN_A_FIELD, inputs=3, steps=25, ridge=0.01)
    network.fit(-np.ones((500, 9)))  # large wrong weights, from which plain Newton steps diverge
    network.fit(spins)
    expected = np.zeros(len(spins))
    for site, sources in enumerate(network.inputs):
        signed = np.column_stack([np.ones(len(spins)), spins[:, sources]]) * spins[:, [site]]

        def loss(weights, signed=signed):
            return -log_expit(signed @ weights).sum() + 0.005 * weights @ weights

        expected += log_expit(signed @ minimize(loss, np.zeros(signed.shape[1])).x)
    np.testing.assert_allclose(network.log_prob(spins), expected, atol=0.01)


def test_a_long_frozen_lattice_keeps_its_digits():
    network = cw.SparseNetwork(cw.Ising.square(20, 1.0))
    assert network.log_prob(np.ones(400)) == pytest.approx(-400 * np.log(2), abs=1e-4)
    network.fit(np.ones((100, 400)))
    spins = network.sample(70, rng=0)
    spins.flags.writeable = False
    values = np.concatenate([np.ones((70, 400, 1)), spins[:, network._sources[:, 1:]]], axis=2)
    expected = log_expit(spins * (values * network._weights).sum(axis=2)).sum(axis=1)
    np.testing.assert_allclose(network.log_prob(spins), expected, atol=1e-4)


def test_the_inputs_are_the_nearest_spins_of_the_front():
    inputs = cw.SparseNetwork(cw.Ising.square(16, 1.0, periodic=False), inputs=7).inputs
    site = 16 * 5 + 8
    assert sorted(inputs[site][:2]) == [site - 16, site - 1]
    assert {site - 15, site - 14, site - 13, site - 2} <= set(inputs[site])
    assert all(0 < i - j <= 16 for i, sources in enumerate(inputs) for j in sources)
    assert max(map(len, inputs)) == 7


def test_global_annealing_with_it_finds_log_z():
    model = cw.Ising.edwards_anderson(6, 2.0, periodic=False, rng=0)
    network = cw.SparseNetwork(model)
    betas = np.linspace(0, 2, 11)
    run = cw.global_annealing(model, betas, population=2000, sweeps=1, network=network, rng=0)
    miss = run.log_partition[-1] - model.log_partition()
    assert abs(miss) < reference.SIGMAS * run.log_partition_error[-1] < 0.1


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="lacks couplings"):
        cw.SparseNetwork(cw.CurieWeiss(5, 1))
    for name in "inputs", "steps", "ridge":
        with pytest.raises(ValueError, match=f"{name} must"):
            cw.SparseNetwork(GLASS, **{name: 0})
