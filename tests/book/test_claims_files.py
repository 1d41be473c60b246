"""A claims file says what its writer meant, or is refused."""

import pytest

from cwlib.book import _claims

CLAIM = "settings: {}\nclaims:\n  a:\n    tolerance_reason: None.\n    "


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "claims").mkdir(exist_ok=True)
        (tmp_path / "claims" / "one.yml").write_text(text, encoding=encoding)
        return _claims.load(tmp_path, "one")

    return from_text


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[
            ("1e-3", 0.001),
            ("1E3", 1000.0),
            ("-.5", -0.5),
            ("+2.", 2.0),
            ("10_000", 10_000),
            ("010", 10),
            ("−1", -1),
        ],
        *[
            ("[1e3, 2]", [1000.0, 2]),
            ("True", True),
            ("None", None),
            ("0x10", 16),
            (".inf", float("inf")),
        ],
        *[
            ("'1e-3'", "1e-3"),
            ("adam", "adam"),
            ("1:30", "1:30"),
            ("2020-01-01", "2020-01-01"),
            ("5 # five", 5),
        ],
    ],
)
def test_settings_are_read_as_people_type_them(load, typed, meant):
    value = load(f"settings:\n  rate: {typed}\nclaims:")[0]["rate"]
    assert value == meant and type(value) is type(meant)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_text_stays_as_written(load, encoding):
    claim = load(CLAIM + "statement: Pólya  # a comment\n    place: 3.10\n    note: No", encoding)[
        1
    ]["a"]
    assert (claim.statement, claim.place, claim.note) == ("Pólya", "3.10", "No")


def test_anchors_and_merges_work(load):
    text = (
        "shared: &exact {tolerance_reason: Rounding., statement: X}\n"
        "settings:\nclaims: {a: {<<: *exact, statement: Y}}"
    )
    claim = load(text)[1]["a"]
    assert (claim.statement, claim.tolerance_reason) == ("Y", "Rounding.")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("statement:", "leaves one of them empty"),
        ("statement: A.\n    verdict: reproduced", "the verdict of a must be one of"),
        ("statement: A.\n    notes: B.", "a has 'notes'"),
        ("statement: A.\n    statement: B.", "line 6: statement is given twice"),
        ("statement: A.\n  a: {statement: B., tolerance_reason: C.}", "line 6: a is given twice"),
        ("statement: A.\nb: {statement: B., tolerance_reason: C.}", "b is neither"),
        (
            "statement: A.\n  a b: {statement: B., tolerance_reason: C.}",
            "the id 'a b' must hold only",
        ),
        ("statement: The # of spins is even.", "would lose '# of spins is even.'"),
        ('statement: "At $\\beta = 1$."', "loses a backslash"),
        ('statement: "A time $\\tau$."', "loses a backslash"),
        ("statement: [A]", "must be text"),
        ("statement: It holds: always.", "line 5: mapping values .* 'single quotes'"),
        ("statement: A.\n---\nsettings: {}", "line 6: expected a single document"),
    ],
)
def test_what_would_be_lost_is_refused(load, lines, message):
    with pytest.raises(ValueError, match=f"claims/one.yml.*{message}"):
        load(CLAIM + lines)
