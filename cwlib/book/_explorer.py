"""A picture with a slider: live in Jupyter, and drawn in advance for the static site."""

import base64
import html
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import ipywidgets
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image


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
            picture.value = self._image(slider.value, 130, 'style="max-width: 100%"')

        slider.observe(redraw, "value")
        redraw()
        return ipywidgets.VBox([slider, picture])

    def static_html(self) -> str:
        """book/_static/explorer.js brings this to life."""
        frames = []
        for index, value in enumerate(self.values):
            hidden = "" if index == self.start else " hidden"
            frames.append(self._image(index, 170, f'class="dark-light" data-value="{value:g}"{hidden}'))
        shown, label = f"{self.values[self.start]:g}", html.escape(self.label)
        return (
            f'<div class="explorer"><label><span>{label} = <span class="value">{shown}</span></span>'
            f'<input type="range" min="0" max="{len(frames) - 1}" value="{self.start}" autocomplete="off" '
            f'aria-label="{label}" aria-valuetext="{shown}"></label>{"".join(frames)}</div>'
        )

    def _image(self, index: int, dpi: int, attributes: str) -> str:
        # Fixed margins keep the axes still from frame to frame, and halve the drawing time.
        figure = Figure(figsize=(7, 2.8), dpi=dpi)
        figure.set_layout_engine("none")
        self.draw(figure.add_axes((0.125, 0.17, 0.85, 0.79)), self.values[index])
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
        # With few colours a frame takes about 8 kB, so that a page can hold all of its frames.
        picture, buffer = Image.frombytes("RGBA", size, pixels).quantize(48), io.BytesIO()
        picture.save(buffer, format="webp", lossless=True, method=1)
        alt = html.escape(f"{self.alt} Shown: {self.label} = {self.values[index]:g}.")
        data = base64.b64encode(buffer.getvalue()).decode()
        return f'<img alt="{alt}" width="700" {attributes} src="data:image/webp;base64,{data}">'
