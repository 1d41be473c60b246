"""The committed notebooks, claims and set-up files agree with each other."""

import re
import tomllib
from fnmatch import fnmatch

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from small_book import ROOT, read_notebooks

from cwlib.book import _claims
from cwlib.book.build.parameters import defaults

NOTEBOOKS, LANDING = read_notebooks(ROOT)
CHAPTERS = [name for name in NOTEBOOKS if name != LANDING]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def source(name, kind):
    return "\n".join(cell.source for cell in NOTEBOOKS[name].cells if cell.cell_type == kind)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebooks_hold_no_outputs_and_no_markup_that_jupyter_shows_raw(name):
    assert not any(cell.get("outputs") for cell in NOTEBOOKS[name].cells)
    assert not re.search(r"```\{|:::|\{\w+\}`|^\(.*\)=$", source(name, "markdown"), re.MULTILINE)


@pytest.mark.parametrize("name", CHAPTERS)
def test_claims_apply_at_the_committed_parameters(name):
    settings, parameters = _claims.load(ROOT / "book", name)[0], defaults(NOTEBOOKS[name])
    parameters.pop("seed", None)
    assert settings == parameters or not _claims.load(ROOT / "book", name)[1]


def test_every_figure_of_the_paper_has_a_claim():
    places = " ".join(
        claim.place or ""
        for name in CHAPTERS
        for claim in _claims.load(ROOT / "book", name)[1].values()
    )
    assert {int(number) for number in re.findall(r"Fig\. (\d+)", places)} == set(range(1, 11))


def test_every_dependency_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()[1:]
    pins = {
        canonicalize_name(name): version for name, version in (line.split("==") for line in lines)
    }
    for requirement in map(
        Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]
    ):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_pytest_passes_over_no_folder_of_tests(pytestconfig):
    folders = {
        folder.name
        for path in ROOT.glob("tests/**/test_*.py")
        for folder in path.relative_to(ROOT).parents
    }
    assert "build" in folders
    assert not [
        x
        for x in folders
        for pattern in pytestconfig.getini("norecursedirs")
        if fnmatch(x, pattern)
    ]
