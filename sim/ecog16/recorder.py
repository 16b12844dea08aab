"""The 16-channel ECoG recorder's part in the shared twin."""

import numpy as np
from numpy.typing import NDArray

from ...golden.systems.ecog16_parameters import LSB_VOLTS, Ecog16Parameters
from ..hardware import Stream
from ..recorders.recorder import Recorder, View
from ..recorders.synthetic import synthetic_neural
from .chain import Ecog16Chain
from .figures import ecog16_figures
from .rows import OPEN_ROWS


def ecog16_stream(p: Ecog16Parameters) -> Stream:
    names, width = tuple(f"ch{n}" for n in range(p.count)), p.sar.code_bits + (int(p.scales.max()) - 1).bit_length()
    return Stream(names, "uV", 1e6 * LSB_VOLTS / p.common_gain, p.rate_hz, width, signed=True)


def _highpass(p: Ecog16Parameters, hertz: NDArray) -> NDArray:
    return hertz / (hertz - 1j * p.high_pass_hz) if p.high_pass_hz else np.ones_like(hertz)


ECOG16_RECORDER = Recorder[Ecog16Parameters](
    channels=lambda p: p.count,
    output=ecog16_stream,
    oversampling=lambda p: 1,
    delay_s=lambda p: 0,
    settle_s=lambda p: 0,
    slack_rows=OPEN_ROWS + 1,
    chain=lambda p, seed, rtl, tap: Ecog16Chain(p, seed, rtl),
    views=lambda p: [View(n, n, 1, 0.4 * p.rate_hz) for n in range(p.count)],
    response=_highpass,
    built_in=lambda p, seconds: synthetic_neural(p.count, seconds, band_hz=(2, 200), rms_volts=80e-6),
    built_in_s=lambda p: 0.5,
    figures=ecog16_figures,
    source="S.-I. Chang, S.-Y. Park and E. Yoon, Sensors, 2018",
)
