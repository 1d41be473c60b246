import mpmath as mp
import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from theory import precise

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
    if (
        options["made"] is None or options["sweeps"] == 0
    ):  # a product of reversible moves is not reversible
        np.testing.assert_allclose(law[:, None] * matrix, (law[:, None] * matrix).T, rtol=1e-10)


@given(moves())
def test_the_absolute_chain_is_the_signed_chain_folded(move):
    model, options = move
    sizes = np.abs(np.arange(-model.n, model.n + 1, 2))
    folded = cw.transition_matrix(model, signed=True, **options) @ (
        sizes[:, None] == np.unique(sizes)
    )
    np.testing.assert_allclose(
        cw.transition_matrix(model, **options),
        folded[(model.n + 1) // 2 :],
        rtol=1e-10,
        atol=np.finfo(float).smallest_normal,  # below it, floats have fewer digits
    )


@pytest.mark.parametrize("n", [5, 6])
def test_kernels_match_enumeration(n):
    model, weights = cw.CurieWeiss(n, 1.4), np.append(0, np.linspace(0.5, 0.1, n - 1))
    sectors = (reference.states(n) > 0).sum(axis=1)[:, None] == np.arange(n + 1)
    sweep = np.linalg.matrix_power(reference.metropolis_step(n, 1.4), n)
    sweep = (sweep @ sectors)[sectors.argmax(axis=0)]
    jump = reference.independence_step(
        reference.gibbs(n, 1.4) @ sectors, reference.made(weights) @ sectors
    )
    made = cw.ShallowMade(weights)
    np.testing.assert_allclose(cw.transition_matrix(model, signed=True), sweep, rtol=1e-11)
    np.testing.assert_allclose(
        cw.transition_matrix(model, made=made, sweeps=0, signed=True), jump, rtol=1e-11
    )
    np.testing.assert_allclose(
        cw.transition_matrix(model, made=made, signed=True), jump @ sweep, rtol=1e-11
    )


def test_relaxation_times_known_in_closed_form():
    # At beta = 0 every flip is accepted, so a product of 20 of the 21 spins is multiplied
    # by -19 / 21 in a step.
    assert cw.relaxation_time(cw.CurieWeiss(21, 0)) == pytest.approx(-1 / (21 * np.log(19 / 21)))
    # Liu (1996): an independence sampler has second eigenvalue 1 - 1 / max(w).
    model, made = cw.CurieWeiss(30, 1.2), cw.ShallowMade(cw.optimal_weights(cw.CurieWeiss(30, 1)))
    second = 1 - (made.magnetization_pmf() / model.magnetization_pmf()).min()
    assert cw.relaxation_time(model, made=made, sweeps=0, signed=True) == pytest.approx(
        -1 / np.log(second)
    )


def test_relaxation_time_of_a_mixed_move_is_its_rate_of_decay():
    model, made = cw.CurieWeiss(30, 1.5), cw.ShallowMade(np.zeros(30))
    matrix, m = cw.transition_matrix(model, made=made, signed=True), model.magnetizations()
    later = np.linalg.matrix_power(matrix, 200) @ m
    decay = (matrix @ later)[-1] / later[-1]
    assert cw.relaxation_time(model, made=made, signed=True) == pytest.approx(
        -1 / np.log(decay), rel=1e-8
    )


@pytest.mark.parametrize("field", [0, -0.15])
@pytest.mark.parametrize("p", [2, 3, 4])
@pytest.mark.parametrize("n", [5, 6])
def test_kernels_without_symmetry_match_enumeration(n, p, field):
    model = cw.PSpin(n, 1.4, p, field)
    made = cw.ShallowMade(np.append(0, np.linspace(0.5, 0.1, n - 1)), np.linspace(-0.1, 0.3, n))
    law, sectors = (
        precise.enumerated_gibbs(model),
        (reference.states(n) > 0).sum(axis=1)[:, None] == np.arange(n + 1),
    )
    chance = np.minimum(1, law[::-1] / law) / 2
    sweep, flip = (
        (matrix @ sectors)[sectors.argmax(axis=0)]
        for matrix in (
            np.linalg.matrix_power(reference.single_flips(law), n),
            np.diag(1 - chance) + np.diag(chance)[:, ::-1],
        )
    )
    jump = reference.independence_step(
        law @ sectors, precise.enumerated_made(made.weights, made.biases) @ sectors
    )
    np.testing.assert_allclose(
        cw.transition_matrix(model, signed=model.symmetric), sweep, rtol=1e-11
    )
    np.testing.assert_allclose(cw.transition_matrix(model, made=made, sweeps=0), jump, rtol=1e-11)
    whole = cw.transition_matrix(model, made=made, sweeps=2, flip=True)
    np.testing.assert_allclose(whole, flip @ jump @ sweep @ sweep, rtol=1e-11)


@pytest.mark.parametrize(
    ("model", "weight", "sweeps", "flip"),
    [
        (cw.PSpin(14, 8, 2), None, 1, False),  # 1e20 moves
        (cw.PSpin(14, 30, 2, 0.01), None, 2, False),
        (cw.PSpin(13, 25, 4, 0.05), None, 1, True),
        (cw.PSpin(14, 1e-15, 2), None, 1, False),  # all but periodic
        (cw.PSpin(13, 1e-15, 3), None, 1, False),  # an eigenvalue next to -1
        (cw.PSpin(13, 2, 3), 0.1, 1, False),
        (cw.PSpin(13, 1, 3), 0.05, 2, True),
        (cw.PSpin(14, 12, 2), -0.3, 1, False),
        (cw.PSpin(14, 12, 3, -0.3), -0.3, 0, False),
        (cw.PSpin(14, 12, 3, -0.3), -0.3, 0, True),
    ],
)
def test_relaxation_times_match_mpmath(model, weight, sweeps, flip):
    made = (
        None
        if weight is None
        else cw.ShallowMade(np.append(0, np.full(model.n - 1, weight)), np.full(model.n, 0.1))
    )
    with mp.workdps(120):
        exact = precise.relaxation_time(precise.move(model, made, sweeps * model.n, flip))
    time = cw.relaxation_time(model, made=made, sweeps=sweeps, signed=True, flip=flip)
    assert time == pytest.approx(exact, rel=1e-10)


def test_a_relaxation_time_of_1e17_in_a_large_system():
    # The gap of a single step, by bisection on the signs of the pivots of its tridiagonal matrix
    model = cw.PSpin(800, 2.016254)
    with mp.workdps(50):
        single, share = precise.boltzmann(model), np.arange(801) * mp.mpf(1) / 800
        up = share[::-1] * np.append(np.minimum(1, single[1:] / single[:-1]), 0)
        down = share * np.append(0, np.minimum(1, single[:-1] / single[1:]))

        def modes_slower_than(time):
            pivots = [mp.mpf(1)]
            for k in range(801):
                pivots.append(
                    up[k] + down[k] - 1 / (800 * mp.mpf(time)) - down[k] * up[k - 1] / pivots[-1]
                )
            return sum(pivot < 0 for pivot in pivots)

        time = cw.relaxation_time(model)
        assert time > 1e17 and [modes_slower_than(time * x) for x in (1 - 1e-10, 1 + 1e-10)] == [
            2,
            1,
        ]


@pytest.mark.parametrize(
    ("beta", "sweeps", "flip"), [(1, 1, False), (2.016, 1, True), (2.016, 0, True)]
)
def test_relaxation_in_a_large_system_matches_all_its_eigenvalues(beta, sweeps, flip):
    model = cw.PSpin(250, beta)
    move = {"made": cw.optimal_made(model), "sweeps": sweeps, "flip": flip}
    second = np.sort(np.abs(np.linalg.eigvals(cw.transition_matrix(model, **move))))[-2]
    assert cw.relaxation_time(model, **move) == pytest.approx(-1 / np.log(second), rel=1e-9)


def test_relaxation_that_is_endless_or_instant():
    assert (
        cw.relaxation_time(cw.CurieWeiss(200, 30), signed=True)
        == cw.relaxation_time(cw.CurieWeiss(8, 0))
        == np.inf
    )
    assert cw.relaxation_time(cw.CurieWeiss(8, 0), made=cw.ShallowMade(np.zeros(8))) == 0


def test_the_size_limit_counts_the_states_of_the_unfolded_chain():
    with pytest.raises(ValueError, match="model.n must be a whole number from 2 to 3000"):
        cw.transition_matrix(cw.PSpin(3001, 1))
