"""The one object through which a notebook shows figures, explorers, computed prose and claims."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import HTML, Image, Markdown, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import _claims, _figures
from ._explorer import Explorer
from ._sources import BUILDING, find_book
from ._style import tidy_log_ticks, use_style
from .comparisons import Comparison


class Chapter:
    """Sets the plot style, and shows each result in the form that suits Jupyter or the built site.

    Parameters
    ----------
    name : str
        The notebook's name. Its claims are listed in ``book/claims/<name>.yml``.
    namespace : dict
        The notebook's ``globals()``, from which the current parameters are read.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        folder = Path.cwd() if Path(f"{name}.ipynb").exists() else find_book() / "book"
        self._name, self._namespace, self._building = name, namespace, BUILDING in os.environ
        self._settings, self._claims = _claims.load(folder, name)
        use_style()

    def say(self, markdown: str) -> None:
        """Show prose that holds computed numbers."""
        display(Markdown(markdown))

    def figure(self, figure: Figure, name: str, *, caption: str, alt: str) -> None:
        """Letter the panels and show `figure`. The site offers it as ``name.svg``, and its numbers as ``name.csv``."""
        panels = _figures.panels(figure)
        for letter, axes in panels.items():
            tidy_log_ticks(axes)
            if len(panels) > 1:
                axes.set_title(f"({letter})", loc="left", fontweight="bold")
        plt.close(figure)
        if self._building:
            files = {"svg": _figures.svg(figure), "csv": _figures.plotted_numbers(figure)}
            display(Markdown(caption), metadata={"figure": {"name": name, "alt": alt, "files": files}})
        else:
            display(Image(_figures.png(figure), retina=True, alt=alt), Markdown(caption))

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

    def check(self, claim: str, evidence: Callable[[], Comparison | Sequence[Comparison]]) -> None:
        """Show the verdict on `claim`. `evidence` is called only at the settings for which the claim is listed.

        The seed is no such setting: every claim must hold for any seed.
        """
        if claim not in self._claims:
            raise ValueError(
                f"claim must be one of those in claims/{self._name}.yml {list(self._claims)}, got {claim!r}"
            )
        changed = [
            f"`{name} = {value}`"
            for name, value in self._settings.items()
            if not np.array_equal(self._namespace.get(name, np.nan), value)
        ]
        if changed:
            outcome = self._claims[claim].skipped(f"Not checked at these settings: it needs {', '.join(changed)}.")
        else:
            found = evidence()
            outcome = self._claims[claim].judged([found] if isinstance(found, Comparison) else found)
        display(Markdown(outcome.markdown()), metadata={"claim": asdict(outcome)})
