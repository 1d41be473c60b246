"""Have Jupyter Book turn the staged pages into HTML."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

from .._sources import BuildError, without_colours

_ADDRESS = r"https://github\.com/\w[\w-]*/(?!\.\.?$)[\w.-]+"
_BRANCH = r"(?!.*\.\.)\w[\w./-]*"
_CELL_LINES = 10_000  # MyST-NB numbers line l of cell c as 10 000 c + l


def repository_settings(address: str | None, branch: str | None) -> dict[str, Any]:
    """The settings for the Binder and source buttons, from the options or else from GitHub Actions."""
    if address is None and "GITHUB_REPOSITORY" in os.environ:
        address = f"https://github.com/{os.environ['GITHUB_REPOSITORY']}"
        branch = branch or os.environ.get("GITHUB_HEAD_REF") or os.environ.get("GITHUB_REF_NAME")
    if address is None:
        if branch is not None:
            raise BuildError("--branch needs --repository")
        return {}
    address, branch = address.removesuffix("/").removesuffix(".git"), branch or "main"
    if not re.fullmatch(_ADDRESS, address, re.ASCII):
        raise BuildError(f"--repository must have the form https://github.com/OWNER/NAME, got {address!r}")
    if not re.fullmatch(_BRANCH, branch, re.ASCII):
        raise BuildError(f"--branch must hold only letters, digits and . _ - /, got {branch!r}")
    return {
        "repository": {"url": address, "branch": branch},
        "launch_buttons": {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"},
        "html": {"use_repository_button": True, "use_edit_page_button": True},
    }


def render(staging: Path, settings: dict[str, Any], origins: dict[str, list[int | None]]) -> Path:
    """Build `staging` and return the folder of the site. Any warning is an error."""
    path = staging / "_config.yml"
    config = yaml.safe_load(path.read_bytes())
    config |= {key: config.get(key, {}) | value for key, value in settings.items()}
    path.write_text(yaml.safe_dump(config), encoding="utf-8")

    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", ".", "-qW"]
    result = subprocess.run(
        [*command, "--keep-going"], cwd=staging, capture_output=True, encoding="utf-8", errors="replace"
    )
    if result.returncode:

        def place(match: re.Match[str]) -> str:
            return f"chapter {match[1]}, cell {origins[match[1]][int(match[2]) // _CELL_LINES - 1]}:"

        output = without_colours(result.stderr).replace(f"{staging}{os.sep}", "")
        warnings = "\n".join(re.findall(r"^.*(?:WARNING|ERROR|CRITICAL): .*$", output, re.MULTILINE)) or output
        raise BuildError("Sphinx failed:\n" + re.sub(r"book/([\w-]+)\.ipynb:(\d{5,}):", place, warnings))

    site = staging / "_build" / "html"
    _lighten(site / "_static")
    return site


def _lighten(static: Path) -> None:
    # This 1.5 MB script only redraws icons that the theme's style sheet already takes from a font.
    (static / "scripts" / "fontawesome.js").write_text("")
    # Most of MathJax's 24 MB are bundles that no page loads.
    for path in [*static.glob("mathjax/*.js"), static / "mathjax" / "adaptors"]:
        if path.is_dir():
            shutil.rmtree(path)
        elif path.name != "tex-chtml.js":
            path.unlink(missing_ok=True)
