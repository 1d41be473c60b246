import dataclasses
from types import SimpleNamespace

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
    move = reference.independence_step(gibbs, proposal) @ np.linalg.matrix_power(
        reference.metropolis_step(8, 1.5), 8
    )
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
    assert result.effective_fraction == pytest.approx(
        1 / (gibbs @ weight), rel=reference.SIGMAS * error
    )
    assert result.optimal_first_passage.value < result.first_passage.value


@pytest.mark.parametrize(
    ("n", "beta"), [(2, 0), (15, 1), (100, 0.5), (101, 1.3), (60, 5), (40, 30)]
)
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


FIELDS = cw.Ising.square(3, 0.35, field=0.1)


@pytest.mark.parametrize("model", [FIELDS, cw.PSpin(9, 1.5), cw.PSpin(9, 1.5, p=2, field=-0.4)])
def test_references_are_right_without_the_symmetry(model):
    states, coins = reference.states(9), reference.Coins(9, 0.45)
    gibbs, totals = np.exp(-model.beta * model.energy(states)), states.sum(axis=1)
    gibbs /= gibbs.sum()
    result, share = cw.score(model, coins, size=5000, runs=400, rng=0), gibbs @ (totals > 0)
    exact = gibbs @ (np.log(gibbs) - coins.log_prob(states))
    assert abs(result.forward_kl.value - exact) < reference.SIGMAS * result.forward_kl.error
    assert abs(result.gibbs_positive_share - share) < reference.SIGMAS * np.sqrt(
        share * (1 - share) / 5000
    )
    assert result.signed == (share > 0.5) and ("|m|" in repr(result)) != result.signed
    if model is FIELDS:
        median = min(total for total in range(10) if gibbs @ (abs(totals) <= total) > 0.5)
        assert result.target == median / 9 and "(exact draws)" in repr(result)
    else:
        assert result.target == pytest.approx(np.sqrt(gibbs @ totals**2) / 9) and "MADE" in repr(
            result
        )
    best = model if model is FIELDS else cw.optimal_made(model)
    times = cw.simulate_first_passage(
        model, result.target, runs=4000, proposal=best, signed=result.signed, rng=1
    )
    found = result.optimal_first_passage
    assert abs(found.value - times.mean()) < reference.SIGMAS * found.error * np.sqrt(
        1 + 400 / 4000
    )


@pytest.mark.parametrize(
    "model", [cw.PSpin(40, 3), cw.PSpin(41, 1.5, p=2, field=-0.1), FIELDS.at(3)]
)
def test_one_sign_is_no_collapse_where_the_model_has_one_sign(model):
    result = cw.score(model, model, size=1000, runs=5, rng=0)
    assert result.problems == () and not 0.1 < result.positive_share.value < 0.9


def test_a_lost_state_is_named_where_the_sign_of_m_cannot_show_it():
    model = cw.PSpin(60, 2.03)
    with pytest.warns(cw.CollapseWarning, match="fit one part of the Gibbs law, and miss 6.%"):
        cw.score(model, cw.optimal_made(model.at(1)), size=2000, runs=2, target=0, rng=0)
    staggered = (-1) ** np.add.outer(range(4), range(4)).ravel()
    antiferromagnet = cw.Ising(-cw.Ising.square(4, 1).couplings, 0.8)
    with pytest.warns(cw.CollapseWarning, match="overlap positively"):
        cw.score(
            antiferromagnet,
            reference.Coins(16, 0.5 + 0.45 * staggered),
            size=1000,
            runs=2,
            target=0,
            rng=0,
        )


def test_the_model_settles_a_normalization_that_the_draws_alone_cannot():
    bonds = np.diag(np.random.default_rng(0).choice([-1.0, 1.0], 199), 1)
    model = cw.Ising(bonds + bonds.T, 0.8)
    assert cw.score(model, model, size=1000, runs=2, target=0, rng=0).problems == ()
    halved = SimpleNamespace(
        sample=model.sample, log_prob=lambda spins: model.log_prob(spins) - np.log(2)
    )
    with pytest.raises(cw.ProposalError, match="not normalized"):
        cw.score(model, halved, size=1000, rng=0)


def test_a_stored_score_without_the_references_shows_those_of_the_curie_weiss_model():
    result = cw.score(cw.CurieWeiss(4, 1), cw.CurieWeiss(4, 1), size=1000, runs=10, rng=0)
    old = object.__new__(cw.Score)
    vars(old).update(list(vars(result).items())[:9])
    assert old == result and repr(old) == repr(result)


@pytest.mark.parametrize("sweeps", [0, 3])
def test_first_passages_make_the_sweeps_asked_for(sweeps):
    model, coins = cw.CurieWeiss(8, 1.2), cw.ShallowMade(np.zeros(8))
    value, error = cw.score(
        model, coins, size=1000, runs=2000, target=0.7, sweeps=sweeps, rng=0
    ).first_passage
    times = [
        cw.first_passage_time(model, 0.7, made=coins, sweeps=k, signed=True) for k in (sweeps, 1)
    ]
    assert abs(value - times[0]) < reference.SIGMAS * error < abs(value - times[1])


def test_an_error_bar_is_the_standard_error():
    model, coins, states = cw.CurieWeiss(8, 1.5), reference.Coins(8, 0.5), reference.states(8)
    result = cw.score(model, coins, size=5000, runs=2, target=0, rng=0)
    squares = (model.log_prob(states) - model.log_prob(states).mean()) ** 2
    assert (
        abs(5000 * result.reverse_kl.error**2 - squares.mean())
        < reference.SIGMAS * squares.std() / 5000**0.5
    )


@pytest.mark.filterwarnings("ignore::cwlib.CollapseWarning")
@pytest.mark.parametrize(
    ("share", "lost"), [(0.08, True), (0.12, False), (0.88, False), (0.92, True)]
)
def test_a_state_is_lost_below_a_fifth_of_its_weight(share, lost):
    proposal = cw.ShallowMade([0, 3, 3], [np.arctanh(2 * share - 1), 0, 0])
    assert (
        bool(cw.score(cw.CurieWeiss(3, 5), proposal, size=5000, runs=2, target=0, rng=0).problems)
        == lost
    )
