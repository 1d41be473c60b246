import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import cwlib as cw


@st.composite
def moves(draw):
    n = draw(st.integers(2, 40))
    made = cw.ShallowMade(np.append(0, np.full(n - 1, draw(st.floats(-0.2, 0.5)))))
    made, sweeps = draw(st.sampled_from([(None, 1), (None, 2), (made, 0), (made, 1)]))
    return cw.CurieWeiss(n, draw(st.floats(0, 5))), {"made": made, "sweeps": sweeps}


@given(moves())
def test_kernels_are_stochastic_symmetric_and_keep_the_gibbs_law(move):
    model, options = move
    matrix, law = cw.transition_matrix(model, signed=True, **options), model.magnetization_pmf()
    assert (matrix >= 0).all()
    np.testing.assert_allclose(matrix.sum(axis=1), 1, rtol=1e-13)
    np.testing.assert_allclose(matrix, matrix[::-1, ::-1], rtol=1e-10)
    np.testing.assert_allclose(law @ matrix, law, rtol=1e-10)
    if options["made"] is None or options["sweeps"] == 0:  # a product of reversible moves is not reversible
        np.testing.assert_allclose(law[:, None] * matrix, (law[:, None] * matrix).T, rtol=1e-10)


@given(moves())
def test_the_absolute_chain_is_the_signed_chain_folded(move):
    model, options = move
    sizes = np.abs(np.arange(-model.n, model.n + 1, 2))
    folded = cw.transition_matrix(model, signed=True, **options) @ (sizes[:, None] == np.unique(sizes))
    np.testing.assert_allclose(cw.transition_matrix(model, **options), folded[(model.n + 1) // 2 :], rtol=1e-10)


@pytest.mark.parametrize("n", [5, 6])
def test_kernels_match_enumeration(n):
    model, weights = cw.CurieWeiss(n, 1.4), np.append(0, np.linspace(0.5, 0.1, n - 1))
    sectors = (reference.states(n) > 0).sum(axis=1)[:, None] == np.arange(n + 1)
    sweep = np.linalg.matrix_power(reference.metropolis_step(n, 1.4), n)
    sweep = (sweep @ sectors)[sectors.argmax(axis=0)]
    jump = reference.independence_step(reference.gibbs(n, 1.4) @ sectors, reference.made(weights) @ sectors)
    made = cw.ShallowMade(weights)
    np.testing.assert_allclose(cw.transition_matrix(model, signed=True), sweep, rtol=1e-11)
    np.testing.assert_allclose(cw.transition_matrix(model, made=made, sweeps=0, signed=True), jump, rtol=1e-11)
    np.testing.assert_allclose(cw.transition_matrix(model, made=made, signed=True), jump @ sweep, rtol=1e-11)


def test_relaxation_times_known_in_closed_form():
    # At beta = 0 every flip is accepted, so a product of 20 of the 21 spins is multiplied by -19 / 21 in a step.
    assert cw.relaxation_time(cw.CurieWeiss(21, 0)) == pytest.approx(-1 / (21 * np.log(19 / 21)))
    # Liu (1996): an independence sampler has second eigenvalue 1 - 1 / max(w).
    model, made = cw.CurieWeiss(30, 1.2), cw.ShallowMade(cw.optimal_weights(cw.CurieWeiss(30, 1)))
    second = 1 - (made.magnetization_pmf() / model.magnetization_pmf()).min()
    assert cw.relaxation_time(model, made=made, sweeps=0, signed=True) == pytest.approx(-1 / np.log(second))


def test_relaxation_time_of_a_mixed_move_is_its_rate_of_decay():
    model, made = cw.CurieWeiss(30, 1.5), cw.ShallowMade(np.zeros(30))
    matrix, m = cw.transition_matrix(model, made=made, signed=True), model.magnetizations()
    later = np.linalg.matrix_power(matrix, 200) @ m
    decay = (matrix @ later)[-1] / later[-1]
    assert cw.relaxation_time(model, made=made, signed=True) == pytest.approx(-1 / np.log(decay), rel=1e-8)
