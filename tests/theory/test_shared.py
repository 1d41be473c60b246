import numpy as np
import pytest
import reference

import cwlib as cw
from cwlib import _compiled

MADE = cw.ShallowMade([0, 0.1, 0.1, 0.1])


@pytest.mark.parametrize("model", [cw.Ising.square(2, 0.4, periodic=False), reference.Ring(4, 1)])
@pytest.mark.parametrize(
    "call",
    [
        cw.optimal_made,
        cw.optimal_weights,
        cw.approximate_weights,
        cw.CrossEntropy,
        cw.transition_matrix,
        cw.relaxation_time,
        MADE.kl_divergence,
        lambda model: cw.linearized_weights(model, 1, 0.1),
        lambda model: cw.first_passage_time(model, 0.5),
        lambda model: cw.single_step_passage_time(model, 0.5),
        lambda model: cw.cost_ratio(model, 0.5, made=MADE),
    ],
)
def test_only_mean_field_models_are_taken(call, model):
    with pytest.raises(TypeError, match="must be a CurieWeiss or a PSpin"):
        call(model)


def test_cutting_work_into_pieces_changes_no_result(monkeypatch):
    def results():
        model, other = cw.CurieWeiss(130, 1.2), cw.PSpin(130, 2.3)
        made, biased = cw.optimal_made(model), cw.optimal_made(other)
        times = (
            cw.first_passage_time(model, 0.6, signed=True),
            cw.first_passage_time(other.at(1.5), 0.9),
        )
        loss = cw.CrossEntropy(model.sample(50, rng=0))(made.weights)
        return np.hstack(
            [made.weights, made._log_pmf, biased._log_pmf, times, loss, cw.relaxation_time(other)]
        )

    whole = results()
    monkeypatch.setattr(_compiled, "_CHUNK_WORK", 1000)
    assert list(_compiled.pieces(7, 300)) == [(0, 3), (3, 6), (6, 7)]
    np.testing.assert_allclose(results(), whole, rtol=1e-11)
