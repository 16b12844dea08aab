"""Catalog entry of `spike`."""

from functools import partial

from ...golden.systems.spike import SpikeModel
from ...golden.systems.spike_parameters import COARSE_BITS, OUTPUT_BITS, SpikeParameters
from ...hdl.systems.spike import Spike, SpikeOnBoard, board_registers
from ..hardware import Hardware, Stream
from ..oscillators.pins import channel_notes, fewest_pins
from ..recorders.twin import recorder_twin
from ..spike.recorder import SPIKE_RECORDER
from ..spike.stimulus import spike_stimulus
from ..system import PinRate, System


def _for_board(p: SpikeParameters, board: PinRate) -> SpikeParameters:
    return p if p.loop.channel_pins + COARSE_BITS <= board.pins else p.replace(**fewest_pins(p.loop, p.pin_bits))


SPIKE = System(
    name="spike",
    summary="DC-coupled channel for spikes and field potentials, with an oscillator ADC",
    parameters=SpikeParameters,
    core=Spike,
    model=SpikeModel,
    stimulus=spike_stimulus,
    latency=lambda p: p.latency,
    registers=lambda p: p.registers,
    presets={"paper": {}},
    twin=partial(recorder_twin, SPIKE_RECORDER),
    hardware=Hardware[SpikeParameters](
        core=lambda p, _: SpikeOnBoard(p),
        registers=lambda p, _: board_registers(p),
        output=lambda p, _: Stream(("signal",), "uV", 1e6 * p.step_volts, p.rate_hz, OUTPUT_BITS + 1, signed=True),
        direct=True,
    ),
    pin_notes=(*channel_notes(1), ("coarse", "the offset DAC")),
    for_board=_for_board,
)
