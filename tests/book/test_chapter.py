import csv

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from small_book import SmallBook

from cwlib.book import Chapter, _claims, above, below, close
from cwlib.book._explorer import Explorer
from cwlib.book._figures import plotted_numbers


@pytest.fixture
def judge(tmp_path, monkeypatch):
    """Check the small book's claim with some parameters, and give the verdict."""
    shown = []
    monkeypatch.chdir(SmallBook(tmp_path).root / "book")
    monkeypatch.setattr(
        "cwlib.book.chapter.display", lambda _, metadata: shown.append(metadata["claims"][0]["verdict"])
    )

    def verdict(evidence, claim="double", **parameters):
        Chapter("one", parameters).check(claim, evidence)
        return shown.pop()

    with mpl.rc_context():
        yield verdict


def test_verdicts(judge):
    assert judge(lambda: close("x", 1, 1), x=1, seed=5) == "reproduced"
    assert judge(lambda: [close("x", 1, 1), below("x", 1, 1)], x=1) == "failed"
    assert judge(list, x=1) == "failed"
    with pytest.raises(ValueError, match="claim must be one of"):
        judge(list, claim="other", x=1)


@pytest.mark.parametrize("parameters", [{"x": 2}, {"x": [1, 1]}, {"x": "1"}, {}])
def test_other_settings_give_neither_a_crash_nor_a_pass(judge, parameters):
    assert judge(lambda: 1 / 0, **parameters) == "not checked"


def test_a_list_of_claims_is_read_in_utf16_and_refused_if_incomplete(tmp_path):
    (tmp_path / "claims").mkdir()
    path, text = (
        tmp_path / "claims" / "one.yml",
        "settings: {}\nclaims: {a: {statement: Pólya, tolerance_reason: None.}}",
    )
    path.write_text(text, encoding="utf-16")
    assert _claims.load(tmp_path, "one")[1]["a"].statement == "Pólya"
    for wrong in ("", "statement: ,", "statement: x, verdict: reproduced,"):
        path.write_text(text.replace("statement: Pólya,", wrong))
        with pytest.raises(ValueError, match="claims/one.yml must hold"):
            _claims.load(tmp_path, "one")


def test_the_entry_closest_to_failing_is_reported():
    assert close("x", [1.1, 10.5], [1, 10], rtol=0.2).computed == 1.1
    assert (below("x", [1, 3, 2], 4).computed, above("x", [1, 3, 2], 0).computed) == (3, 1)
    assert close("x", [0, 5, np.nan, 0], 0, atol=1).holds is False


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_what_is_not_finite_never_holds(value):
    assert not any(compare("x", [value], 0).holds for compare in (close, below, above))
    assert not close("x", 1, 0, atol=value).holds


def test_an_empty_comparison_is_refused():
    with pytest.raises(ValueError, match="at least one number"):
        below("x", [], 1)


def test_the_csv_holds_the_plotted_numbers_and_no_guides():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    left.plot([1], [1 / 3], label="_a, b")
    left.axhline(7)
    right.errorbar([2], [5], [0.5], label="$c$", capsize=2)
    right.set(xlabel="t", ylabel="J")
    assert list(csv.reader(plotted_numbers(figure).splitlines()))[1:] == [
        ["a", "a, b", "", "", "1", "0.333333333333", ""],
        ["b", "c", "t", "J", "2", "5", "0.5"],
    ]


def test_an_explorer_redraws_when_live_and_keeps_its_label_as_text():
    drawn = []
    explorer = Explorer(lambda ax, value: drawn.append(value), [0.5, 2], '<b>"', "Alt.", start=1)
    slider, picture = explorer.widget().children
    slider.value = 0
    assert drawn == [2, 0.5] and "= 0.5." in picture.value
    page = explorer.static_html()
    assert page.count("<img") == 2 and page.count(" hidden") == 1 and "<b>" not in page
