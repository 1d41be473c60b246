"""A picture with a slider: live in Jupyter, and drawn in advance for the static site."""

import base64
import html
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import ipywidgets
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from ._figures import png


@dataclass(frozen=True)
class Explorer:
    draw: Callable[[Axes, float], object]
    values: Sequence[float]
    label: str
    alt: str
    start: int

    def widget(self) -> ipywidgets.Widget:
        options = [(f"{value:g}", index) for index, value in enumerate(self.values)]
        slider = ipywidgets.SelectionSlider(options=options, value=self.start, description=self.label)
        slider.style.description_width, slider.layout.width = "initial", "min(100%, 32em)"
        picture = ipywidgets.HTML()

        def redraw(_: object = None) -> None:
            picture.value = self._image(slider.value, self._frame(slider.value, dpi=130), 'style="max-width: 100%"')

        slider.observe(redraw, "value")
        redraw()
        return ipywidgets.VBox([slider, picture])

    def static_html(self) -> str:
        """book/_static/explorer.js brings this to life."""
        frames = []
        for index, value in enumerate(self.values):
            small = io.BytesIO()
            Image.open(io.BytesIO(self._frame(index, dpi=200))).convert("RGB").quantize(48).save(small, format="png")
            hidden = "" if index == self.start else " hidden"
            frames.append(self._image(index, small.getvalue(), f'class="dark-light" data-value="{value:g}"{hidden}'))
        shown, label = f"{self.values[self.start]:g}", html.escape(self.label)
        return (
            f'<div class="explorer"><label><span>{label} = <span class="value">{shown}</span></span>'
            f'<input type="range" min="0" max="{len(frames) - 1}" value="{self.start}" autocomplete="off" '
            f'aria-label="{label}" aria-valuetext="{shown}"></label>{"".join(frames)}</div>'
        )

    def _frame(self, index: int, dpi: int) -> bytes:
        # Fixed margins keep the axes still from frame to frame, and halve the drawing time.
        figure = Figure(figsize=(7, 2.8), layout="none")
        self.draw(figure.add_axes((0.1, 0.17, 0.87, 0.79)), self.values[index])
        return png(figure, dpi)

    def _image(self, index: int, data: bytes, attributes: str) -> str:
        alt = html.escape(f"{self.alt} Shown: {self.label} = {self.values[index]:g}.")
        return (
            f'<img alt="{alt}" width="700" {attributes} src="data:image/png;base64,{base64.b64encode(data).decode()}">'
        )
