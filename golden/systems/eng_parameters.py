"""The nerve recorder's parameters and registers."""

from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from ..filters.biquad import BiquadParameters
from ..filters.cic import CicParameters
from ..links.spi_controller import SpiControllerParameters
from ..links.spi_frame import SpiFrame
from ..links.spi_target import SpiTargetParameters
from ..outlet import OVERRUN_COUNT_BITS
from ..parameters import Parameters, parameter
from ..registers import Register, RegisterMap
from ..stim.stim_parameters import MOST_CURRENT, StimParameters
from .eng_filter import COEFFICIENT_BITS, band_pass

CHANNELS, SAMPLE_BITS, GAIN_BITS, LEVEL_BITS = 8, 16, 8, 4
REFERENCE_VOLTS, STEP_UA = 1.0, 27.5
GAINS_DB = (46, 66)
MOST_LEVEL, MOST_GAIN = 2**LEVEL_BITS - 1, 2**GAIN_BITS - 1
_LONGEST_PHASE_US, _LONGEST_PERIOD_MS, _LONGEST_BLANK_US = 300, 100, 3000

FRAME = SpiFrame(address_bits=3, data_bits=16, burst=True)
FRAME_CLOCKS = 2 * FRAME.frame_bits
CHIP_REGISTERS = RegisterMap(
    Register("modulators", CHANNELS, "Bit n is channel n's latest.", writable=False),
    Register("amplifier", GAIN_BITS + 1, "The gain, and above it the bypass."),
    Register("stimulator", LEVEL_BITS + 1 + CHANNELS, "The magnitude, then 1 to sink, then a bit for each electrode."),
)
TARGET = FRAME.part(SpiTargetParameters, synchronise=False, write_reply=CHIP_REGISTERS.address("modulators"))
MODULATOR_RISE = 2
"""The bit of a frame that raises the modulators' clock: the one after the chip has sampled them."""

CIC = CicParameters(width=2, order=4, ratio=25, out_width=SAMPLE_BITS + 1, channels=CHANNELS)
"""Its inputs are +-1, so the top bit of its output is spare."""
KEEP = 5
DECIMATION = CIC.ratio * KEEP


def amplifier_gain(code: int) -> float:
    return 10 ** ((GAINS_DB[0] + (GAINS_DB[1] - GAINS_DB[0]) * code / MOST_GAIN) / 20)


@dataclass(frozen=True, kw_only=True)
class EngParameters(Parameters):
    modulator_hz: float = parameter(
        2e6, "The modulators' and the frames' rate. The clock is 40 times it.", within=(8e5, 2.5e6)
    )
    order: int = parameter(12, "Of the Butterworth band-pass.", choices=(8, 12, 16))
    low_hz: float = parameter(800, "Its lower edge.", within=(300, 1500))
    high_hz: float = parameter(8000, "Its upper edge.", within=(3000, 10_000))
    equalise: bool = parameter(True, "Undo the amplifier's own band-pass, unless that is bypassed.")
    bypass: bool = parameter(False, "The inputs go straight to the modulators.")
    gain_db: float = parameter(46, "The amplifiers' gain after reset, to the nearest of 256.", within=GAINS_DB)
    current_ua: float = parameter(110, "After reset, to the nearest 27.5.", within=(0, MOST_LEVEL * STEP_UA))
    phase_width_us: float = parameter(100, "Length of each phase after reset.", within=(10, _LONGEST_PHASE_US))
    period_ms: float = parameter(10, "From pulse to pulse after reset.", within=(3.3, _LONGEST_PERIOD_MS))
    electrodes: int = parameter(1, "After reset: bit n sends the pulses to electrode n.", within=(0, 2**CHANNELS - 1))
    blank_us: float = parameter(
        800,
        "After reset: hold the filter's input through a pulse and this long after; 0 never does.",
        within=(0, _LONGEST_BLANK_US),
    )
    max_charge_nc: float = parameter(124, "Limit on a phase's charge. No register overrides it.", within=(0.1, 124))
    board_channels: tuple[int, ...] = parameter(
        (0, 1), "Those that a board sends to its host.", within=(0, CHANNELS - 1)
    )
    stimulate: bool = parameter(False, "Model: the host enables the pulses.")
    artefact_ohm: float = parameter(10, "Model: volts at every input for each ampere of a pulse.", within=(0, 1e4))
    noise_uv: float = parameter(1.67, "Model: the amplifier's rms noise, 800 Hz to 8 kHz.", within=(0, 1000))
    modulator_noise_uv: float = parameter(18, "Model: a modulator's rms noise up to 8 kHz.", within=(0, 1e4))

    def check(self) -> None:
        if self.high_hz > self.rate_hz / 2:
            raise InputError(
                f"high_hz must be from 3000 to {self.rate_hz / 2:g}, half the output rate, not {self.high_hz:g}."
            )
        if list(self.board_channels) != sorted(set(self.board_channels)):
            raise InputError(f"board_channels must rise, and not repeat, unlike {list(self.board_channels)}.")

    def frames(self, seconds: float) -> int:
        return round(seconds * self.modulator_hz)

    @property
    def clock_hz(self) -> float:
        return FRAME_CLOCKS * self.modulator_hz

    @property
    def rate_hz(self) -> float:
        return self.modulator_hz / DECIMATION

    @property
    def gain_code(self) -> int:
        return round(MOST_GAIN * (self.gain_db - GAINS_DB[0]) / (GAINS_DB[1] - GAINS_DB[0]))

    @property
    def gain(self) -> float:
        """From an input to its modulator, in mid-band."""
        return 1.0 if self.bypass else amplifier_gain(self.gain_code)

    @property
    def step_volts(self) -> float:
        return REFERENCE_VOLTS / (CIC.gain * self.gain)

    @property
    def controller(self) -> SpiControllerParameters:
        return FRAME.part(SpiControllerParameters, clock_hz=self.clock_hz, sck_hz=self.clock_hz / 2)

    @cached_property
    def biquad(self) -> BiquadParameters:
        band, equalise = (self.low_hz, self.high_hz), self.equalise and not self.bypass
        sections = band_pass(self.order, band, self.modulator_hz / CIC.ratio, CIC.order, equalise)
        return BiquadParameters(
            width=SAMPLE_BITS, channels=CHANNELS, sections=sections, coefficient_bits=COEFFICIENT_BITS
        )

    @cached_property
    def stim(self) -> StimParameters:
        """It steps once a frame. The chip has no H-bridge, so every wait is the shortest."""
        frame_us = 1e6 / self.modulator_hz
        return StimParameters(
            clock_hz=self.modulator_hz,
            electrodes=1,
            phase_width_us=self.frames(1e-6 * self.phase_width_us) * frame_us,
            max_phase_us=self.frames(1e-6 * _LONGEST_PHASE_US) * frame_us,
            max_charge_nc=self.max_charge_nc,
            full_scale_ua=MOST_CURRENT * STEP_UA,
            gap_us=0,
            **dict.fromkeys(("gap_step_us", "dead_time_us", "power_up_us"), frame_us),  # type: ignore[arg-type]
        )

    @property
    def filter_clocks(self) -> int:
        """From the start of a frame that completes a sample to channel 0 leaving the band-pass."""
        return self.controller.latency + 1 + CIC.timing.latency + CHANNELS + self.biquad.timing.latency

    @cached_property
    def registers(self) -> RegisterMap:
        def time(name: str, doc: str, unit_s: float, value: float, most: float) -> Register:
            return Register(name, self.frames(unit_s * most).bit_length(), doc, self.frames(unit_s * value))

        return RegisterMap(
            Register("enable", 1, "Allows pulses. It is always 0 after reset."),
            Register("level", LEVEL_BITS, "The current, in steps of 27.5 uA.", round(self.current_ua / STEP_UA)),
            Register("electrodes", CHANNELS, "Bit n sends the pulses to electrode n.", self.electrodes),
            time("phase_frames", "Length of a phase.", 1e-6, self.phase_width_us, _LONGEST_PHASE_US),
            time("period_frames", "From pulse to pulse.", 1e-3, self.period_ms, _LONGEST_PERIOD_MS),
            time(
                "blank_frames", "The hold after a pulse. With 0 there is none.", 1e-6, self.blank_us, _LONGEST_BLANK_US
            ),
            Register("gain", GAIN_BITS, "From 46 to 66 dB, in even steps.", self.gain_code),
            Register("limited", 1, "A limit has cut a pulse since reset.", writable=False),
            Register("overrun_count", OVERRUN_COUNT_BITS, "Samples lost at `o`. It stops at 255.", writable=False),
        )
