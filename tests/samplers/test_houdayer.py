"""Houdayer's move, alone and in the samplers."""

from functools import partial

import numpy as np
import pytest
import reference
from scipy.sparse.csgraph import connected_components

import cwlib as cw

GLASS = cw.Ising.edwards_anderson(5, 1.0, rng=0)
IN_A_FIELD = cw.Ising(GLASS.couplings, 1.0, fields=np.linspace(-1, 1, 25))


def kite(field):
    couplings = np.zeros((5, 5))
    couplings[[0, 1, 2, 2, 3], [1, 2, 0, 3, 4]] = 0.9, -0.6, 0.7, 0.8, -0.5
    return cw.Ising(couplings + couplings.T, 1.0, fields=field * np.linspace(-1, 2, 5))


def gibbs(model):
    return np.exp(model.log_prob(reference.states(model.n)))


def test_exactly_one_cluster_of_differing_sites_is_swapped():
    spins = IN_A_FIELD.at(0).sample(201, rng=0)
    spins[1] = spins[0]
    before = spins.copy()
    moved = cw.houdayer_move(IN_A_FIELD, spins, rng=1)
    assert (spins == before).all() and (moved[[0, 1, 200]] == spins[[0, 1, 200]]).all()
    for (one, other), new in zip(
        spins[2:-1].reshape(-1, 2, 25), moved[2:-1].reshape(-1, 2, 25), strict=True
    ):
        sites = np.flatnonzero(one != other)
        labels = connected_components(GLASS.couplings[sites][:, sites])[1]
        changed = np.flatnonzero(new[0] != one)
        assert changed.tolist() == sites[labels == labels[sites == changed[0]]].tolist()
        assert (new.sum(axis=0) == one + other).all()
        assert IN_A_FIELD.energy(new).sum() == pytest.approx(IN_A_FIELD.energy([one, other]).sum())


@pytest.mark.parametrize(
    ("field", "options"), [(0.3, {}), (0.3, {"clusters": 3}), (0, {"clusters": 2, "mirror": True})]
)
def test_the_joint_law_of_a_pair_is_kept(field, options):
    model = kite(field)
    law = np.outer(gibbs(model), gibbs(model)).ravel()
    spins = model.sample(200_000, rng=0)
    moved = cw.houdayer_move(model, spins, rng=1, **options)
    assert (moved != spins).any(axis=1).mean() > 0.3
    assert reference.follows(moved.reshape(-1, 10), law)
    # A move whose clusters overlook one bond
    couplings = model.couplings.toarray()
    couplings[2, 3] = couplings[3, 2] = 0
    wrong = cw.houdayer_move(cw.Ising(couplings, 1.0, model.fields), spins, rng=1, **options)
    assert not reference.follows(wrong.reshape(-1, 10), law)


@pytest.mark.filterwarnings("ignore::cwlib.CollapseWarning")
@pytest.mark.parametrize(
    "move",
    [
        cw.houdayer_move,
        partial(cw.houdayer_move, clusters=3),
        lambda model, spins, rng: cw.houdayer_move(model, spins, rng),
    ],
    ids=["compiled", "with settings", "a reader's"],
)
def test_tempering_with_the_move_has_the_right_law_and_energies(move):
    model, betas = kite(0.3), [0.3, 0.7, 1.0]
    run = cw.parallel_tempering(model, betas, population=20_001, sweeps=20, move=move, rng=0)
    for spins, energies, beta in zip(run.ladders, run.energies[-1], betas, strict=True):
        assert reference.follows(spins, gibbs(model.at(beta)))
        assert not reference.follows(spins, gibbs(model.at(beta + 0.1)))
        np.testing.assert_allclose(energies, model.energy(spins), atol=1e-5)
    assert run.cost == 2 * 20 * 3 * 20_001


def test_population_annealing_keeps_the_move_within_its_groups():
    seen = []

    def move(model, spins, rng):
        seen.append(len(spins))
        return cw.houdayer_move(model, spins, rng)

    run = cw.population_annealing(GLASS, [0, 0.1], population=640, sweeps=1, move=move, rng=0)
    assert seen[:32] == [20] * 32 and seen[32:] == np.bincount(run.groups).tolist()
    with pytest.warns(cw.CollapseWarning, match="the move tied the rows"):
        run = cw.population_annealing(GLASS, [0, 0.1], population=640, move=move, groups=1, rng=0)
    assert run.log_partition_error[-1] == np.inf


def test_bad_arguments_are_named():
    for call, message in [
        (lambda: cw.houdayer_move(cw.CurieWeiss(4, 1), np.ones((2, 4))), "must be an Ising"),
        (lambda: cw.houdayer_move(GLASS, np.ones(25)), "acts on pairs"),
        (lambda: cw.houdayer_move(GLASS, np.ones((2, 25)), clusters=0), "clusters must"),
        (lambda: cw.houdayer_move(IN_A_FIELD, np.ones((2, 25)), mirror=True), "mirror must"),
        (lambda: cw.parallel_tempering(6, [0, 1], move=cw.houdayer_move), "must be an Ising"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            call()
