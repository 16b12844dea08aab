"""One measure of each core's quality, on its RTL."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from biotwin.flow.vectors import vectors
from biotwin.golden.errors import CheckError
from biotwin.golden.fixed import Integers
from biotwin.golden.signals.dds import split
from biotwin.hdl.design import Design
from biotwin.sim import measure
from biotwin.sim.checker import Checker
from biotwin.sim.devices import open_device
from biotwin.sim.stimulus import stream_outputs, stream_waves

Process = Callable[[Integers], Integers]


def _exact_on(design: Design, p: Any, inputs: dict, expected: dict) -> dict:
    checker = Checker(design.ports(p))
    with open_device(design, p) as device:
        checker.compare(trace := device.play(inputs), expected)
    if checker.first:
        raise CheckError(f"{design.name} differs from its model at {checker.first}.")
    return trace


def _filtered(design: Design, p: Any, samples: Integers) -> Integers:
    inputs = stream_waves(p.timing, samples, np.random.default_rng(0), registers=design.registers(p))
    return stream_outputs(_exact_on(design, p, inputs, design.model(p).predict(inputs)))


def _gain_db(p: Any, process: Process, cycles: Any) -> float:
    """The highest at these frequencies."""
    options = {"amplitude": 2 ** (p.width - 1) - 1, "decimation": p.timing.decimation}
    return measure.frequency_response(
        lambda samples: process(samples) / getattr(p, "gain", 1), 1, cycles, **options
    ).max()


def _cic(p: Any, process: Process) -> str:
    return f"first side lobe {_gain_db(p, process, np.linspace(1.4, 1.46, 3) / p.ratio):.1f} dB"


def _halfband(p: Any, process: Process) -> str:
    return f"stop band {-_gain_db(p, process, np.linspace(0.5 - p.edge, 0.5, 60)):.0f} dB"


def _fir(p: Any, process: Process) -> str:
    return f"stop band {-_gain_db(p, process, np.linspace(0.3, 0.5, 40)):.0f} dB from 0.3"


def _dds(p: Any, process: Process) -> str:
    """The worst of three coherent tuning words."""
    bits, ratios = min(20, p.phase_bits), []
    for cycles in (1023, 104_729, 333_331):
        word = (cycles % 2 ** (bits - 1)) << (p.phase_bits - bits)
        for wave in split(process(np.full(2**bits, word)), p.width):
            lines = np.sort(abs(np.fft.rfft(wave)))
            ratios.append(20 * np.log10(lines[-1] / lines[-2]))
    return f"SFDR {min(ratios):.1f} dB"


def _dsm(p: Any, process: Process) -> str:
    tone = (2 ** (p.width - 1) - 1) * np.sin(2 * np.pi * np.arange(2**18) / 769)
    found = [measure.sndr(process(np.rint(10 ** (db / 20) * tone).astype(int)), 256, band_hz=1) for db in (-6, -0.5)]
    return "SNDR {:.1f} dB; {:.1f} dB at -0.5 dBFS".format(*found)


_MEASURES = {"cic": _cic, "halfband": _halfband, "fir": _fir, "dds": _dds, "dsm": _dsm}


def core_quality(design: Design, p: Any) -> str:
    """A core that has no figure of merit is just held to its model."""
    if design.name in _MEASURES:
        return _MEASURES[design.name](p, partial(_filtered, design, p))
    return f"exact on {len(_exact_on(design, p, *vectors(design, p))['rst']):,} clocks"
