"""Print Binder's environment.yml: what pyproject.toml needs, at the versions of constraints.txt."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHON = "3.11"  # the version for which constraints.txt was made

# What is taken from conda-forge, and its name there. PyPI's torch would bring gigabytes of CUDA.
CONDA_NAMES = {
    "ipykernel": "ipykernel",
    "ipywidgets": "ipywidgets",
    "matplotlib": "matplotlib-base",
    "numba": "numba",
    "numpy": "numpy",
    "scipy": "scipy",
    "torch": "pytorch-cpu",
}


def normalized(name: str) -> str:
    return name.lower().replace("_", "-")


def minor_versions() -> dict[str, str]:
    """Each direct dependency, and the first two numbers of its pinned version."""
    constraints = (ROOT / "constraints.txt").read_text(encoding="utf-8")
    pins = re.findall(r"^([\w.-]+)==(\d+\.\d+)", constraints, re.MULTILINE)
    pinned = {normalized(name): version for name, version in pins}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    names = [normalized(re.split(r"[^\w.-]", need)[0]) for need in project["dependencies"]]
    return {name: pinned[name] for name in sorted(names)}


def environment() -> str:
    versions = minor_versions()
    from_conda = [f"  - {CONDA_NAMES[name]}={versions[name]}" for name in CONDA_NAMES]
    from_pip = [
        f"      - {name}=={version}.*"
        for name, version in versions.items()
        if name not in CONDA_NAMES
    ]
    lines = [
        "# For Binder. `make environment` writes this from pyproject.toml and constraints.txt.",
        "name: cwlib",
        "channels:",
        "  - conda-forge",
        "dependencies:",
        f"  - python={PYTHON}",
        *from_conda,
        "  - jupyterlab",  # not pinned: Binder's own server decides which it can have
        "  - pip",
        "  - pip:",
        *from_pip,
        "      - -e .",
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    print(environment())
