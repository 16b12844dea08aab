"""Catalog entry of `ecog64`."""

from functools import partial

from ...golden.errors import InputError
from ...golden.parameters import AUTO
from ...golden.systems.ecog64 import Ecog64Model
from ...golden.systems.ecog64_parameters import MOST_CHANNELS, Ecog64Parameters
from ...hdl.systems.ecog64 import Ecog64, Ecog64OnBoard
from ..ecog64.recorder import ECOG64_RECORDER, ecog64_stream
from ..ecog64.stimulus import ecog64_stimulus
from ..hardware import Hardware
from ..oscillators.pins import channel_notes, fewest_pins
from ..recorders.twin import recorder_twin
from ..system import PinRate, System

_SHARED_PINS = {"chop": "the chopper switches", "frame": "a pulse for each sample", "tx": "the backscatter switch"}


def _for_board(p: Ecog64Parameters, board: PinRate) -> Ecog64Parameters:
    free = board.pins - len(_SHARED_PINS)
    if p.count * p.loop.channel_pins <= free:
        return p
    p = p.replace(**fewest_pins(p.loop, p.pin_bits))
    most = free // p.loop.channel_pins
    if most < (1 if p.channels == AUTO else p.count):
        raise InputError(
            f"this board has pins for {most} of the channels, at {p.loop.channel_pins} each. Lower channels."
        )
    return p.replace(channels=min(p.count, most))


ECOG64 = System(
    name="ecog64",
    summary="64-channel chopped ECoG recorder with a Miller-coded link",
    parameters=Ecog64Parameters,
    core=Ecog64,
    model=Ecog64Model,
    stimulus=ecog64_stimulus,
    latency=lambda p: p.latency,
    registers=lambda p: p.registers,
    presets={"paper": {}},
    twin=partial(recorder_twin, ECOG64_RECORDER),
    hardware=Hardware[Ecog64Parameters](
        core=lambda p, _: Ecog64OnBoard(p),
        registers=lambda p, _: p.registers,
        output=lambda p, _: ecog64_stream(p),
        direct=True,
    ),
    pin_notes=(*channel_notes(MOST_CHANNELS), *_SHARED_PINS.items()),
    for_board=_for_board,
)
