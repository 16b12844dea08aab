"""The nerve stimulator's digital part. Frames never pause, so each event has a fixed place in one."""

from collections import defaultdict

import numpy as np

from ..cycles import Delay, Waves, held
from ..fixed import Integers
from ..registers import BankModel
from ..stim.interlock import SYNCHRONISER_CLOCKS
from ..stim.nerve_chip import (
    BOOSTERS,
    CHIP_REGISTERS,
    FRAME,
    ChipRegisters,
    address_of,
    master_enables,
    set_pins,
    status_word,
)
from .nerve_stim_controller import ControllerModel
from .nerve_stim_parameters import FRAME_CLOCKS, NerveStimParameters

FIRST_FRAME = 1
"""The clock that takes the first frame's word."""
WRITTEN, DRIVEN = 2, 3
"""Clocks from taking a word to the frame before it showing in the chip's registers, and on its pins."""
_FETCHED = 2 * FRAME.header_bits


class NerveStimModel:
    """Every pin on every clock. State carries over."""

    def __init__(self, parameters: NerveStimParameters) -> None:
        self._parameters = p = parameters
        self._bank, self._controller, self._chip = BankModel(p.registers), ControllerModel(p), ChipRegisters()
        self._synchronised = {name: Delay(SYNCHRONISER_CLOCKS) for name in ("stop", *BOOSTERS)}
        self._pumps = {name: Delay(1) for name in BOOSTERS}
        self._answer = Delay(p.link.latency - _FETCHED)
        at_reset = set_pins({register.name: np.zeros(1, np.int64) for register in CHIP_REGISTERS.settings})
        self._levels = defaultdict(int, {name: int(wave[0]) for name, wave in at_reset.items()})
        self._coming: dict[str, tuple[Integers, Integers]] = defaultdict(lambda: (np.zeros(0, np.int64),) * 2)
        self._now = self._stops_waiting = 0

    def predict(self, inputs: Waves) -> Waves:
        settings, self._length = self._bank.settings(inputs), len(inputs["stop"])
        starts = self._every(0)
        asked = {name: wave[starts] for name, wave in (settings | {"trigger": inputs["trigger"]}).items()}
        status, contents = self._frames(asked | {"stop": self._stops(inputs["stop"], starts)})
        shown = {name: self._shown(name, starts + 1, values) for name, values in status.items()}
        pins = {name: self._shown(name, starts + DRIVEN, values) for name, values in set_pins(contents).items()}

        enables = master_enables(self._shown("boosters", starts + WRITTEN, contents["boosters"]))
        low = {name: self._synchronised[name](inputs[f"{name}_low"]) for name in BOOSTERS}
        pumping = {name: self._pumps[name](enables[name] & low[name]) for name in BOOSTERS}

        word, fetches = shown.pop("word"), self._every(_FETCHED)
        addressed = np.choose(address_of(status["word"]), [0, *contents.values(), 0])
        stored = self._shown("addressed", starts + 1, addressed)[fetches]
        live = status_word(*({name: wave[fetches] for name, wave in pair.items()} for pair in (low, pumping)))
        replies = np.where(address_of(word[fetches]) == CHIP_REGISTERS.address("status"), live, stored)
        reads = word[fetches] >> FRAME.frame_bits - 1 == 0
        shown["chip_word"] = self._answer(self._shown("answer", fetches[reads] + 1, replies[reads]))

        pins |= self._link(word, self._shown("reply", fetches + 1, replies))
        pins |= {f"{name}_pump": wave for name, wave in pumping.items()}
        self._now += self._length
        return pins | {"overrun": shown["overrun"], "reg_read_data": self._bank.read_data(inputs, settings | shown)}

    def _frames(self, asked: Waves) -> tuple[Waves, Waves]:
        if nothing := [wave for wave in asked.values() if not len(wave)]:
            names = ("word", "overrun", *(register.name for register in self._parameters.sequencer_registers.status))
            return dict.fromkeys(names, nothing[0]), {r.name: nothing[0] for r in CHIP_REGISTERS.settings}
        status = self._controller.process(asked)
        return status, self._chip.process(status["word"])

    def _stops(self, stop: Integers, starts: Integers) -> Integers:
        """Whether `stop` has been high at all since the frame before."""
        total = self._stops_waiting + np.cumsum(self._synchronised["stop"](stop))
        counted = np.append(0, total[starts])
        self._stops_waiting = total[-1] - counted[-1]
        return 1 * (np.diff(counted) > 0)

    def _every(self, offset: int) -> Integers:
        return np.arange((FIRST_FRAME + offset - self._now) % FRAME_CLOCKS, self._length, FRAME_CLOCKS)

    def _shown(self, name: str, clocks: Integers, values: Integers) -> Integers:
        """Each value from its clock on, which may lie in a later call."""
        clocks, values = (np.concatenate(pair) for pair in zip(self._coming[name], (clocks, values), strict=True))
        wave, later = held(self._levels[name], clocks, values, self._length), clocks >= self._length
        self._levels[name], self._coming[name] = int(wave[-1]), (clocks[later] - self._length, values[later])
        return wave

    def _link(self, word: Integers, reply: Integers) -> Waves:
        age = np.arange(self._length) + self._now - FIRST_FRAME - 1
        bit, resting = ~age >> 1 & FRAME.frame_bits - 1, 1 * (age < 0)
        data = {"spi_copi": word >> bit & 1, "spi_cipo": reply >> bit & 1}
        return data | {"spi_cs_n": resting, "spi_sck": age & 1 & ~resting}
