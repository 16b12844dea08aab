"""A recorder's output beside its input, both cut to the band that it should pass."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ..hardware import Stream
from ..recordings import Recording
from ..recordings.several import resampled_together
from .recorder import Figure, View

_FEWEST_ROWS = 64
_TRAIL_ROWS = 64
"""A response with its delay taken out looks ahead, so the input goes on past the output's end."""
_FLAT_VOLTS = 1e-10
"""What rounding and resampling leave of a constant is less than this."""


class Pair(NamedTuple):
    """In volts, at the output's rate. `whole` is the output before it was cut to the band, `whole_given` the input."""

    name: str
    view: View
    given: NDArray
    recorded: NDArray
    whole: NDArray
    whole_given: NDArray

    @property
    def correlation(self) -> float | None:
        return correlation(self.given, self.recorded)

    @property
    def band(self) -> str:
        return f"{self.view.low_hz:.4g} to {self.view.high_hz:.5g} Hz"


def correlation(given: NDArray, recorded: NDArray) -> float | None:
    return float(np.corrcoef(given, recorded)[0, 1]) if min(given.std(), recorded.std()) > _FLAT_VOLTS else None


def correlation_figures(key: str, title: str, values: Iterable[float | None]) -> list[Figure]:
    found = [value for value in values if value is not None]
    return [
        Figure(key, f"{title}: median channel", float(np.median(found)) if found else None, "{:.4f}"),
        Figure(f"lowest_{key}", f"{title}: worst channel", min(found, default=None), "{:.4f}"),
    ]


class Comparison:
    """`pairs` has the views whose channel was given a recording, if the output is long enough to filter.

    The `response` starts `lead_s` early, as the chip does, so that both have settled.
    """

    def __init__(
        self,
        recordings: Sequence[Recording],
        volts: NDArray,
        stream: Stream,
        views: Sequence[View],
        response: Callable[[NDArray], NDArray] | None = None,
        lead_s: float = 0.0,
    ) -> None:
        self.rate_hz, self.start_s, self.pairs, rows = stream.rate_hz, recordings[0].start_s, [], len(volts)
        self.reference = "the input through the ideal filter" if response else "the input"
        self._columns, self._one_band = stream.channels, len({(view.low_hz, view.high_hz) for view in views}) == 1
        if rows < _FEWEST_ROWS:
            return
        lead, trail = (round(lead_s * self.rate_hz), _TRAIL_ROWS) if response else (0, 0)
        span = {"block": lead + rows + trail, "before": lead, "total": lead + rows + trail}
        inputs = next(resampled_together(recordings, len(recordings), self.rate_hz, **span))
        gains = response(np.fft.rfftfreq(2 * len(inputs), 1 / self.rate_hz)) if response else None
        for view in views:
            if view.channel < len(recordings) and view.low_hz < view.high_hz:
                given, whole = inputs[:, view.channel], volts[:, view.column]
                if gains is not None:
                    # Before it starts, the input stays at its first level. The padding keeps its end from wrapping.
                    spectrum = np.fft.rfft(np.pad(given - given[0], (0, len(given)), "linear_ramp"))
                    given = np.fft.irfft(spectrum * (gains if gains.ndim == 1 else gains[view.column]))
                given = given[lead : lead + rows]
                column, channel = stream.channels[view.column], recordings[view.channel].channel
                name = column if column == channel else f"{column} ({channel})"
                self.pairs.append(Pair(name, view, self._band(given, view), self._band(whole, view), whole, given))

    def figures(self) -> list[Figure]:
        """A median over different bands would mean nothing, so those have a figure each."""
        title = f"Correlation with {self.reference}"
        seconds = len(self.pairs[0].given) / self.rate_hz if self.pairs else None
        span = Figure("compared_s", "Compared with the input, from the start", seconds, "{:.4g} s")
        if self._one_band:
            band = self.pairs[0].band if self.pairs else "in band"
            return [span, *correlation_figures("correlation", f"{title}, {band}", (p.correlation for p in self.pairs))]
        figures = {name: Figure(f"{name}_correlation", f"{title}: {name}", None, "{:.4f}") for name in self._columns}
        for pair in self.pairs:
            name = self._columns[pair.view.column]
            figures[name] = figures[name]._replace(title=f"{title}: {pair.name}, {pair.band}", value=pair.correlation)
        return [span, *figures.values()]

    def _band(self, volts: NDArray, view: View) -> NDArray:
        """With no delay, so that the filter adds no difference of its own."""
        volts = volts - volts.mean()
        for hertz, kind in ((view.low_hz, "highpass"), (view.high_hz, "lowpass")):
            if 0 < hertz < self.rate_hz / 2:
                sections = signal.butter(4, hertz, kind, fs=self.rate_hz, output="sos")
                padding = min(len(volts) - 1, round(3 * self.rate_hz / hertz))
                volts = signal.sosfiltfilt(sections, volts, padtype="even", padlen=padding)
        return volts
