import dataclasses

import mpmath as mp
import numpy as np
import pytest
import reference

import cwlib as cw


@pytest.mark.parametrize("n", [2, 3, 8, 9])
@pytest.mark.parametrize("beta", [0, 0.4, 1, 3, 30])
def test_equilibrium_matches_enumeration(n, beta):
    model, spins, law = cw.CurieWeiss(n, beta), reference.states(n), reference.gibbs(n, beta)
    energy = -(spins.sum(axis=1) ** 2) / (2 * n)
    np.testing.assert_allclose(model.energy(spins), energy)
    np.testing.assert_allclose(np.exp(model.log_prob(spins)), law, rtol=1e-12)
    np.testing.assert_allclose(model.magnetization_pmf(), reference.by_up_spins(law, n), rtol=1e-12)
    assert model.log_partition() == pytest.approx(np.log(np.exp(-beta * energy).sum()), rel=1e-14)
    assert model.correlation() == pytest.approx(law @ (spins[:, 0] * spins[:, -1]), abs=1e-14)


@pytest.mark.parametrize(("n", "beta"), [(2000, 1e-9), (2001, 1), (2000, 30)])
def test_large_systems_match_mpmath(n, beta):
    with mp.workdps(50):
        law = reference.precise_gibbs(n, beta)
        correlation = (law @ np.arange(-n, n + 1, 2).astype(object) ** 2 - n) / (n * (n - 1))
    model = cw.CurieWeiss(n, beta)
    np.testing.assert_allclose(
        model.magnetization_pmf(), law.astype(float), rtol=1e-10, atol=1e-300
    )
    assert model.correlation() == pytest.approx(float(correlation), rel=1e-11, abs=0)


@pytest.mark.parametrize("n", [5, 6])
def test_draws_follow_the_gibbs_law_and_no_other(n):
    spins = cw.CurieWeiss(n, 1.2).sample(200_000, rng=0)
    assert spins.dtype == np.int8
    assert reference.follows(spins, reference.gibbs(n, 1.2))
    assert not reference.follows(spins, reference.gibbs(n, 1.25))
    assert not reference.follows(np.sort(spins, axis=1), reference.gibbs(n, 1.2))


@pytest.mark.parametrize("beta", [1 + 1e-15, 1 + 1e-10, 1.001, 1.01, 1.0101, 2, 30])
def test_spontaneous_magnetization_matches_mpmath(beta):
    with mp.workdps(60):
        exact = mp.findroot(
            lambda m: mp.tanh(beta * m) / m - 1, (1e-9, 1), solver="bisect", maxsteps=400
        )
    assert cw.spontaneous_magnetization(beta) == pytest.approx(float(exact), rel=1e-12, abs=0)


def test_no_spontaneous_magnetization_up_to_the_transition():
    assert [cw.spontaneous_magnetization(beta) for beta in (0, 0.5, 1)] == [0, 0, 0]


def test_sums_of_int8_spins_do_not_wrap():
    assert cw.CurieWeiss(100_000, 1).energy(np.ones(100_000, dtype=np.int8)) == -50_000


def test_model_is_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        cw.CurieWeiss(4, 1).beta = 2


@pytest.mark.parametrize(
    "model", [cw.CurieWeiss(12, 1.5), cw.PSpin(12, 1.4, field=0.15), cw.PSpin(70, 2.0)]
)
def test_draws_reveal_half_a_percent_in_beta(model):
    energies = model.energy(model.sample(12_000_000 // model.n, rng=0))
    assert reference.agrees(energies, model.mean_energy())
    assert not any(
        reference.agrees(energies, model.at(model.beta * x).mean_energy()) for x in (0.995, 1.005)
    )


@pytest.mark.parametrize("n", [3, 20, 151])
@pytest.mark.parametrize("beta", [0.3, 0.9, 1, 1.1, 1.5, 30])
def test_the_burn_in_brings_random_spins_to_equilibrium(n, beta):
    model = cw.CurieWeiss(n, beta)
    sweeps = np.linalg.matrix_power(cw.transition_matrix(model, signed=True), model.burn_in)
    assert np.abs(model.at(0).magnetization_pmf() @ sweeps - model.magnetization_pmf()).sum() < 1e-4
