"""Catalog entry of `eeg`."""

from functools import partial

from ...golden.systems.eeg import EegModel
from ...golden.systems.eeg_parameters import EegParameters
from ...hdl.systems.eeg import Eeg
from ..eeg.hardware import EEG_HARDWARE
from ..eeg.recorder import EEG_RECORDER
from ..eeg.stimulus import eeg_stimulus
from ..recorders.twin import recorder_twin
from ..system import System

EEG = System(
    name="eeg",
    summary="Eight-channel EEG recorder around an ADS1299",
    parameters=EegParameters,
    core=Eeg,
    model=EegModel,
    stimulus=eeg_stimulus,
    latency=lambda p: p.latency,
    registers=lambda p: p.registers,
    coefficients=lambda p: p.biquad.coefficients.tolist() if p.notch else None,
    presets={"paper": {}, "notch": {"notch": True, "rate_hz": 1000}},
    twin=partial(recorder_twin, EEG_RECORDER),
    hardware=EEG_HARDWARE,
    pin_notes=(
        ("cs_n", "the ADS1299's CS"),
        ("sclk", "SCLK"),
        ("din", "DIN"),
        ("dout", "DOUT"),
        ("drdy_n", "DRDY"),
        ("reset_n", "RESET; tie PWDN and CLKSEL high, and START low"),
    ),
)
