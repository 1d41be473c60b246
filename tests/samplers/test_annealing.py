import io

import numpy as np
import pytest
import reference
from scipy import stats

import cwlib as cw


def exact_log_partition(n, betas):
    return np.array([cw.CurieWeiss(n, beta).log_partition() for beta in betas])


@pytest.mark.parametrize(("n", "start", "end"), [(200, 0.5, 2), (63, 0, 5)])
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
    n, betas = 200, cw.annealing_schedule(200, 0.5, 2, 0.5)
    runs = [cw.global_annealing(n, betas, rng=seed) for seed in range(5)]
    scores = np.abs([(run.log_partition - exact_log_partition(n, betas)) / run.log_partition_error for run in runs])

    def calibrated(scores):
        return all(
            stats.binomtest(int((scores < width).sum()), scores.size, 2 * stats.norm.cdf(width) - 1).pvalue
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
    second, again = (cw.global_annealing(20, [0.8, 1, 1.2], initial=first.spins, rng=1) for _ in range(2))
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
        run = cw.global_annealing(10, [0.5, 0.7, 0.9, 1.1], population=200, network=Interrupted(10), rng=0)
    whole = cw.global_annealing(10, [0.5, 0.7], population=200, rng=0)
    assert run.interrupted and (run.spins == whole.spins).all() and (run.log_partition == whole.log_partition).all()


def test_collapse_is_reported():
    with pytest.warns(cw.CollapseWarning) as caught:
        cw.global_annealing(100, [2, 3], population=1000, network=reference.Coins(100, 0.5), rng=0)
    assert [str(warning.message).split(" collapsed")[0] for warning in caught] == [
        "acceptance",
        "effective sample size",
    ]


@pytest.mark.parametrize(("progress", "switch", "shown"), [(True, "", True), (False, "", False), (True, "1", False)])
def test_progress_bar_in_a_terminal(monkeypatch, progress, switch, shown):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setenv("TQDM_DISABLE", switch)
    cw.global_annealing(10, [0.5], population=100, progress=progress, rng=0)
    assert ("Annealing" in terminal.getvalue()) == shown
