"""The real chapters' checks can fail: each bug below breaks a claim that holds without it."""

import dataclasses

import matplotlib as mpl
import numpy as np
import pytest
from small_book import ROOT, read_notebooks

import cwlib as cw
from cwlib.book import Chapter
from cwlib.samplers import moves
from cwlib.theory import chains, passage


def weights_one_percent_off(patch):
    right = cw.optimal_weights
    patch.setattr(cw, "optimal_weights", lambda model: 1.01 * right(model))


def no_hastings_factor_on_spins(patch):
    right = moves.draw
    patch.setattr(
        moves,
        "draw",
        lambda proposal, size, n, rng: (right(proposal, size, n, rng)[0], np.zeros(size)),
    )
    patch.setattr(moves, "log_prob", lambda proposal, spins: np.zeros(len(spins)))


def no_hastings_factor_in_the_kernel(patch):
    right = chains._global_step
    patch.setattr(
        chains,
        "_global_step",
        lambda log_gibbs, log_proposal: right(log_gibbs + log_proposal, log_proposal),
    )


def wrong_beta_in_the_local_kernel(patch):
    right = chains.build_chain

    def wrong(model, *move, **options):
        other = right(cw.CurieWeiss(model.n, 1.01 * model.beta), *move, **options)
        return dataclasses.replace(
            right(model, *move, **options), down=other.down, stay=other.stay, up=other.up
        )

    for module in (chains, passage):
        patch.setattr(module, "build_chain", wrong)


def verdict(chapter, claim, patch):
    """Run the chapter's cells, without drawing, as far as the claim."""
    verdicts, namespace = {}, {}

    def record(_, metadata):
        verdicts.update({claim["id"]: claim["verdict"] for claim in metadata["claims"]})

    patch.setattr("cwlib.book.chapter.display", record)
    for method in ("figure", "explore", "say"):
        patch.setattr(Chapter, method, lambda *_, **__: mpl.pyplot.close("all"))
    with mpl.rc_context({"backend": "agg"}):
        for cell in read_notebooks(ROOT)[0][chapter].cells:
            if cell.cell_type == "code" and claim not in verdicts:
                exec(cell.source, namespace)
    return verdicts[claim]


@pytest.mark.parametrize(
    ("bug", "chapter", "claim"),
    [
        (weights_one_percent_off, "weights", "weights-equation"),
        (no_hastings_factor_on_spins, "chains", "global-move"),
        (no_hastings_factor_in_the_kernel, "chains", "global-kernel"),
        (wrong_beta_in_the_local_kernel, "chains", "local-kernel"),
    ],
)
def test_a_bug_breaks_a_claim(monkeypatch, bug, chapter, claim):
    assert verdict(chapter, claim, monkeypatch) != "failed"
    bug(monkeypatch)
    assert verdict(chapter, claim, monkeypatch) == "failed"
