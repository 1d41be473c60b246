"""Every undocumented name of another package that the build uses, each with its reason.

pyproject.toml bounds these packages at the versions that were tried: jupyter-book below 1.1,
sphinx below 8, myst-nb below 1.5 and sphinx-book-theme below 1.4. Before raising a bound, run
tests/book/build, which passes through every function here.
"""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_book.config import get_final_config, validate_yaml
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

Settings = dict[str, Any]  # Sphinx's, by name


def sphinx_settings(root: Path, config_file: Path | None) -> Settings:
    """Jupyter Book's translation of _config.yml. Its command can only write that to a conf.py."""
    settings, _ = get_final_config(
        user_yaml=config_file,
        cli_config={"latex_individualpages": False},
        sourcedir=root,
        validate=False,
    )
    return dict(settings)


def validate_config(written: object) -> None:
    """Raise jsonschema's ValidationError, which names the key. Jupyter Book itself only warns."""
    validate_yaml(written, raise_on_errors=True)


def given_settings(app: Sphinx) -> Settings:
    """What `jupyter-book build` gave to Sphinx, so that its --config, --toc and -n still count."""
    return copy.deepcopy(app.config.overrides | {"extensions": app.config.extensions})


def skip_build(app: Sphinx) -> None:
    """Sphinx has no event that cancels a build, and an exit would cut off Jupyter Book's PDFs."""
    app.build = lambda *_: None  # type: ignore[method-assign]


def allow_parallel(app: Sphinx, processes: int) -> None:
    """Two extensions keep nothing while pages are read, but do not tell Sphinx so."""
    for name in ("sphinx_multitoc_numbering", "sphinx-mathjax-offline"):
        if name in app.extensions:
            app.extensions[name].parallel_read_safe = True
    if all(x.parallel_read_safe and x.parallel_write_safe for x in app.extensions.values()):
        app.parallel = processes


@contextmanager
def own_docutils() -> Iterator[None]:
    """What sphinx-build puts around an application, because docutils keeps global tables."""
    with patch_docutils(None), docutils_namespace():
        yield


def parse_notebook(app: Sphinx, path: Path, text: str) -> NotebookNode | None:
    """None for a plain page. Only MyST-NB knows which files it will take for notebooks."""
    env: Any = app.env
    reader = create_nb_reader(str(path), env.myst_config, env.mystnb_config, text)
    return reader.read(text) if reader else None


def read_as_json(app: Sphinx, path: Path) -> None:
    """Let a text notebook come back with outputs, which only JSON holds, under its own name.

    MyST-NB picks its reader by the longest ending of the path that it knows.
    """
    env: Any = app.env
    env.mystnb_config.custom_formats[str(path)] = ("nbformat.reads", {"as_version": 4}, False)


def linked_buttons(page_context: dict[str, Any]) -> Iterator[dict[str, str]]:
    """The theme's buttons that have a "url". It has no option for where Colab's one leads."""
    for entry in page_context.get("header_buttons", []):
        for button in entry.get("buttons", [entry]):
            if "url" in button:
                yield button
