import mpmath as mp
import numpy as np
import pytest
import reference
from theory import precise

import cwlib as cw

CASES = [(n, p, field) for n in (6, 7) for p in (2, 3, 4) for field in (0, -0.15)]


@pytest.mark.parametrize("beta", [0, 1.7, 30])
@pytest.mark.parametrize(("n", "p", "field"), CASES)
def test_equilibrium_matches_enumeration(n, p, field, beta):
    model, spins = cw.PSpin(n, beta, p, field), reference.states(n)
    law, energy = precise.enumerated_gibbs(model), precise.energy(model, spins.sum(axis=1))
    np.testing.assert_allclose(model.energy(spins), energy, atol=1e-15)
    np.testing.assert_allclose(np.exp(model.log_prob(spins)), law, rtol=1e-12)
    np.testing.assert_allclose(model.magnetization_pmf(), reference.by_up_spins(law, n), rtol=1e-12)
    assert model.log_partition() == pytest.approx(np.log(np.exp(-beta * energy).sum()), rel=1e-14)
    assert model.mean_energy() == pytest.approx(law @ energy, abs=1e-13)
    assert model.correlation() == pytest.approx(law @ (spins[:, 0] * spins[:, -1]), abs=1e-14)
    assert model.symmetric == np.allclose(energy, energy[::-1])


@pytest.mark.parametrize(("n", "p", "field"), CASES)
def test_the_local_kernel_matches_enumeration(n, p, field):
    model, start = cw.PSpin(n, 1.7, p, field), 2 ** (n - 2) - 1
    spins = cw.metropolis(model, np.tile(reference.states(n)[start], (40_000, 1)), 9, rng=0)
    for other, right in ((model, True), (model.at(2), False)):
        law = np.linalg.matrix_power(reference.single_flips(precise.enumerated_gibbs(other)), 9)[
            start
        ]
        assert reference.follows(spins, law) == right


@pytest.mark.parametrize(
    "model", [cw.PSpin(2000, 2.016), cw.PSpin(501, 30, 100, -10), cw.PSpin(999, 1.5, 2, 1e-4)]
)
def test_large_systems_match_mpmath(model):
    with mp.workdps(40):
        law = precise.gibbs(model)
        log_partition = mp.log(precise.boltzmann(model)[0] / law[0])
    np.testing.assert_allclose(
        model.magnetization_pmf(), law.astype(float), rtol=1e-10, atol=1e-300
    )
    assert model.log_partition() == pytest.approx(float(log_partition), rel=1e-13)


def test_two_spin_couplings_without_a_field_are_the_curie_weiss_model():
    ours, theirs = cw.PSpin(51, 1.3, p=2), cw.CurieWeiss(51, 1.3)
    spins = theirs.sample(200, rng=0)
    assert (ours.sample(200, rng=0) == spins).all()
    assert (cw.metropolis(ours, spins, 99, rng=1) == cw.metropolis(theirs, spins, 99, rng=1)).all()
    assert ours.log_partition() == pytest.approx(theirs.log_partition(), rel=1e-14)
    np.testing.assert_allclose(
        cw.optimal_made(ours).weights, cw.optimal_weights(theirs), rtol=1e-12
    )
    np.testing.assert_allclose(cw.transition_matrix(ours), cw.transition_matrix(theirs), rtol=1e-11)


def test_another_temperature_keeps_the_rest():
    assert cw.PSpin(9, 1, 4, 0.2).at(2) == cw.PSpin(9, 2, 4, 0.2)


@pytest.mark.parametrize(
    ("name", "value"),
    [("p", x) for x in (1, 2.5, 101, np.nan, "3", True)]
    + [("field", x) for x in (np.inf, np.nan, 11, None, [0, 1])],
)
def test_bad_input_is_named(name, value):
    with pytest.raises((ValueError, TypeError), match=f"^{name} must be a .*number from"):
        cw.PSpin(10, 1, **{name: value})
