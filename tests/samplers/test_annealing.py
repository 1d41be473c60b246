import pickle

import numpy as np
import pytest
import reference
from numpy.linalg import matrix_power
from scipy import stats

import cwlib as cw


def exact_log_partition(n, betas):
    return np.array([cw.CurieWeiss(n, beta).log_partition() for beta in betas])


@pytest.mark.parametrize(("n", "start", "end"), [(200, 0.5, 2), (31, 0, 5)])
def test_a_full_run_reaches_equilibrium_and_finds_log_z(n, start, end):
    betas = cw.annealing_schedule(n, start, end, 0.5)
    run = cw.global_annealing(n, betas, population=10_000, global_steps=5, local_steps=n, rng=0)
    counts = np.bincount((run.spins > 0).sum(axis=1), minlength=n + 1)
    assert reference.fits(counts, cw.CurieWeiss(n, end).magnetization_pmf())
    assert not reference.fits(counts, cw.CurieWeiss(n, 0.8 * end).magnetization_pmf())
    assert np.abs(run.log_partition - exact_log_partition(n, betas)).max() < 0.05
    assert (run.histogram[-1] == counts).all() and not run.interrupted
    assert run.energy[-1] == pytest.approx(cw.CurieWeiss(n, end).energy(run.spins).mean() / n)
    assert run.magnetization[-1] == pytest.approx(run.spins.mean())
    assert run.abs_magnetization[-1] == pytest.approx(np.abs(run.spins.mean(axis=1)).mean())
    assert (run.training_steps > 0).all() and (run.effective_sample_size <= 10_000).all()


def test_error_bars_cover_the_truth_as_often_as_they_should():
    n, betas = 50, cw.annealing_schedule(50, 0.5, 2, 0.25)
    runs = [cw.global_annealing(n, betas, population=1000, rng=seed) for seed in range(5)]
    scores = np.abs(
        [
            (run.log_partition - exact_log_partition(n, betas)) / run.log_partition_error
            for run in runs
        ]
    )

    def calibrated(scores):
        return all(
            stats.binomtest(
                int((scores < width).sum()), scores.size, 2 * stats.norm.cdf(width) - 1
            ).pvalue
            > reference.LEVEL
            for width in (1, 2)
        )

    assert calibrated(scores)
    assert not calibrated(scores * 1.6) and not calibrated(scores / 1.6)


def test_the_schedule_ends_exactly_and_never_oversteps():
    betas = cw.annealing_schedule(200, 0.5, 2, 0.5)
    assert (betas[0], betas[-1]) == (0.5, 2)
    np.testing.assert_allclose(np.diff(betas)[:-1], 0.5 / 200**0.5)
    assert 0 < betas[-1] - betas[-2] <= 0.5 / 200**0.5
    assert len(cw.annealing_schedule(100, 0.1, 0.4, 1)) == 4
    assert cw.annealing_schedule(100, 1, 1).tolist() == [1]


def test_a_run_can_be_continued_and_repeats_with_its_seed():
    first = cw.global_annealing(20, [0.5, 0.8], population=5000, rng=0)
    kept = first.spins.copy()
    second, again = (
        cw.global_annealing(20, [0.8, 1, 1.2], initial=first.spins, rng=1) for _ in range(2)
    )
    assert (first.spins == kept).all() and (second.spins == again.spins).all()
    assert reference.fits(second.histogram[-1], cw.CurieWeiss(20, 1.2).magnetization_pmf())


def test_the_network_sees_only_the_population():
    class Recording(cw.ShallowNetwork):
        def fit(self, spins, rng=None):
            seen.append(np.bincount((spins > 0).sum(axis=1), minlength=11))
            return super().fit(spins)

    seen = []
    run = cw.global_annealing(10, [0.5, 1], population=100, network=Recording(10), rng=0)
    assert (np.array(seen[1:]) == run.histogram).all()


def test_an_interrupt_keeps_the_finished_temperatures():
    class Interrupted(cw.ShallowNetwork):
        fits = 0

        def fit(self, spins, rng=None):
            self.fits += 1
            if self.fits == 4:
                raise KeyboardInterrupt
            return super().fit(spins)

    with pytest.warns(UserWarning, match="first 2 of 4"):
        run = cw.global_annealing(
            10, [0.5, 0.7, 0.9, 1.1], population=200, network=Interrupted(10), rng=0
        )
    whole = cw.global_annealing(10, [0.5, 0.7], population=200, rng=0)
    assert (
        run.interrupted
        and (run.spins == whole.spins).all()
        and (run.log_partition == whole.log_partition).all()
    )


def test_collapse_is_reported():
    with pytest.warns(cw.CollapseWarning) as caught:
        cw.global_annealing(100, [2, 3], population=1000, network=reference.Coins(100, 0.5), rng=0)
    assert [str(warning.message).split(" collapsed")[0] for warning in caught] == [
        "acceptance",
        "effective sample size",
    ]


def test_the_number_of_spins_can_still_be_passed_as_n():
    calls = ({"n": 8}, {"model": 8}, {"model": cw.CurieWeiss(8, 3)})
    runs = [cw.global_annealing(**call, betas=[0.5, 1], population=100, rng=0) for call in calls]
    assert (runs[0].spins == runs[1].spins).all() and (runs[0].spins == runs[2].spins).all()
    with pytest.raises(TypeError, match="and not both"):
        cw.global_annealing(8, [1], n=8)


@pytest.mark.filterwarnings("ignore::cwlib.CollapseWarning")
@pytest.mark.parametrize(("global_steps", "local_steps"), [(1, 0), (2, 1), (1, None)])
def test_each_temperature_makes_the_moves_asked_for(global_steps, local_steps):
    coins, size, law = reference.Coins(4, 0.3), 40_000, reference.gibbs(4, 1.5)
    options = {
        "global_steps": global_steps,
        "local_steps": local_steps,
        "initial": np.ones((size, 4)),
    }
    run = cw.global_annealing(4, [1.5], network=coins, rng=0, **options)
    proposal = np.exp(coins.log_prob(reference.states(4)))

    def laws(jumps, steps):
        move = reference.independence_step(law, proposal) @ matrix_power(
            reference.metropolis_step(4, 1.5), steps
        )
        return [matrix_power(move, k)[-1] + 1e-12 for k in range(jumps + 1)]

    steps, weight = 4 if local_steps is None else local_steps, law / proposal
    *before, after = laws(global_steps, steps)
    assert reference.follows(run.spins, after)
    assert not any(
        reference.follows(run.spins, laws(*x)[-1]) for x in [(global_steps, steps + 1), (3, steps)]
    )
    acceptance = np.mean(before, axis=0) @ np.minimum(1, weight / weight[:, None]) @ proposal
    assert abs(run.acceptance[0] - acceptance) < reference.SIGMAS * np.sqrt(acceptance / size)
    second, fourth = proposal @ weight**2, proposal @ weight**4
    tolerance = reference.SIGMAS * np.sqrt(fourth / size) / second
    assert run.effective_sample_size[0] == pytest.approx(size / second, rel=tolerance)
    assert run.log_partition_error[0] == pytest.approx(np.sqrt((second - 1) / size), rel=tolerance)
    assert (
        run.missed_share[0] == 0
        and run.training_steps[0] == 0 < run.training_seconds[0] < run.seconds
    )


@pytest.mark.parametrize("case", ["both states", "one state", "no symmetry"])
def test_a_network_that_lost_a_state_is_reported(case):
    model = cw.PSpin(28, 1.4, p=2, field=0.01) if case == "no symmetry" else cw.CurieWeiss(28, 1.4)
    coins, initial = (
        reference.Coins(28, (1 + cw.spontaneous_magnetization(1.4)) / 2),
        model.sample(5000, rng=0),
    )
    if case == "one state":
        initial[initial.sum(axis=1) < 0] *= -1
    with pytest.warns(cw.CollapseWarning) as caught:
        run = cw.global_annealing(model, [1.4], network=coins, initial=initial, rng=1)
    assert any("lost a state" in str(warning.message) for warning in caught)
    negative = model.magnetization_pmf()[:14].sum()
    assert run.missed_share[0] == pytest.approx(
        negative, abs=0.03 + reference.SIGMAS * 0.5 / 1000**0.5
    )


@pytest.mark.parametrize("wrong", ["energy", "bits", "late"])
def test_a_wrong_log_prob_stops_the_run(wrong):
    class Wrong(cw.ShallowNetwork):
        fits = 0

        def fit(self, spins, rng=None):
            self.fits += 1
            return super().fit(spins)

        def log_prob(self, spins):
            right = super().log_prob(spins)
            late = right - 0.5 * (self.fits > 2)
            return {
                "energy": -1.4 * cw.CurieWeiss(28, 1).energy(spins),
                "bits": right / np.log(2),
                "late": late,
            }[wrong]

    network = Wrong(28)
    with pytest.raises(cw.ProposalError):
        cw.global_annealing(28, [1.3, 1.4], population=5000, network=network, rng=0)
    assert network.fits == (3 if wrong == "late" else 1)


def test_a_torch_run_cut_in_two_equals_the_whole():
    def anneal(betas, **options):
        return cw.global_annealing(6, betas, population=200, **options)

    networks = [
        cw.networks.TorchNetwork(cw.networks.Made(6, [8], rng=0), 6, steps=5, batch_size=50)
        for _ in range(2)
    ]
    whole, rng = anneal([0.2, 0.4, 0.6], network=networks[0], rng=0), np.random.default_rng(0)
    saved = pickle.dumps((anneal([0.2], network=networks[1], rng=rng), rng))
    first, rng = pickle.loads(saved)
    cut = anneal([0.4, 0.6], initial=first, rng=rng)
    assert (cut.spins == whole.spins).all() and (cut.log_partition == whole.log_partition).all()
    assert cut.cost == whole.cost and cut.training_steps.tolist() == [10, 5, 5]
