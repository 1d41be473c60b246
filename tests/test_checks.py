import numpy as np
import pytest
import torch

import cwlib as cw

MODEL = cw.CurieWeiss(6, 1.2)
MADE = cw.ShallowMade(cw.optimal_weights(MODEL))
SPINS = MODEL.sample(5, rng=0)

USES_OF_SPINS = {
    "energy": MODEL.energy,
    "log_prob": MADE.log_prob,
    "metropolis": lambda spins: cw.metropolis(MODEL, spins, 9, rng=0),
    "global_move": lambda spins: cw.global_move(MODEL, spins, MADE, rng=0)[0],
    "torch": cw.networks.TorchNetwork(cw.networks.Made(6), 6).log_prob,
}


@pytest.mark.parametrize("use", USES_OF_SPINS.values(), ids=USES_OF_SPINS)
def test_every_form_of_spins_gives_the_same_result(use):
    frozen = SPINS.copy()
    frozen.flags.writeable = False
    for form in (
        SPINS.tolist(),
        SPINS.astype(float),
        SPINS.astype(">i8"),
        np.asfortranarray(SPINS),
        np.repeat(SPINS, 2, axis=1)[:, ::2],
        frozen,
        torch.tensor(SPINS),
        torch.tensor(SPINS, dtype=torch.bfloat16, requires_grad=True),
    ):
        np.testing.assert_array_equal(use(form), use(SPINS))
    assert np.array_equal(use(SPINS[0]), use(SPINS[:1])[0])
    assert len(use(SPINS[:0])) == 0


@pytest.mark.parametrize("use", USES_OF_SPINS.values(), ids=USES_OF_SPINS)
@pytest.mark.parametrize(
    ("spins", "message"),
    [
        ((SPINS + 1) // 2, "0/1 spins"),
        (SPINS > 0, "array of -1 and"),
        (SPINS[:, :5], r"shape \(6,\) or"),
        (SPINS * np.nan, "NaN"),
        (SPINS / 2, "only -1 and"),
        (np.full(6, 255, dtype=np.uint8), "255"),
        ([[1] * 6, [1] * 5], "different lengths"),
    ],
)
def test_wrong_spins_are_refused(use, spins, message):
    with pytest.raises((ValueError, TypeError), match=f"spins must .*{message}"):
        use(spins)


def test_every_form_of_a_number_gives_the_same_result():
    assert (
        cw.CurieWeiss(np.int8(100), np.float32(1.5))
        == cw.CurieWeiss(100.0, torch.tensor(1.5))
        == cw.CurieWeiss(100, 1.5)
    )
    assert (
        MODEL.sample(np.int64(5), rng=np.uint8(0)) == MODEL.sample(5, np.random.default_rng(0))
    ).all()
    made = cw.ShallowMade(torch.tensor(MADE.weights.tolist(), dtype=torch.float64))
    same = cw.first_passage_time(
        MODEL, np.float64(0.5), made=made, sweeps=np.int8(100), signed=np.True_
    )
    assert same == cw.first_passage_time(MODEL, 0.5, made=MADE, sweeps=100, signed=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cw.CurieWeiss(20.5, 1), "n must be a whole number from 2 to 100000"),
        (lambda: cw.CurieWeiss(1, 1), "n must"),
        (lambda: cw.CurieWeiss(10**30, 1), "n must"),
        (lambda: cw.CurieWeiss("20", 1), "n must"),
        (lambda: cw.CurieWeiss(20, np.nan), "beta must be a number from 0 to 30"),
        (lambda: cw.CurieWeiss(20, 30.1), "beta must"),
        (lambda: cw.spontaneous_magnetization(-1), "beta must"),
        (lambda: MODEL.sample(10**12), "size must"),
        (lambda: MODEL.sample(5, rng=-1), "rng must"),
        (lambda: cw.ShallowMade([0, np.nan]), "weights must hold no NaN"),
        (lambda: cw.ShallowMade([1, 1]), r"weights\[0\] must be 0"),
        (lambda: cw.optimal_weights(20), "model must be a CurieWeiss"),
        (lambda: cw.linearized_weights(MODEL, -1, 0.1), "steps must"),
        (lambda: cw.linearized_weights(MODEL, 1, [0.1, 0.1]), "rate must"),
        (lambda: cw.CrossEntropy(cw.CurieWeiss(50_000, 1)), "model.n must"),
        (lambda: cw.CrossEntropy(MODEL).descend(10**12, 0.1), "steps must"),
        (lambda: cw.ShallowNetwork(6, steps=5), "steps and rate go together"),
        (lambda: cw.first_passage_time(MODEL, 1.01), "target must be a number from 0 to 1"),
        (lambda: cw.first_passage_time(MODEL, np.nan), "target must"),
        (lambda: cw.first_passage_time(MODEL, 0.5, sweeps=0), "does nothing"),
        (lambda: cw.first_passage_time(MODEL, 0.5, signed="no"), "signed must"),
        (lambda: cw.first_passage_time(cw.CurieWeiss(7, 1), 0.5, made=MADE), "sizes must match"),
        (lambda: cw.transition_matrix(cw.CurieWeiss(100_000, 1)), "model.n must"),
        (lambda: cw.cost_ratio(MODEL, 0, made=MADE), "target must lie beyond the start"),
        (lambda: cw.cost_ratio(MODEL, 0.5, made=MADE, against="both"), "against must"),
        (lambda: cw.metropolis(MODEL, SPINS, -1), "steps must"),
        (lambda: cw.global_move(MODEL, SPINS, MADE.weights), "proposal must have the methods"),
        (lambda: cw.simulate_first_passage(MODEL, 0.5, runs=5, sweeps=0), "does nothing"),
        (lambda: cw.annealing_schedule(6, 2, 1), "beta_end must"),
        (lambda: cw.annealing_schedule(6, 1, 2, b=0), "b must"),
        (lambda: cw.global_annealing(6, [2, 1]), "betas must never decrease"),
        (lambda: cw.global_annealing(6, []), "betas must"),
        (lambda: cw.global_annealing(6, [1], network=MADE), "lacks fit"),
        (lambda: cw.global_annealing(6, [1], initial=SPINS, population=9), "population must"),
        (lambda: cw.global_annealing(6, [1], population=10**12), "population must"),
        (lambda: cw.score(MODEL, MADE, size=10), "size must"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
