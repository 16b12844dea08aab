"""The 16-channel ECoG recorder's parameters and registers."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..converters.sar import SarParameters
from ..errors import InputError
from ..fixed import Integers
from ..links.deserialiser import FAULT_COUNT_BITS, DeserialiserParameters
from ..links.fsk_demodulator import FskDemodulatorParameters
from ..links.fsk_modulator import FskModulatorParameters
from ..links.line_decoder import VIOLATION_COUNT_BITS, LineDecoderParameters
from ..links.line_encoder import LineEncoderParameters
from ..outlet import OVERRUN_COUNT_BITS
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap

CHANNELS, ADC_BITS, REFERENCE_VOLTS = 16, 8, 0.5
LSB_VOLTS = REFERENCE_VOLTS / 2**ADC_BITS
FASTEST_HZ = 31_250
GAINS = {40: 100, 46: 200, 54: 500, 60: 1000}
"""By decibels, in the order of their codes."""
GAIN_BITS = 2
RECEIVER_BITS = 6


@dataclass(frozen=True, kw_only=True)
class Ecog16Parameters(Parameters):
    channels: int | Auto = parameter(AUTO, "Auto is 16, or as many as a board can take.", within=(1, CHANNELS))
    sample_rate_hz: float = parameter(1000, "Rounded to a whole number of clocks.", within=(1000, FASTEST_HZ))
    gain_db: tuple[int, ...] = parameter((54,), "After reset: one for all, or one a channel.", choices=tuple(GAINS))
    boost: bool = parameter(True, "Range boosting: 9 bits over 1 V, in place of 8 over 0.5 V.")
    link: bool | Auto = parameter(AUTO, "Build the through-skin link. Auto does if it can carry the samples.")
    bit_hz: float = parameter(2e5, "The link's bit rate.", within=(2e3, 2e6))
    space_hz: float = parameter(2e6, "The carrier for a low chip: the clock over a whole number.", within=(1e5, 2e7))
    mark_hz: float = parameter(4e6, "The same for a high chip.", within=(1e5, 2e7))
    receiver_bits: int | Auto = parameter(AUTO, "Of `received`. Auto is 6, and 1 on a board.", within=(1, 16))
    clock_hz: float = parameter(12e6, "The clock of both ends.", within=(6e6, 1e8))
    loopback: bool = parameter(True, "On a board, after reset: the receiver hears the driver, and not its pin.")
    noise_uv: float = parameter(4.26, "Model: the amplifier's rms noise from 1 to 500 Hz.", within=(0, 1000))
    high_pass_hz: float = parameter(0.5, "Model: the amplifier's low corner; 0 passes DC.", within=(0, 100))
    adc_inl_lsb: float = parameter(0.75, "Model: each capacitor DAC's peak INL.", within=(0, 8))
    comparator_noise_lsb: float = parameter(0.1, "Model: rms.", within=(0, 8))
    lift_error_lsb: float = parameter(0.25, "Model: how far boosting overshoots the reference.", within=(-8, 8))
    loss_db: float = parameter(17, "Model: the skin's loss, from a drive of +-10 mV.", within=(0, 100))
    link_noise_uv: float = parameter(300, "Model: rms white noise in each sample of the receiver.", within=(0, 1e5))
    neighbour: bool = parameter(False, "Model: a second module sends at once, on a clock of its own.")
    neighbour_hz: tuple[float, ...] = parameter((2.4e6, 3e6), "Model: its space and mark.", within=(1e5, 2e7))
    neighbour_loss_db: float = parameter(17, "Model: its loss to this receiver.", within=(0, 100))

    def check(self) -> None:
        if len(self.gain_db) not in (1, self.count):
            raise InputError(f"gain_db must have 1 value or {self.count}, one a channel, not {len(self.gain_db)}.")
        if self.link is not False:
            self._check_link()

    def _check_link(self) -> None:
        frame_clocks, _ = self.frame_clocks, self.modulator
        if self.link is True and frame_clocks > self.period:
            raise InputError(
                f"the link carries {self.clock_hz / frame_clocks:.0f} frames of {self.count} channels a second, not "
                f"{self.rate_hz:.0f}. Lower sample_rate_hz or channels, raise bit_hz, or set link=false."
            )
        try:
            _ = self.demodulator, self.decoder
        except InputError as error:
            raise InputError(f"bit_hz of {self.bit_hz:.10g} does not suit the carriers: {error}") from None
        if self.neighbour and len(self.neighbour_hz) != 2:
            raise InputError(f"neighbour_hz must have 2 values, a space and a mark, not {len(self.neighbour_hz)}.")
        try:
            _ = self.neighbour and self.neighbour_modulator
        except InputError as error:
            raise InputError(f"in neighbour_hz, {error}") from None

    @property
    def count(self) -> int:
        return CHANNELS if self.channels == AUTO else self.channels

    @property
    def period(self) -> int:
        return round(self.clock_hz / self.sample_rate_hz)

    @property
    def rate_hz(self) -> float:
        return self.clock_hz / self.period

    @cached_property
    def sar(self) -> SarParameters:
        """A step is a twelfth of the shortest period at any rate, which leaves a quarter of that to sample."""
        step = int(self.clock_hz / FASTEST_HZ / 12)
        strobe, reset = step // 4, step // 8
        timing = {"settle_clocks": step - strobe - reset - 1, "strobe_clocks": strobe, "reset_clocks": reset}
        sizes = {"bits": ADC_BITS, "boost": self.boost, "channels": self.count, "clocks_per_sample": self.period}
        return SarParameters.from_settings(sizes | timing)

    @cached_property
    def frames(self) -> DeserialiserParameters:
        return DeserialiserParameters(words=self.count, width=self.sar.code_bits)

    @cached_property
    def encoder(self) -> LineEncoderParameters:
        return self.part(LineEncoderParameters)

    @property
    def decoder(self) -> LineDecoderParameters:
        return self.part(LineDecoderParameters)

    @property
    def modulator(self) -> FskModulatorParameters:
        return self.part(FskModulatorParameters)

    @property
    def neighbour_modulator(self) -> FskModulatorParameters:
        return self.part(FskModulatorParameters, space_hz=self.neighbour_hz[0], mark_hz=self.neighbour_hz[1])

    @cached_property
    def demodulator(self) -> FskDemodulatorParameters:
        width = RECEIVER_BITS if self.receiver_bits == AUTO else self.receiver_bits
        return self.part(FskDemodulatorParameters, chip_hz=2 * self.bit_hz, width=width)

    @cached_property
    def frame_clocks(self) -> int:
        return self.frames.frame_bits * self.encoder.bit_clocks

    @property
    def linked(self) -> bool:
        return self.frame_clocks <= self.period if self.link == AUTO else self.link

    @property
    def gain_codes(self) -> list[int]:
        return [list(GAINS).index(gain) for gain in self.gain_db] * (self.count // len(self.gain_db))

    @property
    def common_gain(self) -> int:
        """Codes are scaled to this gain, so that every channel has the same step. With equal gains it is theirs."""
        return math.lcm(*(GAINS[gain] for gain in self.gain_db))

    @property
    def scales(self) -> Integers:
        return self.common_gain // np.array(list(GAINS.values()))[self.gain_codes]

    @cached_property
    def registers(self) -> RegisterMap:
        doc = "From 0: " + ", ".join(map(str, GAINS)) + " dB."
        gains = [Register(f"gain{n}", GAIN_BITS, f"Channel {n}. {doc}", code) for n, code in enumerate(self.gain_codes)]
        return RegisterMap(*gains, *self._other_registers)

    @property
    def board_registers(self) -> RegisterMap:
        """A capture takes its scale from the build, so the gains are fixed."""
        loopback = Register("loopback", 1, "The receiver hears `source`, and not its pin.", int(self.loopback))
        return RegisterMap(*self._other_registers, *[loopback] * self.linked)

    @property
    def _other_registers(self) -> list[Register]:
        link = [
            Register("transmit", 1, "Drive the skin. The cycle in hand always ends.", 1),
            Register("locked", 1, "The receiver has the bit timing.", writable=False),
            Register("violation_count", VIOLATION_COUNT_BITS, "Of the Manchester code.", writable=False),
            Register("fault_count", FAULT_COUNT_BITS, "Frames with a wrong guard or marker.", writable=False),
        ]
        return [
            Register("overrun_count", OVERRUN_COUNT_BITS, "Samples lost at `o`.", writable=False),
            *link * self.linked,
        ]
