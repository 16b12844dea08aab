"""A recorder's output beside its input, both cut to the band that it should pass."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ..hardware import Stream
from ..recordings import Recording
from ..recordings.several import resampled_together
from .recorder import Figure, View

_FEWEST_ROWS = 64


class Pair(NamedTuple):
    """In volts, at the output's rate. `whole` is the output before it was cut to the band."""

    name: str
    view: View
    given: NDArray
    recorded: NDArray
    whole: NDArray

    @property
    def correlation(self) -> float | None:
        return float(np.corrcoef(self.given, self.recorded)[0, 1]) if self.given.std() and self.recorded.std() else None


class Comparison:
    """`pairs` has the views whose channel was given a recording, if the output is long enough to filter."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        volts: NDArray,
        stream: Stream,
        views: Sequence[View],
        response: Callable[[NDArray], NDArray] | None = None,
    ) -> None:
        self.rate_hz, self.start_s, self.pairs, rows = stream.rate_hz, recordings[0].start_s, [], len(volts)
        self.reference = "the input through the ideal filter" if response else "the input"
        if rows < _FEWEST_ROWS:
            return
        given = next(resampled_together(recordings, len(recordings), self.rate_hz, block=rows, before=0, total=rows))
        if response:
            # Before it starts, the input stays at its first level. The padding keeps its end from wrapping round.
            gains = response(np.fft.rfftfreq(2 * rows, 1 / self.rate_hz))[:, None]
            given = np.fft.irfft(np.fft.rfft(given - given[0], 2 * rows, axis=0) * gains, axis=0)[:rows]
        for view in views:
            if view.channel < len(recordings):
                name, whole = (
                    f"{stream.channels[view.column]} ({recordings[view.channel].channel})",
                    volts[:, view.column],
                )
                self.pairs.append(
                    Pair(name, view, self._band(given[:, view.channel], view), self._band(whole, view), whole)
                )

    def figures(self) -> list[Figure]:
        found = [value for pair in self.pairs if (value := pair.correlation) is not None]
        title = f"Correlation with {self.reference}, in band"
        return [
            Figure("correlation", f"{title}: median channel", float(np.median(found)) if found else None, "{:.4f}"),
            Figure("lowest_correlation", f"{title}: worst channel", min(found, default=None), "{:.4f}"),
        ]

    def _band(self, volts: NDArray, view: View) -> NDArray:
        """With no delay, so that the filter adds no difference of its own."""
        volts = volts - volts.mean()
        for hertz, kind in ((view.low_hz, "highpass"), (view.high_hz, "lowpass")):
            if 0 < hertz < self.rate_hz / 2:
                sections = signal.butter(4, hertz, kind, fs=self.rate_hz, output="sos")
                padding = min(len(volts) - 1, round(3 * self.rate_hz / hertz))
                volts = signal.sosfiltfilt(sections, volts, padtype="even", padlen=padding)
        return volts
