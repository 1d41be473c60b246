import dataclasses

import numpy as np
import pytest
import reference

import cwlib as cw


def optimal(model):
    return cw.ShallowMade(cw.optimal_weights(model))


def test_scores_match_enumeration():
    model, weights = cw.CurieWeiss(8, 1.5), np.append(0, np.full(7, 0.15))
    gibbs, proposal = reference.gibbs(8, 1.5), reference.made(weights)
    result = cw.score(model, cw.ShallowMade(weights), size=50_000, runs=5000, target=0.7, rng=0)
    move = reference.independence_step(gibbs, proposal) @ np.linalg.matrix_power(reference.metropolis_step(8, 1.5), 8)
    totals = reference.states(8).sum(axis=1)
    alive = totals < 6
    times = np.linalg.solve(np.eye(alive.sum()) - move[np.ix_(alive, alive)], np.ones(alive.sum()))
    for estimate, exact in [
        (result.forward_kl, gibbs @ np.log(gibbs / proposal)),
        (result.reverse_kl, proposal @ np.log(proposal / gibbs)),
        (result.acceptance, np.minimum(np.outer(gibbs, proposal), np.outer(proposal, gibbs)).sum()),
        (result.positive_share, 0.5),
        (result.first_passage, times[totals[alive] == 0].mean()),
    ]:
        assert abs(estimate.value - exact) < reference.SIGMAS * estimate.error < 0.1 * exact
    weight = gibbs / proposal
    error = np.sqrt(proposal @ (weight**2 / (gibbs @ weight) - 2 * weight + 1) ** 2 / 50_000)
    assert result.effective_fraction == pytest.approx(1 / (gibbs @ weight), rel=reference.SIGMAS * error)
    assert result.optimal_first_passage.value < result.first_passage.value


@pytest.mark.parametrize(("n", "beta"), [(2, 0), (15, 1), (100, 0.5), (101, 1.3), (60, 5), (40, 30)])
def test_correct_proposals_raise_no_alarm(n, beta):
    model = cw.CurieWeiss(n, beta)
    for proposal in (model, optimal(model)):
        assert cw.score(model, proposal, size=5000, runs=10, rng=0).problems == ()


@pytest.mark.parametrize("n", [8, 60])
def test_a_missing_constant_is_named(n):
    class ForgetsFirstSpin(cw.ShallowMade):
        def log_prob(self, spins):
            return super().log_prob(spins) + np.log(2)

    model = cw.CurieWeiss(n, 1)
    with pytest.raises(cw.ProposalError, match="not normalized"):
        cw.score(model, ForgetsFirstSpin(cw.optimal_weights(model)), rng=0)


@pytest.mark.parametrize("n", [8, 60])
def test_a_sampler_that_follows_another_law_is_named(n):
    class ForgetsFactorTwo(cw.ShallowMade):
        def sample(self, size, rng=None):
            return cw.ShallowMade(self.weights / 2).sample(size, rng)

    model = cw.CurieWeiss(n, 1)
    with pytest.raises(cw.ProposalError, match="does not match the sampler"):
        cw.score(model, ForgetsFactorTwo(cw.optimal_weights(model)), rng=0)


@pytest.mark.parametrize(
    ("method", "wrong", "message"),
    [
        ("log_prob", lambda spins: np.full(len(spins), np.nan), "NaN"),
        ("log_prob", lambda spins: np.zeros(spins.shape), "one number per row"),
        ("log_prob", lambda spins: np.full(len(spins), -np.inf), "-inf to one of its own draws"),
        ("sample", lambda size, rng: np.zeros((size, 10)), "0/1 spins"),
        ("sample", lambda size, rng: np.ones((3, 10)), "must return shape"),
    ],
)
def test_malformed_results_are_named(method, wrong, message):
    proposal = reference.Coins(10, 0.5)
    setattr(proposal, method, wrong)
    with pytest.raises(cw.ProposalError, match=message):
        cw.score(cw.CurieWeiss(10, 1), proposal, rng=0)


def test_mode_collapse_is_named():
    with pytest.warns(cw.CollapseWarning, match="mode collapse"):
        result = cw.score(cw.CurieWeiss(60, 2), reference.Coins(60, 0.02), runs=20, rng=0)
    assert "mode collapse" in repr(result) and result.reverse_kl.value < 2 < result.forward_kl.value


def test_the_table_keeps_text_as_text():
    result = cw.score(cw.CurieWeiss(4, 1), cw.CurieWeiss(4, 1), size=1000, runs=10, rng=0)
    table = dataclasses.replace(result, problems=("<script>",))._repr_html_()
    assert "&lt;script&gt;" in table and table.count("<tr>") == 8
