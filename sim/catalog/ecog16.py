"""Catalog entry of `ecog16`."""

from functools import partial

from ...golden.systems.ecog16 import Ecog16Model, word_clocks
from ...golden.systems.ecog16_parameters import FASTEST_HZ, Ecog16Parameters
from ...hdl.proofs.ecog16 import ecog16_proofs
from ...hdl.systems.ecog16 import Ecog16
from ..ecog16.hardware import ECOG16_HARDWARE, ecog16_for_board
from ..ecog16.recorder import ECOG16_RECORDER
from ..ecog16.stimulus import ecog16_stimulus
from ..recorders.twin import recorder_twin
from ..system import System

ECOG16 = System(
    name="ecog16",
    summary="Sixteen-channel ECoG recorder with range-boosted converters and a link through the skin",
    parameters=Ecog16Parameters,
    core=Ecog16,
    model=Ecog16Model,
    stimulus=ecog16_stimulus,
    latency=lambda p: int(word_clocks(p)[0]),
    proofs=ecog16_proofs,
    registers=lambda p: p.registers,
    presets={
        "paper": {},
        "pair": {"mark_hz": 2.4e6, "neighbour": True, "neighbour_hz": (3e6, 4e6)},
        "wired": {"sample_rate_hz": FASTEST_HZ, "link": False},
    },
    twin=partial(recorder_twin, ECOG16_RECORDER),
    hardware=ECOG16_HARDWARE,
    for_board=ecog16_for_board,
    pin_notes=(
        ("sample", "high closes every sampling switch"),
        ("comparator_strobe", "every comparator's latch"),
        ("comparator_reset", "every comparator's reset"),
        ("comparator", "high if that channel's held input is above its DAC"),
        ("dac0", "channel 0's DAC, LSB first"),
        ("boost", "high lifts that channel's DAC by the reference"),
        ("source", "the current driver's outward switch"),
        ("sink", "its return switch"),
        ("received", "a comparator on the receiving electrodes; heard once `loopback` is 0"),
    ),
)
