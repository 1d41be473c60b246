"""Install into a new environment outside the checkout, and build there. Run with `make test-install`."""

import json
import subprocess
import sys

import pytest
from small_book import ROOT

pytestmark = pytest.mark.install


def build_after_installing(requirement, folder, *arguments):
    subprocess.run([sys.executable, "-m", "venv", folder / "mön env"], check=True)
    programs = folder / "mön env" / "bin"
    subprocess.run([programs / "pip", "install", "--quiet", requirement], check=True)
    subprocess.run([programs / "cwlib", "build", "--out", "thé site", *arguments], cwd=folder, check=True)
    return json.loads((folder / "thé site" / "html" / "report.json").read_text())


def test_a_wheel_builds_the_whole_book_and_its_claims_hold_for_another_seed(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True, capture_output=True)
    report = build_after_installing(next(tmp_path.glob("*.whl")), tmp_path, "-p", "seed", "1")
    assert report["totals"]["not checked"] == 0 and len(report["claims"]) > 30


def test_an_install_from_git_carries_the_chapters(tmp_path):
    report = build_after_installing(f"git+{ROOT.as_uri()}", tmp_path, "model")
    assert report["totals"]["reproduced"] > 0
    assert [chapter["name"] for chapter in report["chapters"] if chapter["seconds"]] == ["index", "model"]
