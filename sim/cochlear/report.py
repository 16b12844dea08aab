"""The cochlear twin's report."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.audio.bank import SAMPLE_RATE_HZ
from ...golden.audio.cis_parameters import CisParameters
from ...golden.audio.loudness import MOST_LEVEL
from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.systems.cochlear_parameters import FRAME_RATE_HZ, CochlearParameters
from ..report import GREY, Report
from .pulses import drive

_HERTZ = np.arange(2.0, SAMPLE_RATE_HZ / 2, 2)
_OF_THIS_RUN = (
    ("pulses", "Pulses", "{:,}"),
    ("worst_net_charge_nc", "Largest net charge of a pulse, by the pins", "{:g} nC"),
    ("worst_delivered_net_nc", "The same, as delivered within the compliance", "{:.3g} nC"),
    ("peak_electrode_v", "Highest electrode voltage", "{:.2f} V"),
    ("saturated_fraction", "Pulses beyond the compliance", "{:.2%}"),
    ("limited_fraction", "Pulses cut by the charge limit", "{:.2%}"),
    ("clipped_fraction", "ADC codes that clipped", "{:.2%}"),
)
_FIGURES = (
    ("channels", "Channels", "{}", "4, 6 or 8", "setting"),
    ("phase_width_us", "Phase width", "{:g} µs", "25 to 50 µs", "setting"),
    (
        "stopband_db",
        "Worst filter, an octave outside its band",
        "{:.1f} dB down",
        "about 30 dB",
        "from the coefficients",
    ),
    ("adc_enob", "ENOB of the ADC", "{:.2f}", "8.35", "sets the model"),
)


class Excerpt(NamedTuple):
    """The opening of a run. `levels` has a column for every channel of the bank."""

    levels: Integers
    sound_in: NDArray
    sound_out: NDArray
    start_s: float


def stopband_db(p: CisParameters) -> list[float]:
    """For each active channel, the least attenuation an octave or more outside its band."""
    mode = p.filters.modes[p.mode]
    outside = [(_HERTZ <= band.low_hz / 2) | (_HERTZ >= 2 * band.high_hz) for band in mode.active_bands]
    gains = [p.filters.gain(p.mode, channel, _HERTZ[far]) for channel, far in zip(mode.active, outside, strict=True)]
    return [float(-20 * np.log10(max(1e-9, gain.max()))) for gain in gains]


def cochlear_report(
    p: CochlearParameters,
    excerpt: Excerpt,
    pins: Waves,
    from_rtl: bool,
    metrics: Mapping[str, Any],
    notices: Sequence[str],
) -> Report:
    report = Report()
    report.notices(notices)
    sounds = {"Input": excerpt.sound_in, "Vocoded": excerpt.sound_out}
    note = "Up to the first ten seconds. The vocoded sound shows what the levels carry, not what a patient hears."
    report.players("Listen", sounds, SAMPLE_RATE_HZ, note)
    _electrodogram(report, p.cis, excerpt)
    _responses(report, p.cis)
    _pulses(report, p, pins, from_rtl)
    report.figures("This recording", ["Figure", "Value"], _OF_THIS_RUN, metrics)
    header, source = ["Figure", "Measured", "Published", "Role"], "Published by M. Yip, PhD thesis, MIT, 2013."
    report.figures("Measured beside published figures", header, _FIGURES, metrics, source)
    return report


def _colour(p: CisParameters, channel: int) -> Any:
    from matplotlib import colormaps

    return colormaps["turbo"](0.08 + 0.84 * channel / max(1, p.filters.channels - 1))


def _electrodogram(report: Report, p: CisParameters, excerpt: Excerpt) -> None:
    mode = p.filters.modes[p.mode]
    span = (excerpt.start_s, excerpt.start_s + len(excerpt.levels) / FRAME_RATE_HZ, -0.5, len(mode.active) - 0.5)
    with report.plot("Electrodogram", "Each channel's level in each millisecond.", height=3.6) as (panel,):
        image = panel.imshow(
            excerpt.levels[:, mode.active].T,
            "magma",
            aspect="auto",
            origin="lower",
            extent=span,
            vmin=0,
            vmax=MOST_LEVEL,
        )
        image.set_interpolation("nearest")
        panel.set_yticks(range(len(mode.active)), [f"{band.centre_hz:.0f}" for band in mode.active_bands], fontsize=8)
        panel.set(xlabel="Time (s)", ylabel="Band centre (Hz)")
        panel.grid(visible=False)
        panel.figure.colorbar(image, label="Level", pad=0.01)


def _responses(report: Report, p: CisParameters) -> None:
    note = "From the ADC to each rectifier, computed from the integer coefficients, half-bands included."
    with report.plot("Filter responses", note, height=3) as (panel,):
        for channel in p.filters.modes[p.mode].active:
            gain = np.maximum(p.filters.gain(p.mode, channel, _HERTZ), 1e-5)
            panel.semilogx(_HERTZ, 20 * np.log10(gain), color=_colour(p, channel), linewidth=1)
        ticks = [100, 200, 500, 1000, 2000, 5000, 8000]
        panel.set(xlabel="Frequency (Hz)", ylabel="Gain (dB)", xlim=(80, SAMPLE_RATE_HZ / 2), ylim=(-60, 4))
        panel.set_xticks(ticks, map(str, ticks))


def _pulses(report: Report, p: CochlearParameters, pins: Waves, from_rtl: bool) -> None:
    source = "the RTL's pins" if from_rtl else "the golden model's pins"
    shown = np.flatnonzero(pins["source_on"]).max(initial=100) + 10
    pins = {name: wave[:shown] for name, wave in pins.items()}
    microseconds = 1e6 * np.arange(len(pins["current"])) / p.clock_hz
    note = f"The loudest frame, from {source} through the electrode model. Colours are the channels above."
    with report.plot("Pulse current and electrode voltage", note, rows=2, height=2.1) as (current, voltage):
        for channel in p.cis.filters.modes[p.cis.mode].active:
            amps, volts = drive(p, pins, channel)
            style = {"color": _colour(p.cis, channel), "linewidth": 1, "drawstyle": "steps-post"}
            current.plot(microseconds, 1e6 * amps, **style)
            voltage.plot(microseconds, volts, **style)
        for limit in (-p.compliance_v, p.compliance_v):
            voltage.axhline(limit, color=GREY, linestyle="--", linewidth=0.8)
        current.set_ylabel("Current (µA)")
        voltage.set(xlabel="Time (µs)", ylabel="Voltage (V)")
