"""What a system's entry tells a board about itself."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, Protocol

import numpy as np
from amaranth.lib import wiring
from numpy.typing import NDArray

from ..golden.fixed import Integers, as_signed
from ..golden.registers import RegisterMap
from ..hdl.design import P
from ..hdl.systems.on_board import WORD_BITS
from .job import Source

NONE = "none"
HOST_WORDS_HZ = 35_000
"""What the host link carries, with room for replies."""


@dataclass(frozen=True, kw_only=True)
class ConverterUse:
    """Signed samples of `width` bits, from or for any of `names`. The first is the default."""

    names: tuple[str, ...]
    width: int
    refusals: Mapping[str, str] = field(default_factory=dict)
    """Why each other converter will not do."""


@dataclass(frozen=True, kw_only=True)
class Converters:
    """What a build gave a system. `amplifier_volts` is the input's full scale, where the ADC has its own amplifier."""

    adc: str = NONE
    dac: str = NONE
    rate_hz: float | None = None
    amplifier_volts: float | None = None


@dataclass(frozen=True)
class Stream:
    """`rate_hz` samples a second, each a code for every channel. A code of 1 is `step` of `unit`.

    On the host link a code is one word, or two with the low one first.
    """

    channels: tuple[str, ...]
    unit: str
    step: float
    rate_hz: float
    width: int
    signed: bool

    def __post_init__(self) -> None:
        if not (self.channels and 1 <= self.width <= 2 * WORD_BITS and self.rate_hz > 0):
            raise ValueError(f"a stream needs a channel, a rate above zero, and 1 to {2 * WORD_BITS} bits: {self}")

    @property
    def words_per_code(self) -> int:
        return -(-self.width // WORD_BITS)

    @property
    def words_per_sample(self) -> int:
        return len(self.channels) * self.words_per_code

    @property
    def dtype(self) -> type:
        """Of the codes, where they are stored."""
        bits = self.width + (not self.signed)
        return np.int16 if bits <= 16 else np.int32 if bits <= 32 else np.int64

    def codes(self, words: Integers) -> Integers:
        """Samples x channels, from the words of whole samples, whatever their bits above `width` hold."""
        parts = words.reshape(-1, len(self.channels), self.words_per_code) & (1 << WORD_BITS) - 1
        codes = parts @ (1 << WORD_BITS * np.arange(self.words_per_code)) % (1 << self.width)
        return as_signed(codes, self.width) if self.signed else codes


class BoardModel(Protocol):
    def process(self, codes: Integers) -> tuple[Integers, Integers]:
        """The codes of `o`, and the words of `monitor`, that these injected codes give. State carries over."""


class Emulation(NamedTuple):
    """What an emulated ADC sees, as a fraction of its full scale: the signal, less `feedback` times the DAC's.

    Blocks are one channel, or samples x channels.
    """

    description: str
    rate_hz: float
    blocks: Callable[[], Iterator[NDArray]]
    feedback: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Hardware(Generic[P]):
    """A system as it runs between real converters and the host link.

    core: a component with a member for each register, the stream `o`, and any of these. The rest are pins.
        adc: the ADC's samples. dac: samples for the DAC.
        inject, injecting: codes from the host, which replace the ADC's. monitor: a second stream back to it.
        overrun: a sticky flag.
    rate_hz: the sample rate that it asks of its converters.
    model: what `--engine board` checks the answers against. `flush` more codes bring the last of them out.
    logic: all that decides the logic. A board serves a run if the two agree on this.
    loop_delay_s: the most that each converter may delay a loop that is closed through the DAC.
    emulation: the input of `emulate`.
    direct: the core registers its output pins and synchronises its inputs, so the board adds neither, and can run
        it on every clock.
    own_part: the converter whose pins are the core's own, under the same names. `emulate` puts its model there.
    """

    core: Callable[[P, Converters], wiring.Component]
    registers: Callable[[P, Converters], RegisterMap]
    output: Callable[[P, Converters], Stream]
    adc: ConverterUse | None = None
    dac: ConverterUse | None = None
    rate_hz: Callable[[P], float] = lambda parameters: 0.0
    loop_delay_s: float | None = None
    model: Callable[[P, Converters], BoardModel] | None = None
    flush: int = 0
    logic: Callable[[P], Any] = lambda parameters: parameters
    emulation: Callable[[P, Converters, Source], Emulation] | None = None
    direct: bool = False
    own_part: str | None = None
