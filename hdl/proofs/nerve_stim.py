"""The nerve stimulator's promises, carried from the sequencer's pins over the SPI link to the chip's.

Two proofs meet at the controller's `frame`, and each applies the words to the same plain list of registers. `stim`
takes a step for each frame, and shows that those registers are safe. `link` takes one for each clock of the whole
system, and shows that the chip's pins follow them, each frame's for exactly one frame.
"""

from functools import partial

from amaranth import Array, Cat, Const, Mux, Signal, Value

from ...golden.stim.interlock import SYNCHRONISER_CLOCKS
from ...golden.stim.nerve_chip import (
    ANODIC,
    BOOSTERS,
    CANCEL,
    CATHODIC,
    CHIP_REGISTERS,
    CURRENTS,
    ELECTRODES,
    FRAME,
    LEVEL_BITS,
    MOST_LEVEL,
    REST,
)
from ...golden.systems.nerve_stim import DRIVEN, FIRST_FRAME, WRITTEN
from ...golden.systems.nerve_stim_parameters import FRAME_CLOCKS, NerveStimParameters
from ..stim.nerve_chip import BOOSTER_WORD, PULSE_WORD
from ..systems.nerve_stim_controller import Controller
from .monitor import Monitor, at_most_one, every
from .part import Part
from .proof import Proof
from .stim import STIM_STEPS, guide_inputs, safe_pulses

_BEHIND = 2
"""Frames from the sequencer's pins to the chip's registers."""


def nerve_stim_proofs(p: NerveStimParameters) -> list[Proof]:
    frames = Proof("stim", partial(_safe_frames, p), {"controller": lambda: Controller(p)}, steps=STIM_STEPS + 1)
    return [frames, Proof("link", _faithful_link, steps=DRIVEN + 1)]


def _written(mon: Monitor, word: Value, when: Value | int) -> dict[str, Signal]:
    registers = {r.name: Signal(r.width, name=f"{r.name}_written") for r in CHIP_REGISTERS.settings}
    for name, register in registers.items():
        with mon.m.If(when & (word[FRAME.data_bits :] == FRAME.word(CHIP_REGISTERS.address(name), 0) >> len(register))):
            mon.m.d.sync += register.eq(word)
    return registers


def _levels(registers: dict[str, Value]) -> list[Value]:
    return [registers[f"levels{n // 2}"].word_select(1 - n % 2, LEVEL_BITS) for n in range(ELECTRODES)]


def _safe_frames(p: NerveStimParameters, mon: Monitor, controller: Part) -> None:
    guide_inputs(p.stim, mon, controller)
    stim = controller.core.stim
    out, back = safe_pulses(p.stim, mon, stim, stim).charges
    registers = _written(mon, controller.frame, 1)
    pulse = PULSE_WORD(registers["pulse"][: PULSE_WORD.size])
    driven = pulse.phase.matches(CATHODIC, ANODIC)
    level = Const(0, LEVEL_BITS)
    for selected, each in zip(pulse.selects, _levels(registers), strict=True):
        level |= Mux(selected & driven, each, 0)
    level = mon.let("chip_level", level)

    recovering, flowing = stim.electrode_recovery != 0, stim.cathodic | stim.anodic
    phase = Mux(stim.cathodic, CATHODIC, Mux(stim.anodic, ANODIC, Mux(recovering, CANCEL, REST)))
    asked = Cat(~stim.electrode_short | stim.electrode_recovery, phase, Mux(flowing, stim.current, 0))
    statement = f"the chip's selects, phase and current are the sequencer's of {_BEHIND} frames before"
    follows = at_most_one(pulse.selects) & (Cat(pulse.selects, pulse.phase, level) == mon.past(asked, _BEHIND))
    mon.claim("chip_follows", statement, follows, cover=level != 0)
    mon.lemma("sent", controller.core.pulse_sent == registers["pulse"])

    net = mon.total("chip_net", len(out) + 1, Mux(pulse.phase == ANODIC, -level, level))
    ended = (pulse.selects == 0) | (pulse.phase == CANCEL)
    statement = "the chip's net charge since reset is zero whenever it cancels or selects nothing"
    mon.claim("chip_balance", statement, net == 0, when=ended, cover=mon.past(net, 4) != 0)
    mon.lemma("net", net == mon.past((out - back)[: len(net)], _BEHIND), apart=True)

    path = Cat(pulse.selects, pulse.second_site)
    during = (pulse.selects != 0) & (mon.past(pulse.selects) != 0)
    statement = "a pulse keeps its electrode and its return path to the end of its cancel phase"
    mon.claim("chip_path", statement, path == mon.past(path), when=during, cover=pulse.phase == CANCEL)


def _faithful_link(mon: Monitor, system: Part) -> None:
    core, m = system.core, mon.m
    shifter, target, controller = core.link.shifter, core.chip.target, core.controller
    place = Signal(range(FRAME_CLOCKS), init=FRAME_CLOCKS - 1 - FIRST_FRAME)
    sending = Signal()
    word = Signal(FRAME.frame_bits)
    takes = place == FRAME_CLOCKS - 1
    m.d.sync += [place.eq(place + 1), sending.eq(sending | takes), word.eq(Mux(takes, controller.frame, word))]
    statement = f"the controller takes a step, and the link takes its word, every {FRAME_CLOCKS} clocks"
    mon.claim("grid", statement, core.link.i_ready == takes, cover=sending & takes)

    mon.lemma("idle", system.spi_cs_n == ~sending)
    idle = every(core.link.rest == takes, place >= FRAME_CLOCKS - 2, word == 0, ~system.spi_sck, target.count == 0)
    mon.lemma("idle", idle, ~target.bus_write, when=~sending)
    mon.lemma("place", shifter.edges == place, system.spi_sck == place[0], target.count == place[1:], when=sending)
    mon.lemma("place", shifter.outgoing == (word << place[1:])[: len(word)], when=sending)
    for count in range(1, FRAME.frame_bits):
        data = max(0, count - FRAME.header_bits)
        arrived = Cat(target.bus__write_data[:data], target.header[: count - data])
        mon.lemma("bits", arrived == word[-count:], when=sending & (place[1:] == count))

    registers = _written(mon, word, takes)
    stored = {name: mon.past(register, WRITTEN - 1) for name, register in registers.items()}
    mon.lemma("bank", *(getattr(core.chip.bank, f"{name}_setting") == value for name, value in stored.items()))
    shown = {name: mon.past(register, DRIVEN - 1) for name, register in registers.items()}
    pulse = PULSE_WORD(shown["pulse"][: PULSE_WORD.size])
    codes = Array(Const(2**level - 1, MOST_LEVEL) for level in range(MOST_LEVEL + 1))
    pins = every(
        *(getattr(system, name) == codes[level] for name, level in zip(CURRENTS, _levels(shown), strict=True)),
        Cat(system.electrode_select, system.second_site) == Cat(pulse.selects, pulse.second_site),
        Cat(system.cathodic, system.anodic, system.cancel) == (Const(1) << pulse.phase)[1:],
    )
    statement = "the chip's switches and sources show each frame's write together, at one place in the next frame"
    mon.claim("pins", statement, pins, cover=system.anodic)

    boosters = BOOSTER_WORD(shown["boosters"][: BOOSTER_WORD.size])
    low = {name: mon.past(getattr(system, f"{name}_low"), SYNCHRONISER_CLOCKS + 1) for name in BOOSTERS}
    pumps = every(*(getattr(system, f"{name}_pump") == boosters[f"{name}_boost"] & low[name] for name in BOOSTERS))
    statement = "a pump runs just while its master enable is set and its store is under the target"
    mon.claim("pumps", statement, pumps, cover=system.cathodic_pump)

    stopping = mon.past(system.stop, SYNCHRONISER_CLOCKS)
    owed = Signal()
    m.d.sync += owed.eq((owed | stopping) & ~takes)
    statement = "a stop of one clock reaches the sequencer's next step"
    mon.claim("stop", statement, controller.stop, when=owed | stopping, cover=takes & ~stopping)
