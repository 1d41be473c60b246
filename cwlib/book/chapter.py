"""The one object through which a notebook shows figures, explorers, computed prose and claims."""

import inspect
import os
import re
import runpy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import HTML, Image, Markdown, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import _claims, _figures
from ._explorer import Explorer
from ._sources import BUILDING, own_book
from ._style import tidy_log_ticks, use_style
from ._values import holds_text, same
from .comparisons import Comparison, Rejection

Findings = Comparison | Iterable[Comparison | Rejection]

# JupyterLab unfolds a cell's outputs whenever it runs the cell, whatever its metadata say. So this
# first output hides the later ones until it is opened. An error stays in sight.
_SOLUTION_FOLD = """<style>
.jp-OutputArea-child:has(.cw-solution:not([open]))
  ~ .jp-OutputArea-child:not(:has([data-mime-type="application/vnd.jupyter.stderr"])) {
  display: none;
}
.cw-solution { cursor: pointer; }
</style><details class="cw-solution"><summary>Show the solution's result</summary></details>"""


class Chapter:
    """Sets the plot style, and shows each result in the form that suits Jupyter or the built site.

    Parameters
    ----------
    name : str
        The notebook's name. Its claims are listed beside it, in ``claims/<name>.yml``.
    namespace : dict
        The notebook's ``globals()``, from which the current parameters are read.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        self._name, self._namespace, self._building = name, namespace, BUILDING in os.environ
        self._folder = Path(os.environ[BUILDING]) if self._building else _folder_of(name)
        self._settings, self._claims = _claims.load(self._folder, name)
        use_style()

    def say(self, markdown: str) -> None:
        """Show prose that holds computed numbers."""
        display(Markdown(markdown))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Show a table of computed values. A float gets three significant digits; text is Markdown."""
        cells = [
            [f"{x:.3g}" if isinstance(x, float | np.floating) else str(x) for x in row]
            for row in rows
        ]
        lines = [header, ["---"] * len(header), *cells]
        self.say(
            "\n".join(
                "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |"
                for line in lines
            )
        )

    def figure(
        self, figure: Figure, name: str, *, caption: str, alt: str, number: str | None = None
    ) -> None:
        """Show `figure`, with a letter before the title of each panel.

        With ``number="6.2"`` the caption opens with "Figure 6.2". The site offers the figure as
        ``name.svg``, and its numbers as ``name.csv``.
        """
        if not re.fullmatch(_claims.NAME, name):
            raise ValueError(f"name must hold only letters, digits and - _ . but got {name!r}")
        if number is not None:
            if not (isinstance(number, str) and re.fullmatch(r"\w+(\.\d+)?", number)):
                raise ValueError(f'number must be text such as "6.2", got {number!r}')
            caption = f"**Figure {number}.** {caption}"
        _figures.letter_panels(figure)
        for axes in _figures.panels(figure).values():
            tidy_log_ticks(axes)
        plt.close(figure)
        if self._building:
            files = {"svg": _figures.svg(figure), "csv": _figures.plotted_numbers(figure)}
            display(
                Markdown(caption), metadata={"figure": {"name": name, "alt": alt, "files": files}}
            )
        else:
            # The argument `alt` needs IPython 8, and Colab has 7.
            display(
                Image(_figures.png(figure), retina=True, metadata={"alt": alt}), Markdown(caption)
            )

    def explore(
        self,
        draw: Callable[[Axes, float], object],
        values: Sequence[float],
        *,
        label: str,
        alt: str,
        start: float | None = None,
    ) -> None:
        """Show a slider over `values`, at the one nearest `start`, with the picture ``draw(axes, value)``."""
        first = 0 if start is None else int(np.argmin(np.abs(np.asarray(values) - start)))
        explorer = Explorer(draw, values, label, alt, first)
        display(HTML(explorer.static_html()) if self._building else explorer.widget())

    def solution(self) -> None:
        """Fold whatever else this cell shows in JupyterLab. Call it on a solution's first line.

        On the site, the tag ``hide-cell`` folds the cell.
        """
        if not self._building:
            display(HTML(_SOLUTION_FOLD))

    def verify(self, *claims: str) -> None:
        """Show one line with the verdicts on `claims`, which unfolds to their evidence.

        The check of a claim is the function of that name, with _ for -, in ``claims/<name>.py``. Its arguments
        are the notebook's variables of the same names, and it yields comparisons. It runs only at the settings
        for which the claim is listed. The seed is no such setting: every claim must hold for any seed.
        """
        if not claims or not all(isinstance(claim, str) for claim in claims):
            raise TypeError(f'claims must be one or more ids, as in verify("a", "b"), got {claims}')
        self._show([self._judge(claim, partial(self._run_check, claim)) for claim in claims])

    def check(self, claim: str, evidence: Callable[[], Findings]) -> None:
        """Like :meth:`verify`, for one claim whose check `evidence` is written in the notebook."""
        self._show([self._judge(claim, evidence)])

    @cached_property
    def _checks(self) -> dict[str, Any]:
        path = self._folder / "claims" / f"{self._name}.py"
        return runpy.run_path(str(path)) if path.exists() else {}

    def _run_check(self, claim: str) -> Findings:
        name, place = re.sub(r"\W", "_", claim), f"claims/{self._name}.py"
        if name not in self._checks:
            raise ValueError(
                f"{place} must define the function {name}, which checks the claim {claim}"
            )
        wanted = inspect.signature(self._checks[name]).parameters
        if missing := [
            x for x in wanted if x not in self._namespace and wanted[x].default is wanted[x].empty
        ]:
            raise NameError(
                f"{name} in {place} needs {missing[0]}, which the chapter has not defined yet"
            )
        return self._checks[name](**{x: self._namespace[x] for x in wanted if x in self._namespace})

    def _judge(self, claim: str, evidence: Callable[[], Findings]) -> _claims.Claim:
        if claim not in self._claims:
            raise ValueError(
                f"claim must be one of those in claims/{self._name}.yml {list(self._claims)}, got {claim!r}"
            )
        if changed := [
            f"`{name} = {value}`"
            for name, value in self._settings.items()
            if not self._is_set(name, value)
        ]:
            return self._claims[claim].skipped(
                f"Not checked at these settings: it needs {', '.join(changed)}."
            )
        found = evidence()
        return self._claims[claim].judged(list(found) if isinstance(found, Iterable) else [found])

    def _is_set(self, name: str, value: Any) -> bool:
        """A setting that no run could meet would leave every claim unchecked, so it stops a build."""
        current, place = self._namespace.get(name), f"the settings in claims/{self._name}.yml"
        if self._building and name not in self._namespace:
            raise NameError(f"{place} name {name}, which the chapter has not defined")
        if self._building and holds_text(value) and not holds_text(current):
            raise ValueError(
                f"{place} give the text {value!r} for {name}: write numbers as in 0.5, 1e-3 or [20, 50]"
            )
        return name in self._namespace and same(current, value)

    def _show(self, claims: list[_claims.Claim]) -> None:
        display(
            Markdown(_claims.folded(claims)),
            metadata={"claims": [asdict(claim) for claim in claims]},
        )


def _folder_of(name: str) -> Path:
    """Where the chapter's claims are. A notebook that runs on its own finds those that came with cwlib."""
    nearby = [
        folder
        for folder in (Path.cwd(), Path.cwd() / "book")
        if (folder / "claims" / f"{name}.yml").exists()
    ]
    return nearby[0] if nearby else own_book() / "book"
