import math
import warnings

import mpmath as mp
import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from theory import precise

import cwlib as cw
from cwlib.theory._elimination import dense_time
from cwlib.theory._iteration import certified_time
from cwlib.theory._operators import Sweeps
from cwlib.theory.chains import build_chain

pytestmark = pytest.mark.filterwarnings("ignore::cwlib.ChainWarning")


def critical(n):
    return cw.ShallowMade(cw.optimal_weights(cw.CurieWeiss(n, 1)))


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize(
    ("n", "beta", "total", "weight", "sweeps"),
    [
        (2, 1, 2, None, 1),
        (21, 1.2, 11, 0.05, 1),
        (20, 30, 18, None, 1),
        (20, 30, 20, 0.0, 2),
        (25, 0, 25, None, 1),
        (31, 2, 29, -0.3, 0),
        (14, 6, 12, 3.0, 0),
        (25, 0.1, 25, -3.0, 1),
    ],
)
def test_times_match_mpmath(n, beta, total, weight, sweeps, signed):
    weights = None if weight is None else np.append(0, np.full(n - 1, weight))
    made = None if weights is None else cw.ShallowMade(weights)
    with mp.workdps(400):
        exact = reference.precise_time(n, beta, total, weights, sweeps, signed)
    time = cw.first_passage_time(
        cw.CurieWeiss(n, beta), total / n, made=made, sweeps=sweeps, signed=signed
    )
    assert time == pytest.approx(exact, rel=1e-9)


def test_the_iterative_route_matches_mpmath():
    chain = build_chain(cw.CurieWeiss(50, 1.3), critical(50), 1, True)
    with mp.workdps(30):
        exact = reference.precise_time(50, 1.3, 36, critical(50).weights, 1, True)
    assert certified_time(chain, chain.short_of(36, True), 5e-10) == pytest.approx(exact, rel=5e-10)


def test_very_long_times():
    m = 626 / 700
    times = [
        cw.first_passage_time(
            cw.CurieWeiss(700, math.atanh(m) / m), m, made=critical(700), sweeps=0
        ),
        cw.first_passage_time(cw.CurieWeiss(60, 4), 56 / 60, signed=True),
        cw.first_passage_time(
            cw.CurieWeiss(1500, 1.05), 0.4, made=cw.ShallowMade(np.zeros(1500)), sweeps=0
        ),
    ]
    assert times == pytest.approx([5.034873394e19, 1.307875204e34, 5.103191041e54], rel=1e-9)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize(
    ("n", "b", "sweeps", "jumps"), [(701, 3, 1, True), (1000, 2, 1, False), (1000, 2, 4, True)]
)
def test_iteration_matches_elimination(n, b, sweeps, jumps, signed):
    model = cw.CurieWeiss(n, 1 + b / n**0.5)
    chain = build_chain(model, critical(n) if jumps else None, sweeps, signed)
    alive = chain.short_of(int(n * cw.spontaneous_magnetization(model.beta)), signed)
    assert certified_time(chain, alive, 5e-10) == pytest.approx(
        dense_time(chain, alive)[0], rel=5e-10
    )


def test_the_fast_global_route_matches_elimination():
    model, made = cw.CurieWeiss(1000, 1.2), critical(1000)
    chain = build_chain(model, made, 0, True)
    exact = dense_time(chain, chain.short_of(600, True))[0]
    assert cw.first_passage_time(model, 0.6, made=made, sweeps=0, signed=True) == pytest.approx(
        exact, rel=1e-9
    )


@pytest.mark.parametrize(("n", "beta"), [(60, 20), (90, 14), (100, 30)])
def test_times_near_and_beyond_the_largest_float(n, beta):
    # Nearly all the time is spent in the wrong state, so it does not matter how often the target
    # is tested.
    model = cw.CurieWeiss(n, beta)
    time, single = (
        find(model, 1, signed=True) for find in (cw.first_passage_time, cw.single_step_passage_time)
    )
    assert time > 1e200 and time == pytest.approx(single / n, rel=1e-9)


def test_elimination_keeps_a_rare_but_deep_trap():
    chain = build_chain(cw.CurieWeiss(1000, 30), cw.ShallowMade(np.zeros(1000)), 0, True)
    assert dense_time(chain, slice(0, 1000))[0] == pytest.approx(2.0**1000, rel=1e-6)


def test_the_series_for_a_sweep_matches_single_steps():
    chain = build_chain(cw.CurieWeiss(20_000, 1.01), None, 1, False)
    down, up = chain.down[:3000].copy(), chain.up[:3000].copy()
    up[-1] = 0
    sweeps, values = (
        Sweeps(chain.log_gibbs[:3000], down, up, chain.steps),
        np.linspace(1, 0, 3000).round(1),
    )
    quick, exact = sweeps.quick_change(values), sweeps.change(values)
    assert 0 < np.abs(quick - exact).max() < 1e-8


def test_a_hundred_thousand_spins():
    n = 100_000
    model, made = cw.CurieWeiss(n, 1 + 2 / n**0.5), critical(n)
    target = cw.spontaneous_magnetization(model.beta)
    assert made.weights[-1] == pytest.approx(1 / n, rel=1e-8, abs=0)
    times = [cw.first_passage_time(model, target, made=made, sweeps=sweeps) for sweeps in (0, 1)]
    assert times == pytest.approx([45.7509, 26.2437], abs=5e-5)


def test_a_time_that_cannot_be_certified_is_refused():
    with pytest.raises(cw.AccuracyError, match="1e-6"):
        cw.first_passage_time(cw.CurieWeiss(5000, 1.2), 0.6, signed=True)


@pytest.mark.parametrize("n", [500, 2000, 5000])
def test_a_time_beyond_a_float_is_inf(n):
    assert cw.first_passage_time(cw.CurieWeiss(n, 30), 0.9, signed=True) == math.inf
    assert cw.single_step_passage_time(cw.CurieWeiss(n, 30), 0.9, signed=True) == math.inf
    assert (
        cw.first_passage_time(
            cw.CurieWeiss(3 * n, 1), 1, made=cw.ShallowMade(np.zeros(3 * n)), sweeps=0
        )
        == math.inf
    )


@pytest.mark.parametrize("n", [6, 302])
def test_sweeps_at_infinite_temperature_keep_the_parity(n):
    assert cw.first_passage_time(cw.CurieWeiss(n, 0), 1) == math.inf


def test_a_target_met_at_the_start_takes_no_time():
    assert cw.first_passage_time(cw.CurieWeiss(10, 1), 0) == 0
    assert cw.first_passage_time(cw.CurieWeiss(11, 1), 1 / 11) == 0
    assert cw.first_passage_time(cw.CurieWeiss(10, 1), -0.5, signed=True) == 0


def test_a_target_on_the_lattice_up_to_rounding_counts_as_on_it():
    times = [
        cw.first_passage_time(cw.CurieWeiss(200, 1.1), x)
        for x in (0.545, 0.55, np.float32(0.55), 0.5501)
    ]
    assert times[0] == times[1] == times[2] < times[3]


@given(st.integers(2, 300), st.floats(0, 30), st.floats(-1, 1), st.integers(0, 2), st.booleans())
def test_times_grow_with_the_target(n, beta, weight, kind, signed):
    made = cw.ShallowMade(np.append(0, np.full(n - 1, weight))) if kind else None
    options = {"made": made, "sweeps": int(kind != 1), "signed": signed}
    times = np.array(
        [cw.first_passage_time(cw.CurieWeiss(n, beta), x, **options) for x in (0, 0.1, 0.5, 0.9, 1)]
    )
    assert times[0] == 0 and (times[1:] >= times[:-1] * (1 - 2e-9)).all()


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("n", [7, 8])
def test_single_steps_match_enumeration(n, signed):
    totals = reference.states(n).sum(axis=1)
    alive = (totals if signed else abs(totals)) < 0.7 * n
    step = reference.metropolis_step(n, 1.5)[np.ix_(alive, alive)]
    times = np.linalg.solve(np.eye(len(step)) - step, np.ones(len(step)))
    exact = times[totals[alive] == n % 2][0]
    assert cw.single_step_passage_time(cw.CurieWeiss(n, 1.5), 0.7, signed=signed) == pytest.approx(
        exact, rel=1e-10
    )


def test_cost_ratios_follow_their_definitions():
    model, made = cw.CurieWeiss(20, 1.3), critical(20)
    with mp.workdps(30):
        alone, mixed, double = (
            reference.precise_time(20, 1.3, 14, made.weights, k, True) for k in range(3)
        )
        local = reference.precise_time(20, 1.3, 14, None, 1, True)

    def ratio(**options):
        return cw.cost_ratio(model, 0.7, made=made, signed=True, **options)

    assert ratio() == pytest.approx(2 * mixed / alone)
    assert ratio(sweeps=2) == pytest.approx(3 * double / alone)
    assert ratio(training_steps=7) == pytest.approx((2 * mixed + 7) / (alone + 7))
    assert ratio(training_steps=7, against="local") == pytest.approx((2 * mixed + 7) / local)


@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize(
    ("model", "weight", "bias", "sweeps"),
    [
        (cw.PSpin(21, 2.1), None, 0, 1),
        (cw.PSpin(20, 12, 2, -0.05), None, 0, 1),  # 1e50 moves, if signed
        (cw.PSpin(20, 1.5, 4, 0.1), 0.05, 0, 1),
        (cw.PSpin(21, 1.3, 2), 0.05, -0.2, 1),  # only the network breaks the symmetry
        (cw.PSpin(20, 1.3, 2), 0.05, 0.2, 0),
        (cw.PSpin(21, 9, 3, -0.2), -0.5, 0.3, 0),
        (cw.PSpin(20, 1.3, 2), 0.05, 0, 2),
    ],
)
def test_times_without_symmetry_match_mpmath(model, weight, bias, sweeps, flip):
    n = model.n
    made = (
        None
        if weight is None
        else cw.ShallowMade(np.append(0, np.full(n - 1, weight)), np.full(n, bias))
    )
    with mp.workdps(120):
        move, step = precise.move(model, made, sweeps * n, flip), precise.move(model, None, 1, flip)
        for signed in (False, True):
            times = (
                cw.first_passage_time(
                    model, 17 / n, made=made, sweeps=sweeps, signed=signed, flip=flip
                ),
                cw.single_step_passage_time(model, 17 / n, signed=signed, flip=flip),
            )
            assert times == pytest.approx(
                [precise.passage_time(x, 17, signed) for x in (move, step)], rel=1e-9
            )


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize(
    ("model", "jumps", "flip"),
    [
        (cw.PSpin(400, 2.016), True, False),
        (cw.PSpin(401, 1.2, 2, -0.003), True, True),
        (cw.PSpin(400, 1.5, 2, 0.01), False, True),
        (
            cw.PSpin(400, 2, 2, 0.25),
            False,
            False,
        ),  # a second well inside the walls, behind a barrier
        (cw.PSpin(400, 6, 2, 0.45), False, True),  # and one outside them
    ],
)
def test_the_walls_of_the_iteration_hold_with_unequal_wells(model, jumps, flip, signed):
    chain = build_chain(model, cw.optimal_made(model) if jumps else None, 1, signed, flip)
    alive = chain.short_of(260, signed)
    assert certified_time(chain, alive, 5e-10) == pytest.approx(
        dense_time(chain, alive)[0], rel=5e-10
    )


def test_a_rarely_entered_well_counts_or_is_refused():
    # Almost every run slides straight to the target. The few that climb into the other well make
    # the mean.
    model = cw.PSpin(200, 6, 2, 0.3)
    time, single = (
        find(model, 0.9, signed=True)
        for find in (cw.first_passage_time, cw.single_step_passage_time)
    )
    assert 1e30 < single / 200 <= time * (1 + 1e-9) < single / 100
    assert cw.first_passage_time(cw.PSpin(300, 30, 2, 0.5), 0.9, signed=True) < 4
    with pytest.raises(cw.AccuracyError, match="trap"):
        cw.first_passage_time(cw.PSpin(300, 30, 2, 0.47), 0.9, signed=True)


@pytest.mark.parametrize(
    ("n", "row"),
    [
        (100, [1.453, 917.6, 36.37, 18.18]),
        (200, [2.063, 1.066e5, 97.57, 43.73]),
        (400, [2.641, 1.602e9, 260.8, 108.3]),
        (800, [3.211, 3.757e17, 696.6, 270.6]),
    ],
)
def test_the_first_order_transition_matches_an_independent_calculation(n, row):
    model = cw.PSpin(n, 2.01625436)
    made = cw.optimal_made(model)
    times = [
        cw.first_passage_time(model, 0.9, made=q, sweeps=k, signed=True)
        for q, k in ((None, 1), (made, 0), (made, 1))
    ]
    assert [float(f"{x:.4g}") for x in (made.kl_divergence(model), *times)] == row


@pytest.mark.parametrize(("against", "steps"), [("global", 0), ("local", 12)])
def test_a_flip_enters_both_sides_of_a_cost_ratio(against, steps):
    model = cw.PSpin(12, 1.5, 2, -0.05)
    made = cw.optimal_made(model)
    with mp.workdps(30):
        mixed, alone = (
            precise.passage_time(precise.move(model, *move, True), 8, True)
            for move in ((made, 12), (None if steps else made, steps))
        )
    assert cw.cost_ratio(
        model, 0.6, made=made, against=against, signed=True, flip=True
    ) == pytest.approx(2 * mixed / alone)


def fitted(n, size):
    network = cw.ShallowNetwork(n)
    network.fit(cw.CurieWeiss(n, 1).sample(size, rng=0))
    return network.made


def test_the_warning_comes_when_real_spins_are_far_slower():
    model, ratios = cw.CurieWeiss(100, 1.1), []
    for made in (fitted(100, 1000), fitted(100, 30)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            time = cw.first_passage_time(model, 0.5, made=made, sweeps=0, signed=True)
        real = cw.simulate_first_passage(
            model, 0.5, runs=1000, proposal=made, sweeps=0, signed=True, rng=0
        )
        assert [x.category for x in caught] == [cw.ChainWarning] * len(ratios)
        ratios.append(real.mean() / time)
    assert ratios[0] < 1.3 and ratios[1] > 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n", [20, 200, 700])
def test_the_papers_weights_raise_no_warning(n):
    trained = [
        cw.linearized_weights(cw.CurieWeiss(n, 1), t, n**-1.5)
        for t in (0, 1, 3, 10, 20, 40, 80, 160, 500)
    ]
    for made in (critical(n), *map(cw.ShallowMade, trained)):
        assert cw.first_passage_time(cw.CurieWeiss(n, 1.1), 0.5, made=made, sweeps=0) > 1


@pytest.mark.parametrize(("noise", "wobble", "bias"), [(1, 0, 0), (0, 0.05, 0), (0.5, 0.02, 0.6)])
def test_the_scatter_is_the_variance_over_shuffles(noise, wobble, bias):
    n, rng = 400, np.random.default_rng(0)
    made = cw.ShallowMade(
        np.append(0, rng.normal(0.5, noise, n - 1) / n), rng.normal(bias, wobble, n)
    )
    ups = np.searchsorted(made.magnetization_pmf().cumsum(), np.arange(0.5, 8) / 8)
    rows = [
        rng.permuted(np.tile(np.where(np.arange(n) < up, 1, -1), (1000, 1)), axis=1) for up in ups
    ]
    assert made._shuffle_variance == pytest.approx(
        np.median([made.log_prob(x).var() for x in rows]), rel=0.1
    )


@pytest.mark.parametrize("beta", [1.1, 1.3])
def test_a_time_is_certified_only_to_a_tolerance_that_rounding_allows(beta):
    chain = build_chain(cw.CurieWeiss(300, beta), None, 1, True)
    alive = chain.short_of(200, True)
    exact = dense_time(chain, alive)[0]
    assert certified_time(chain, alive, 1e-4) == pytest.approx(exact, rel=1e-4)
    assert certified_time(chain, alive, exact * np.finfo(float).eps) is None
