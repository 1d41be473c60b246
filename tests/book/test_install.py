"""Install into new environments outside the checkout, and use them. Run with `make test-install`."""

import json
import os
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

import nbformat
import pytest
from packaging.requirements import Requirement
from small_book import ROOT, read_notebooks

from cwlib.book.build.buttons import Repository
from cwlib.book.build.notebooks import Notebook

pytestmark = pytest.mark.install

ADDRESS = "https://github.com/owner/name"
COLAB = {"ipykernel": "6.17.1", "ipywidgets": "7.7.1", "ipython": "7.34.0"}
RUN = "import nbclient, nbformat as n; n.write(nbclient.execute(n.read('chapter.ipynb', 4)), 'ran.ipynb')"


def needed_by(name, extras=()):
    """The installed distribution, and all that it needs."""
    yield (found := distribution(name))
    for need in map(Requirement, found.requires or []):
        if not need.marker or any(
            need.marker.evaluate({"extra": extra}) for extra in ("", *extras)
        ):
            yield from needed_by(need.name, need.extras)


class Environment:
    """A new one that borrows this one's torch, so that pip has no cause to fetch one with gigabytes of CUDA."""

    def __init__(self, folder):
        self.folder, self.programs = folder, folder / "mön env" / "bin"
        self.variables = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PYTHONP", "GITHUB_"))
        }
        self.variables |= {
            "PIP_NO_COMPILE": "0",
            "JUPYTER_DATA_DIR": str(folder),
        }  # pip reads 0 as "do not compile"
        self.variables["PATH"] = os.pathsep.join([str(self.programs), os.environ["PATH"]])
        subprocess.run([sys.executable, "-m", "venv", self.programs.parent], check=True)
        (borrowed := folder / "borrowed").mkdir()
        tops = {Path(x.locate_file(file.parts[0])) for x in needed_by("torch") for file in x.files}
        for top in tops:
            if top.name not in ("..", "__pycache__"):
                (borrowed / top.name).symlink_to(top)
        self.packages = next(self.programs.parent.glob("lib/*/site-packages"))
        (self.packages / "borrowed.pth").write_text(str(borrowed))

    def run(self, program, *arguments, **variables):
        subprocess.run(
            [self.programs / program, *arguments],
            cwd=self.folder,
            env=self.variables | variables,
            check=True,
        )

    def build(self, *arguments):
        self.run("cwlib", "build", "--out", "thé site", *arguments)
        return json.loads((self.folder / "thé site" / "html" / "report.json").read_text())


def test_a_wheel_carries_the_book_and_leaves_torch_alone(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True, capture_output=True
    )
    environment = Environment(tmp_path)
    environment.run("pip", "install", "--quiet", next(tmp_path.glob("*.whl")))
    assert not list(environment.packages.glob("torch*"))
    report = environment.build("model", "-p", "seed", "1")
    assert report["totals"]["reproduced"] > 0 and len(report["claims"]) > 30
    assert [chapter["name"] for chapter in report["chapters"] if chapter["seconds"]] == [
        "index",
        "model",
    ]


def test_the_colab_notebook_installs_from_git_and_runs_on_colabs_versions(tmp_path):
    subprocess.run(["git", "clone", "--quiet", ROOT, clone := tmp_path / "repository"], check=True)
    subprocess.run(["git", "checkout", "--quiet", "-B", "trunk"], cwd=clone, check=True)
    chapter = Notebook(
        "model", "book/model", clone / "book/model.ipynb", read_notebooks(clone)[0]["model"], {}
    )
    Repository(ADDRESS, "trunk").write_colab_notebooks([chapter], tmp_path)
    (tmp_path / "_colab" / "book" / "model.ipynb").rename(tmp_path / "chapter.ipynb")

    environment = Environment(tmp_path)
    environment.run(
        "pip", "install", "--quiet", "nbclient", *(f"{name}=={x}" for name, x in COLAB.items())
    )
    local = {
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{clone.as_uri()}.insteadOf",
        "GIT_CONFIG_VALUE_0": ADDRESS,
    }
    environment.run("python", "-c", RUN, **local, GIT_ALLOW_PROTOCOL="file", TMPDIR=str(tmp_path))

    outputs = [
        output
        for cell in nbformat.read(tmp_path / "ran.ipynb", 4).cells
        for output in cell.get("outputs", [])
    ]
    verdicts = {
        claim["verdict"]
        for output in outputs
        for claim in output.get("metadata", {}).get("claims", [])
    }
    assert "reproduced" in verdicts and not verdicts & {"failed", "not checked"}
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert {"image/png", "application/vnd.jupyter.widget-view+json"} <= kinds
    assert all(
        (environment.packages / f"{name}-{x}.dist-info").exists() for name, x in COLAB.items()
    )
