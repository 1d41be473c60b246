"""The Binder, Colab and source buttons, and the notebooks that Colab opens."""

import copy
import os
import posixpath
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat

from .._sources import BuildError
from . import internals
from .notebooks import Notebook

# Colab opens only notebooks that lie in a repository, and those in the sources cannot know its
# address. So the build writes copies that install the book, and the workflow pushes them to a
# branch of their own.
COLAB_FOLDER = "_colab"
COLAB_BRANCH = "colab-notebooks"
_COLAB = "https://colab.research.google.com"
_ADDRESS = r"https://github\.com/\w[\w-]*/(?!\.\.?$)[\w.-]+"
_BRANCH = r"(?!.*\.\.)\w[\w./-]*"
_INSTALL = """\
# Fetch the book, for its library and its claims. This takes a minute or two.
import importlib, os, subprocess, sys, tempfile
from importlib.metadata import version

_book = tempfile.mkdtemp()
_kept = [f"{{x}}=={{version(x)}}" for x in ("ipykernel", "ipython")]  # they run this cell
for _command in (
    ["git", "clone", "--depth=1", {branch!r}, {address!r}, _book],
    [sys.executable, "-m", "pip", "install", "--quiet", _book, *_kept],
):
    _done = subprocess.run(_command, capture_output=True, text=True)
    if _done.returncode:
        raise RuntimeError(_done.stderr)
importlib.invalidate_caches()
os.chdir(os.path.join(_book, {folder!r}))"""


@dataclass(frozen=True)
class Repository:
    address: str
    branch: str

    def add_buttons(self, theme: internals.Settings) -> internals.Settings:
        launch = {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
            "colab_url": _COLAB,
        }
        return theme | {
            "repository_url": self.address,
            "repository_branch": self.branch,
            "launch_buttons": theme.get("launch_buttons", {}) | launch,
            "use_repository_button": True,
            "use_edit_page_button": True,
        }

    def mend_buttons(
        self, app: object, page: str, template: str, context: dict[str, Any], doctree: object
    ) -> None:
        """Send Colab to our copy of the page, and quote its name, which the theme does not."""
        owner_and_name = self.address.removeprefix("https://github.com/")
        colab_folder = f"{_COLAB}/github/{owner_and_name}/blob/{COLAB_BRANCH}"
        for button in internals.linked_buttons(context):
            if button["url"].startswith(_COLAB):
                button["url"] = f"{colab_folder}/{quote(page)}.ipynb"
            else:
                button["url"] = quote(page).join(button["url"].rsplit(page, 1))

    def write_colab_notebooks(self, notebooks: Iterable[Notebook], site: Path) -> None:
        for notebook in notebooks:
            install = _INSTALL.format(
                address=self.address,
                branch=f"--branch={self.branch}",
                folder=posixpath.dirname(notebook.page),
            )
            content = copy.deepcopy(notebook.content)
            content.cells.insert(0, nbformat.v4.new_code_cell(install, id="install"))
            path = site / COLAB_FOLDER / f"{notebook.page}.ipynb"
            path.parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(content, path)


def find_repository(address: str | None, branch: str | None) -> Repository | None:
    """From the options, or else from GitHub Actions."""
    if address is None and "GITHUB_REPOSITORY" in os.environ:
        address = f"https://github.com/{os.environ['GITHUB_REPOSITORY']}"
        branch = branch or os.environ.get("GITHUB_HEAD_REF") or os.environ.get("GITHUB_REF_NAME")
    if address is None:
        if branch is not None:
            raise BuildError("--branch needs --repository")
        return None
    address = address.removesuffix("/").removesuffix(".git")
    branch = branch or "main"
    if not re.fullmatch(_ADDRESS, address, re.ASCII):
        raise BuildError(
            f"--repository must have the form https://github.com/OWNER/NAME, got {address!r}"
        )
    if not re.fullmatch(_BRANCH, branch, re.ASCII):
        raise BuildError(f"--branch must hold only letters, digits and . _ - /, got {branch!r}")
    return Repository(address, branch)
