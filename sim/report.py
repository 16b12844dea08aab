"""A run's report: one HTML page that needs no other file."""

import base64
import io
import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from numpy.typing import NDArray

BLUE, ORANGE, GREY = "#1f5fa8", "#e08a2e", "#8a8f98"
Figure = tuple[str, ...]


class Report:
    """Sections, in the order that they are added. All text is shown as it is, never as markup."""

    def __init__(self) -> None:
        self._sections: list[str] = []

    def table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[object]], note: str = "") -> None:
        def cells(tag: str, values: Sequence[object]) -> str:
            texts = (json.dumps(value) if isinstance(value, bool | tuple) else str(value) for value in values)
            return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>\n"

        self.section(title, f"<table>\n{cells('th', header)}{''.join(cells('td', row) for row in rows)}</table>", note)

    def notices(self, messages: Sequence[str]) -> None:
        if messages:
            self.section("Notices", "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in messages) + "</ul>")

    @contextmanager
    def plot(
        self, title: str, note: str = "", *, rows: int = 1, height: float = 2.6, shared_x: bool = True
    ) -> Iterator[Any]:
        """Axes to draw on, one above the other."""
        from matplotlib import figure as figures  # slow to import, and only a report needs it

        figure = figures.Figure(figsize=(9.5, 0.5 + height * rows), dpi=110, layout="constrained")
        axes = figure.subplots(rows, 1, sharex=shared_x, squeeze=False)[:, 0]
        for panel in axes:
            panel.grid(alpha=0.25)
            panel.spines[["top", "right"]].set_visible(False)
        yield axes
        image = io.BytesIO()
        with warnings.catch_warnings():  # a channel's name may be in a script that the font lacks
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure.savefig(image, format="png", metadata={"Software": None})
        source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
        self.section(title, f'<img alt="{escape(title)}" src="{source}">', note)

    def players(self, title: str, sounds: Mapping[str, NDArray], rate_hz: int, note: str = "") -> None:
        """Samples are fractions of full scale."""
        import soundfile

        markup = ""
        for label, samples in sounds.items():
            file = io.BytesIO()
            soundfile.write(file, np.clip(samples, -1, 1), rate_hz, "PCM_16", format="WAV")
            source = "data:audio/wav;base64," + base64.b64encode(file.getvalue()).decode()
            markup += f'<dt>{escape(label)}</dt><dd><audio controls src="{source}"></audio></dd>\n'
        self.section(title, f"<dl>\n{markup}</dl>", note)

    def figures(
        self, title: str, header: Sequence[str], rows: Sequence[Figure], metrics: Mapping[str, Any], note: str = ""
    ) -> None:
        """A table of metrics. Each row is a metric's key, its name, its format, and any further cells."""
        shown = [
            (name, "not measured" if metrics[key] is None else form.format(metrics[key]), *rest)
            for key, name, form, *rest in rows
        ]
        self.table(title, header, shown, note)

    def section(self, title: str, markup: str, note: str = "") -> None:
        caption = f"<p>{escape(note)}</p>\n" if note else ""
        self._sections.append(f"<h2>{escape(title)}</h2>\n{caption}{markup}\n")

    def html(self, title: str, facts: Mapping[str, str], failure: str | None) -> str:
        page = Template(Path(__file__).with_name("report.html").read_text())
        return page.substitute(
            title=escape(title),
            facts="".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>\n" for name, text in facts.items()),
            failure=f'<p class="failure">Failed: {escape(failure)}</p>' if failure else "",
            sections="".join(self._sections),
        )


class Envelope:
    """The lowest and highest values in each of a fixed number of bins, so that a long run plots in bounded memory."""

    def __init__(self, length: int, bins: int = 1500) -> None:
        self._per_bin = -(-length // bins)
        used = -(-length // self._per_bin)
        self.low, self.high = np.full(used, np.inf), np.full(used, -np.inf)
        self.positions = np.arange(used) * self._per_bin
        self.last = np.nan
        self._seen = 0

    def add(self, values: NDArray) -> None:
        if len(values) == 0:
            return
        first = self._seen // self._per_bin
        starts = np.maximum(0, np.arange(first * self._per_bin - self._seen, len(values), self._per_bin))
        bins = slice(first, first + len(starts))
        self.low[bins] = np.minimum(self.low[bins], np.minimum.reduceat(values, starts))
        self.high[bins] = np.maximum(self.high[bins], np.maximum.reduceat(values, starts))
        self.last = values[-1]
        self._seen += len(values)
