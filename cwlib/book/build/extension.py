"""The Sphinx extension through which `cwlib build` and `jupyter-book build` both make the book.

Sphinx works on a copy of the sources. It reads the plain pages while the chapters run, then each chapter as it
ends, and last the pages that quote the report. The site is put in place only if nothing failed or warned.
"""

import io
import json
import logging
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util.logging import WarningStreamHandler

from ... import __version__
from .._sources import BuildError, without_colours
from . import buttons, pages, report
from .execute import Kernels, Outcome, left_out
from .interrupts import interruptible
from .notebooks import Notebook, choose, read_notebooks
from .parameters import parse_parameters
from .publish import check_destination, publish
from .staging import as_utf8, stage


@dataclass(frozen=True)
class Options:
    """What `cwlib build` can ask for beyond _config.yml."""

    chapters: Sequence[str] = ()
    parameters: Sequence[Sequence[str]] = ()
    repository: str | None = None
    branch: str | None = None
    jobs: int | None = None


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("myst_nb")
    app.add_config_value("cwlib_options", None, "", Options)
    app.add_config_value("cwlib_slowest", [], "", list)
    with reporting_errors(), interruptible():
        build = _Build(app)
    app.connect("env-before-read-docs", build.order)
    app.connect("source-read", build.supply)
    app.connect("html-page-context", build.mend_buttons, priority=900)
    # No event of Sphinx fires on an interrupt, after which the kernels must be ended too.
    app.build = partial(build.run, app.build)  # type: ignore[method-assign]
    return {"version": __version__, "parallel_read_safe": False}


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Exit on an interrupt, or on what the user can mend. Jupyter Book would bury an exception under tracebacks."""
    try:
        yield
    except KeyboardInterrupt:
        print("\ncwlib: interrupted", file=sys.stderr)
        raise SystemExit(130) from None
    except (BuildError, OSError, ExtensionError) as error:
        cause = error.orig_exc if isinstance(error, ExtensionError) else error
        if not isinstance(cause, BuildError | OSError):
            raise
        print(f"\ncwlib: {cause}", file=sys.stderr)
        raise SystemExit(1) from None


class _Build:
    def __init__(self, app: Sphinx) -> None:
        self.app, self.root, self.destination = app, Path(app.srcdir), Path(app.outdir)
        self.options: Options = app.config.cwlib_options or Options()
        if "sphinx_external_toc" not in app.config.extensions:
            raise BuildError(
                "give jupyter-book the folder that holds _toc.yml. For one chapter, run `cwlib build NAME`."
            )
        if self.destination.is_relative_to(self.root / "book"):
            raise BuildError(f"--out must lie outside the sources in {self.root / 'book'}")
        self.repository = buttons.find_repository(self.options.repository, self.options.branch)
        check_destination(self.destination)

        self.scratch = tempfile.TemporaryDirectory(prefix="cwlib-", ignore_cleanup_errors=True)
        scratch = Path(self.scratch.name).resolve()
        self.staging, self.site = scratch / "sources", scratch / "html"
        stage(self.root, self.staging, leaving_out=[self.destination, scratch])
        folders = {
            "srcdir": self.staging,
            "confdir": self.staging,
            "outdir": self.site,
            "doctreedir": scratch / "trees",
        }
        self.site.mkdir()
        for name, folder in folders.items():
            setattr(app, name, type(app.srcdir)(folder))

        for name in getattr(app.config, "bibtex_bibfiles", None) or []:
            if (path := (self.staging / name).resolve()).is_relative_to(
                self.staging
            ) and path.is_file():
                as_utf8(path, self.staging)

        app.config.nb_execution_mode = "off"
        if self.repository:
            app.config.html_theme_options = self.repository.add_buttons(
                app.config.html_theme_options
            )
        self.warnings, app.warningiserror = io.StringIO(), False
        for handler in logging.getLogger("sphinx").handlers:
            if isinstance(handler, WarningStreamHandler):
                handler.setStream(self.warnings)

    def run(self, render: Callable[..., None], *arguments: Any, **keywords: Any) -> None:
        config, self.app.builder.epilog = (
            self.app.config,
            "",
        )  # the epilogue would name the scratch folder
        with reporting_errors(), interruptible(), self.scratch:
            self.notebooks = read_notebooks(self.app.env)
            self._stop_on_warnings()
            chosen = choose(
                self.notebooks, self.options.chapters, config.root_doc, config.cwlib_slowest
            )
            values = parse_parameters(self.options.parameters, chosen)
            print(f"Building the book in {self.root}", flush=True)
            with Kernels(
                chosen, values, self.options.jobs, config.nb_execution_timeout
            ) as self.kernels:
                self.started = [notebook.page for notebook in chosen]
                render(*arguments, **keywords)
                self._stop_on_warnings()
                self._finish()
        print(
            "Claims: "
            + ", ".join(f"{count} {verdict}" for verdict, count in self.report["totals"].items())
        )
        print(
            f"The book is at {self.destination / 'index.html' if self._is_html else self.destination}"
        )

    def order(self, app: Sphinx, env: Any, names: list[str]) -> None:
        def turn(name: str) -> tuple[bool, int]:
            quotes_report = report.is_quoted_in(
                Path(env.doc2path(name)).read_text(encoding="utf-8-sig")
            )
            return quotes_report, self.started.index(name) if name in self.started else -1

        names.sort(key=turn)

    def supply(self, app: Sphinx, name: str, source: list[str]) -> None:
        """Give Sphinx the executed page in place of the file."""
        insertions = self.insertions if report.is_quoted_in(source[0]) else {}
        if notebook := self.notebooks.get(name):
            source[0] = pages.as_page(self._outcome(notebook), self.staging, insertions)
            pages.read_as_json(app.env, notebook)
        else:
            source[0] = pages.fill(source[0], insertions)

    def mend_buttons(
        self, app: Sphinx, name: str, template: str, context: dict[str, Any], tree: Any
    ) -> None:
        if self.repository:
            self.repository.mend_links(context.get("header_buttons", []), name)

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return [self._outcome(notebook) for notebook in self.notebooks.values()]

    @cached_property
    def report(self) -> dict[str, Any]:
        return report.as_json(self.outcomes, self.root)

    @cached_property
    def insertions(self) -> dict[str, str]:
        return report.as_markdown(self.outcomes, self.report)

    @property
    def _is_html(self) -> bool:
        return self.app.builder.format == "html"

    def _outcome(self, notebook: Notebook) -> Outcome:
        return (
            self.kernels.outcome(notebook) if notebook.page in self.started else left_out(notebook)
        )

    def _stop_on_warnings(self) -> None:
        def place(match: re.Match[str]) -> str:
            files = {
                notebook.path.relative_to(self.staging): notebook
                for notebook in self.notebooks.values()
            }
            notebook = files.get(Path(match[1]))
            return (
                f"chapter {notebook.name}, cell {int(match[2]) // pages.CELL_LINES}:"
                if notebook
                else match[0]
            )

        if (
            text := without_colours(self.warnings.getvalue())
            .replace(f"{self.staging}{os.sep}", "")
            .strip()
        ):
            raise BuildError(
                "Sphinx failed:\n" + re.sub(r"^(.+?):(\d{5,}):", place, text, flags=re.MULTILINE)
            )

    def _finish(self) -> None:
        text = json.dumps(self.report, indent=1, allow_nan=False)
        if (
            not self._is_html
        ):  # the link checker, for one, writes beside the site and must not replace it
            shutil.copytree(self.site, self.destination, dirs_exist_ok=True)
            return
        (self.site / "report.json").write_text(text, encoding="utf-8")
        if self.repository:
            self.repository.write_colab_notebooks(self.notebooks.values(), self.site)
        _lighten(self.site / "_static")
        publish(self.site, self.destination)


def _lighten(static: Path) -> None:
    # This 1.5 MB script only redraws icons that the theme's style sheet already takes from a font.
    for path in static.glob("scripts/fontawesome.js"):
        path.write_text("")
    # The theme loads the search index on every page, even where only the search page can use it.
    for path in static.parent.rglob("*.html"):
        if path != static.parent / "search.html" and b"search_as_you_type = false" in (
            text := path.read_bytes()
        ):
            path.write_bytes(re.sub(rb'<script src="[./]*searchindex\.js"></script>', b"", text))
    # Most of MathJax's 24 MB are bundles that no page loads.
    for path in [*static.glob("mathjax/*.js"), static / "mathjax" / "adaptors"]:
        if path.is_dir():
            shutil.rmtree(path)
        elif path.name != "tex-chtml.js":
            path.unlink(missing_ok=True)
