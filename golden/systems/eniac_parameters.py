"""The wireless recorder and stimulator's parameters and registers."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

from ..converters.sar import SarParameters
from ..errors import InputError
from ..links.deserialiser import DeserialiserParameters
from ..links.downlink import ADDRESS_BITS, DATA_BITS
from ..links.line_decoder import LEAST_BIT_CLOCKS, LineDecoderParameters
from ..links.line_encoder import LineEncoderParameters
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap
from ..stim.stim_parameters import StimParameters
from ..stim.train import Train, store_writes

CHANNELS, CHANNEL_BITS, ADC_BITS = 16, 4, 10
GAINS_DB = (50, 56, 63, 70)
SUPPLY_VOLTS = 0.8
"""The converter's whole range."""
REJECTED_BITS = 6
FLAGS = ("busy", "limited", "stopped", "timed_out")
"""The sequencer's status registers that every frame carries."""
REPLY = {"value": DATA_BITS, "address": ADDRESS_BITS, "accepted": 4}
STATUS = REPLY | dict.fromkeys(("blanked", *FLAGS), 1)
"""The width of each field of a frame's status, lowest first."""
STATUS_WORDS = sum(STATUS.values()) // ADC_BITS
FRAME = DeserialiserParameters(words=CHANNELS + STATUS_WORDS + 1, width=ADC_BITS)
"""The samples, the status and a check word."""
_POWER_UP_US, _LONGEST_SHORT_US, _LONGEST_BLANK_US, _WATCHDOG_MS = 10, 150, 2000, 20


@dataclass(frozen=True, kw_only=True)
class EniacParameters(Parameters):
    clock_hz: float = parameter(8e5, "The implant's clock.", within=(2e5, 16e6))
    sample_rate_hz: float = parameter(1000, "Of each channel.", within=(200, 10_000))
    downlink_hz: float = parameter(1e5, "Bits a second to the implant.", within=(2e4, 2e6))
    uplink_hz: float = parameter(4e5, "Bits a second from it.", within=(5e4, 8e6))
    prefix: int = parameter(0xEB90, "Opens every command. It can tell implants apart.", within=(0x8000, 0xFFFF))
    pairs: int = parameter(8, "Trains, each with a pair of electrodes of its own.", within=(1, 16))
    full_scale_ua: float = parameter(145, "The source's current at code 63.", within=(1, 10_000))
    max_charge_nc: float = parameter(
        21, "Limit on a pulse's charge each way; a triphasic one's ramps have half each.", within=(0.1, 1000)
    )
    max_phase_us: float = parameter(300, "Limit on its length each way, shared likewise.", within=(100, 2000))
    max_rate_hz: float = parameter(1000, "Limit on the rate within a train.", within=(1, 5000))
    dead_time_us: float = parameter(1, "Between any two switches of an electrode.", within=(0.01, _POWER_UP_US))
    watchdog_ms: float | Auto = parameter(
        AUTO, f"The wait for a heartbeat; auto is {_WATCHDOG_MS}, or 500 on a board.", within=(20, 10_000)
    )
    stimulator_pins: bool | Auto = parameter(AUTO, "A board also has `current`, `gain` and the pair's numbers.")

    gain_db: int = parameter(56, "Host: the amplifiers' gain.", choices=GAINS_DB)
    recording: int = parameter(0xFFFF, "Host: bit n gives electrode n to its amplifier.", within=(1, 0xFFFF))
    stimulate: bool = parameter(True, "Host: send a train.")
    pair: tuple[int, ...] = parameter((5, 6), "Host: its electrodes, the first cathode first.", within=(0, 15))
    current_ua: float = parameter(145, "Host: its current.", within=(0.01, 10_000))
    phase_width_us: float = parameter(69, "Host: the length of a ramp.", within=(1, 2000))
    triphasic: bool = parameter(True, "Host: swap the pair, and repeat the ramp and the return.")
    pulse_hz: float = parameter(10, "Host: pulses a second.", within=(1, 5000))
    short_us: float = parameter(20, "Host: the short that ends a pulse.", within=(0, _LONGEST_SHORT_US))
    blank_us: float = parameter(
        700, "Host: hold the amplifiers through a pulse and this long after; 0 never.", within=(0, _LONGEST_BLANK_US)
    )

    clock_error: float = parameter(0.01, "Model: how fast the base station's clock runs.", within=(-0.2, 0.2))
    ask_error_rate: float = parameter(0, "Model: the chance that `ask` is wrong on a clock.", within=(0, 0.5))
    lsk_error_rate: float = parameter(0, "Model: the same for each sample of `lsk`.", within=(0, 0.5))
    link_lost_s: float = parameter(0, "Model: from this time `ask` is only noise; 0 is never.", within=(0, 1e6))
    noise_uv: float = parameter(1.5, "Model: an amplifier's rms noise.", within=(0, 1000))
    load_nf: float = parameter(1.5, "Model: the capacitance across a pair.", within=(0.01, 1e4))
    load_ohm: float = parameter(2000, "Model: the resistance in series with it.", within=(1, 1e6))
    rail_v: float = parameter(8, "Model: the most that the ramping rails reach.", within=(0.5, 100))
    return_error: float = parameter(0.01, "Model: how far a return's current falls short.", within=(-0.5, 0.5))
    artefact_ohm: float = parameter(400, "Model: volts an ampere, one pitch from an electrode.", within=(0, 1e4))
    artefact_tail_us: float = parameter(100, "Model: the time constant with which that follows.", within=(1, 1e4))

    def check(self) -> None:
        least, most = 2 * ADC_BITS + 2, self.clock_hz / LEAST_BIT_CLOCKS
        if self.period < least or not math.isclose(self.clock_hz / self.scan_clocks, self.sample_rate_hz, rel_tol=1e-6):
            nearest = self.clock_hz / CHANNELS / max(least, self.period)
            raise InputError(
                f"sample_rate_hz must be clock_hz over {CHANNELS} times a whole number from {least}, such as "
                f"{nearest:.10g}, not {self.sample_rate_hz:.10g}."
            )
        if self.downlink_hz > most:
            raise InputError(f"downlink_hz must be from 20000 to {most:.10g} at this clock, not {self.downlink_hz:g}.")
        try:
            bit_clocks = self.encoder.bit_clocks
        except InputError as error:
            raise InputError(str(error).replace("bit_hz", "uplink_hz")) from None
        if (FRAME.frame_bits + 1) * bit_clocks > self.scan_clocks:
            raise InputError(
                f"a frame takes {FRAME.frame_bits + 1} bits, so sample_rate_hz must be at most "
                f"{self.uplink_hz / (FRAME.frame_bits + 1):.0f}, not {self.sample_rate_hz:g}. Or raise uplink_hz."
            )
        if len(self.pair) != 2 or self.pair[0] == self.pair[1]:
            raise InputError(f"pair must be two different electrodes, such as 5,6, not {list(self.pair)}.")
        try:
            _ = self.stim, self.setup_writes
        except InputError as error:
            raise InputError(re.sub(r"\brate_hz", "pulse_hz", str(error))) from None

    @property
    def period(self) -> int:
        """Clocks for each conversion."""
        return max(1, round(self.clock_hz / self.sample_rate_hz / CHANNELS))

    @property
    def scan_clocks(self) -> int:
        return CHANNELS * self.period

    @property
    def frame_latency(self) -> int:
        """From the start of a scan to the end of its frame on `lsk`, to within a bit."""
        body = FRAME.frame_bits - FRAME.marker_bits
        return self.scan_clocks + self.sar.done_clock + 2 + (body + 2) * self.encoder.bit_clocks

    @property
    def step_volts(self) -> float:
        return SUPPLY_VOLTS / 2**ADC_BITS / 10 ** (self.gain_db / 20)

    @cached_property
    def sar(self) -> SarParameters:
        half_bit = min(256, (self.period - 2) // (2 * ADC_BITS))
        return SarParameters(
            bits=ADC_BITS, dacs=2, settle_clocks=half_bit, strobe_clocks=half_bit, clocks_per_sample=self.period
        )

    @cached_property
    def encoder(self) -> LineEncoderParameters:
        return LineEncoderParameters(clock_hz=self.clock_hz, bit_hz=self.uplink_hz)

    @cached_property
    def decoder(self) -> LineDecoderParameters:
        return LineDecoderParameters(clock_hz=self.clock_hz, bit_hz=self.downlink_hz)

    @cached_property
    def stim(self) -> StimParameters:
        """Its one trigger is the start of a scan. Of the host's settings, it takes none as a reset value."""
        return self.part(
            StimParameters,
            channels=self.pairs,
            shaped=False,
            split_middle=True,
            triggers=1,
            phase_width_us=self.max_phase_us / 2,
            gap_us=0,
            power_up_us=_POWER_UP_US,
            watchdog_ms=_WATCHDOG_MS if self.watchdog_ms == AUTO else self.watchdog_ms,
            longest_recovery_us=_LONGEST_SHORT_US,
            longest_blank_us=_LONGEST_BLANK_US,
        )

    @cached_property
    def matrix_registers(self) -> RegisterMap:
        return RegisterMap(
            Register("recording", CHANNELS, "Bit n gives electrode n to its amplifier."),
            Register("blanking", 1, "Lets `blank` hold the amplifiers."),
            *(
                Register(f"pair{n}", 2 * CHANNEL_BITS, f"Channel {n}'s first electrode, then its second.")
                for n in range(self.pairs)
            ),
        )

    @cached_property
    def registers(self) -> RegisterMap:
        return RegisterMap(
            *self.stim.registers,
            Register("rejected", REJECTED_BITS, "Prefixes with no good word after them; stops at 63.", writable=False),
            Register("gain", 2, "; ".join(f"{code}: {gain} dB" for code, gain in enumerate(GAINS_DB)) + "."),
            *self.matrix_registers,
        )

    @property
    def train(self) -> Train:
        """Its first pulse waits half a period."""
        return self.part(Train, rate_hz=self.pulse_hz, recovery_us=self.short_us, delay_us=5e5 / self.pulse_hz)

    @property
    def setup_writes(self) -> list[tuple[str, int]]:
        """What the host's parameters come to. Only `enable` and the heartbeat remain to be sent."""
        writes = [("gain", GAINS_DB.index(self.gain_db)), ("recording", self.recording)]
        if self.stimulate:
            writes += [
                ("blanking", int(self.blank_us > 0)),
                ("blank_clocks", round(self.blank_us * self.clock_hz / 1e6)),
            ]
            writes += [("pair0", self.pair[0] | self.pair[1] << CHANNEL_BITS)]
            writes += [*store_writes(self.stim, 0, self.train), ("start", 1)]
        return writes
