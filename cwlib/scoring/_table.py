"""Results that show as tables."""

import html
from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    """A sample mean and its standard error."""

    value: float
    error: float

    def __str__(self) -> str:
        if not np.isfinite(self.value):
            return "inf"
        decimals = int(
            np.clip(1 - np.floor(np.log10(max(self.error, 1e-9))), 0, 6)
        )  # two digits of the error
        return (
            f"{self.value:z.{decimals}f} ± {self.error:.{decimals}f}"
            if self.error
            else f"{self.value:z.7g}"
        )


class Table:
    """Shows `_rows()`, a header and then rows of three cells, as text and as HTML. A dataclass needs repr=False."""

    def _rows(self) -> list[tuple[str, str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join(
            f"{name:32}{value:22}{reference}".rstrip() for name, value, reference in self._rows()
        )

    def _repr_html_(self) -> str:
        head, *body = ([html.escape(cell) for cell in row] for row in self._rows())
        ends = (
            f"<td>{x}</td><td>{y}</td>" if y else f'<td colspan="2">{x}</td>' for _, x, y in body
        )
        rows = "".join(
            f"<tr><td>{row[0]}</td>{end}</tr>" for row, end in zip(body, ends, strict=True)
        )
        return f'<table class="table"><thead><tr><th>{"</th><th>".join(head)}</th></tr></thead>{rows}</table>'
