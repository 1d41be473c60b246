"""Instance files as people save them."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cwlib as cw

COUPLINGS, FIELDS = [[0, 1.5, -2], [1.5, 0, 0.25], [-2, 0.25, 0]], [0, -0.5, 0]
LINES = [(0, 1, 1.5), (2, 0, -2), (1, 1, -0.5), (1, 2, 0.25)]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("instances") / "instance.txt"

    def read(text, encoding="utf-8", **options):
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return cw.Ising.read(path, 0.7, **options)

    return read


def is_the_instance(model):
    return (model.couplings.toarray().tolist(), model.fields.tolist(), model.beta) == (
        COUPLINGS,
        FIELDS,
        0.7,
    )


@seeded
@given(
    lines=st.permutations(LINES),
    first=st.sampled_from([0, 1]),
    top=st.lists(
        st.sampled_from(["Verre de spin, 3 sites, été", "i j J", "# 1 2 3", "", "2D glass", ";;"]),
        max_size=3,
    ),
    header=st.sampled_from([(), (3,), (3, 3), (3, 4)]),
    separator=st.sampled_from([" ", "   ", "\t", ",", ", ", ";", " ; "]),
    style=st.sampled_from(["{:g}", "{:.18e}", '"{:g}"', "{:+.2f}"]),
    comma=st.booleans(),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n", " # note\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_every_spelling_gives_the_same_model(
    read, lines, first, top, header, separator, style, comma, end, encoding
):
    rows = [header, *((i + first, j + first, value) for i, j, value in lines)]
    body = [separator.join(map(style.format, row)) for row in rows]
    if comma and "," not in separator:
        body[1:] = [line.replace(".", ",") for line in body[1:]]
    assert is_the_instance(read(end.join(top + body), encoding))


@seeded
@given(st.binary(max_size=40) | st.text("0123 -.,;e\n\n#nax", max_size=40))
def test_any_file_gives_a_model_or_names_itself(read, text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            assert np.isfinite((model := read(text)).energy(np.ones(model.n)))
        except ValueError as error:
            assert "instance.txt" in str(error)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 1\n\n1 0 1", "line 3: .*twice, first on line 1"),
        ("0 1 1\n1 1 2\n1 1 2", "line 3: .*twice"),
        ("0 1 NaN", "line 1: .*NaN"),
        ("0 1 1e999", "line 1: .*within"),
        ("0 1 1\n1 2", "line 2: expected"),
        ("0 1 1 7\n1 2 1", "line 1: expected"),
        ("O 1 1\n1 2 1", "line 1: expected"),
        ("0 1 x\n1 2 1", "line 1: expected"),
        ("0 1 1\nthe end", "line 2: expected"),
        ("0 1.5 1", "line 1: .*whole number"),
        ("0 -1 1", "line 1: .*whole number"),
        ("title\n3 5\n0 1 1\n1 2 1", "line 2: the header counts 5"),
        ("2 2\n0 1 1\n1 2 1", "line 3: .*outside the 2 spins"),
        ("4 2\n1 2 1\n2 3 1", "line 1: .*first="),
        ("3 3 2\n1 2 1\n2 3 1", "line 1: .*header or a field"),
        ("0 1 1\n1 99999999999 1", "line 2: .*limit"),
        ("0 1 1\n1 1e300 1", "line 2: .*whole number"),
        ("99999999999 1\n0 1 1", "line 1: .*limit"),
        ("# nothing\n", "needs lines"),
        ("0 0 1", "2 spins"),
    ],
)
def test_a_broken_file_gets_the_line_and_the_cause(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.filterwarnings("error")
def test_options_settle_what_a_file_leaves_open(read):
    assert (
        read("4 2\n1 2 5\n2 3 1", first=0).couplings[1, 2]
        == read("4 2\n1 2 5\n2 3 1", first=1).couplings[0, 1]
        == 5
    )
    with pytest.raises(ValueError, match="line 2: .*outside"):
        read("1 2 1\n0 1 1", first=1)
    gaps = "0 10 1.5\n20 0 -2\n10 10 -0.5\n10 20 0.25"
    with pytest.warns(UserWarning, match="18 of 21 spins"):
        assert read(gaps).n == 21
    with pytest.warns(UserWarning, match="2 of 4 spins"):  # from 1, not from the least index
        assert read("3 4 5").couplings[2, 3] == 5
    assert read(gaps, n=30).n == read("30 3\n" + gaps).n == 30
    assert is_the_instance(read(gaps.replace("20", "99999999999"), drop_unused=True))
