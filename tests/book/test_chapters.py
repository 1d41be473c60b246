"""The chapters and the manual keep the shape that readers are promised."""

import ast
import re
import statistics
import subprocess
import sys

import pytest
from small_book import ROOT, read_notebooks

import cwlib as cw
from cwlib import book
from cwlib.book import _claims
from cwlib.book.build.parameters import defaults

NOTEBOOKS, LANDING = read_notebooks(ROOT)
CHAPTERS = [name for name in NOTEBOOKS if name not in (LANDING, "conclusion")]


def cells(name, kind):
    return [cell for cell in NOTEBOOKS[name].cells if cell.cell_type == kind]


def source(name, kind):
    return "\n".join(cell.source for cell in cells(name, kind))


@pytest.mark.parametrize("name", CHAPTERS)
def test_each_chapter_has_its_parts(name):
    prose, code = source(name, "markdown"), source(name, "code")
    assert re.match(r"# .*\n\n\*\*[^*]*\?\*\*", prose) and "## Summary" in prose and "Hint" in prose
    assert ".explore(" in code or "simulator(" in code
    assert (
        2 <= sum("hide-cell" in cell.metadata.get("tags", []) for cell in cells(name, "code")) <= 4
    )
    for parameter in defaults(NOTEBOOKS[name]):
        assert len(re.findall(rf"\b{parameter}\b", code)) > 1


def test_code_cells_are_short():
    lengths = [len(cell.source.splitlines()) for name in NOTEBOOKS for cell in cells(name, "code")]
    assert statistics.median(lengths) <= 12 and max(lengths) <= 45


@pytest.mark.parametrize("name", CHAPTERS)
def test_each_claim_is_checked_beside_its_statement_and_rejects_a_wrong_theory(name):
    assert "page.check(" not in source(name, "code")
    tree = ast.parse((ROOT / "book" / "claims" / f"{name}.py").read_text(encoding="utf-8"))
    checks = {
        node.name: ast.unparse(node) for node in tree.body if isinstance(node, ast.FunctionDef)
    }
    for claim in _claims.load(ROOT / "book", name)[1]:
        assert "rejects(" in checks[claim.replace("-", "_")], claim


def test_the_reference_lists_exactly_the_public_names():
    listed = re.findall(
        r"\.\. auto\w+:: (\w+)", (ROOT / "book" / "api.md").read_text(encoding="utf-8")
    )
    assert sorted(listed) == sorted(cw.__all__ + cw.networks.__all__ + book.__all__)


def run_examples(page):
    code = "\n".join(
        re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    )
    return subprocess.check_output(
        [sys.executable, "-X", "utf8", "-W", "error::RuntimeWarning", "-c", code], encoding="utf-8"
    )


def test_the_readme_examples_run():
    output = run_examples("README.md")
    estimate, exact = output.split()[-2:]
    assert "wrong law" in output and float(estimate) == pytest.approx(float(exact), abs=0.15)


def test_the_examples_on_testing_a_sampler_run():
    assert "wrong law" in run_examples("book/testing.md")
