"""The COOK link's parameters, and those of its cores that follow from them."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from ..links.cook import CookDecoderParameters, CookEncoderParameters
from ..links.deframer import DeframerParameters
from ..links.framer import FramerParameters
from ..links.pll import PllParameters
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap

CARRIER_HZ = 13.56e6
PEAK_BITS = 12
STEADY_PEAK = 1 << (PEAK_BITS - 2)
"""The reader's gain puts the unmodulated peak here. Strong coupling can triple it."""
_CLOCK_HZ = 100e6
_LANES = 4
_SQUELCH_SIGMAS = 6


@dataclass(frozen=True, kw_only=True)
class CookParameters(Parameters):
    mode: str = parameter("quaternary", "Two bits in a symbol, or one.", choices=("quaternary", "binary"))
    payload_bytes: int = parameter(256, "The longest payload of a frame.", within=(2, 256))
    carrier_hz: float | Auto = parameter(AUTO, "Auto is 13.56 MHz, or what a slower board allows.", within=(1e3, 1e8))
    clock_hz: float | Auto = parameter(AUTO, "Auto is 100 MHz at that carrier, or the board's.", within=(1e4, 2e9))
    lanes: int | Auto = parameter(AUTO, "Samples in a clock. Auto is 4, or the board's.", choices=(1, 2, 4, 8))
    io_clocks: int | Auto = parameter(AUTO, "The pads' round trip. Auto is 0, or the board's.", within=(0, 32))
    cancel_delay_ns: float | Auto = parameter(AUTO, "What the PLL cancels; auto is the comparator's.", within=(0, 1e6))
    mask: bool = parameter(True, "Hide from the PLL the edges that a short disturbs.")
    squelch: int | Auto = parameter(
        AUTO, "Lowest threshold; auto is 6 sigma of a difference's noise.", within=(0, 4095)
    )
    loopback: bool = parameter(True, "On a board, after reset: join the two ends in logic, and keep the switches off.")

    coupling: float | Auto = parameter(AUTO, "k. Auto is 0.15, or follows from distance_cm.", within=(1e-4, 0.9))
    distance_cm: float | Auto = parameter(AUTO, "Between the coaxial coils, in place of coupling.", within=(0.01, 100))
    primary_uh: float | Auto = parameter(AUTO, "L1. Auto is 5.27, scaled to keep Q at the carrier.", within=(1e-3, 1e6))
    primary_ohm: float = parameter(5.92, "R1.", within=(1e-3, 1e4))
    primary_cm: float = parameter(6.5, "Its diameter, for distance_cm.", within=(0.01, 100))
    primary_turns: int = parameter(6, "Its turns, for distance_cm.", within=(1, 10_000))
    secondary_uh: float | Auto = parameter(AUTO, "L2. Auto is 2.47, scaled likewise.", within=(1e-3, 1e6))
    secondary_ohm: float = parameter(2.79, "R2.", within=(1e-3, 1e4))
    secondary_cm: float = parameter(4.2, "Its diameter.", within=(0.01, 100))
    secondary_turns: int = parameter(8, "Its turns.", within=(1, 10_000))
    load_ohm: float = parameter(1000, "The rectifier and its load, as a resistance across the tank.", within=(1, 1e7))
    switch_ohm: float = parameter(1, "The shorting switch.", within=(1e-3, 1e4))
    drive_v: float = parameter(1.13, "The source's peak; 10 mW into the default load.", within=(1e-3, 1000))
    comparator_delay_ns: float = parameter(8, "From a zero crossing to the comparator's edge.", within=(0, 1e6))
    comparator_jitter_ns: float = parameter(0.2, "Of that delay, rms.", within=(0, 1e4))
    comparator_noise_mv: float = parameter(10, "At the comparator's input, rms.", within=(0, 1e4))
    receiver_noise_percent: float = parameter(0.3, "On each peak sample, rms, of the steady peak.", within=(0, 100))
    clock_error_percent: float = parameter(0, "How fast the implant's clock runs.", within=(-10, 10))
    dropout_start_us: float = parameter(0, "When the reader's carrier stops.", within=(0, 1e9))
    dropout_us: float = parameter(0, "For how long.", within=(0, 1e6))

    def check(self) -> None:
        if self.coupling != AUTO and self.distance_cm != AUTO:
            raise InputError("coupling and distance_cm both set k. Give one, and leave the other auto.")
        delays = {"comparator_delay_ns": self.comparator_delay_ns, "cancel_delay_ns": self.cancel_delay_ns}
        for name, delay in delays.items():
            try:
                self._pll(0 if isinstance(delay, str) else delay)
            except InputError as error:
                raise InputError(str(error).replace("delay_ns", name)) from None

    @cached_property
    def pll(self) -> PllParameters:
        return self._pll(self.comparator_delay_ns if self.cancel_delay_ns == AUTO else self.cancel_delay_ns)

    def _pll(self, delay_ns: float) -> PllParameters:
        carrier_hz = CARRIER_HZ if self.carrier_hz == AUTO else self.carrier_hz
        lanes = _LANES if self.lanes == AUTO else self.lanes
        usual_hz = max(1e4, _CLOCK_HZ * carrier_hz / CARRIER_HZ * max(1, _LANES / lanes))
        return PllParameters(
            carrier_hz=carrier_hz,
            clock_hz=usual_hz if self.clock_hz == AUTO else self.clock_hz,
            lanes=lanes,
            io_clocks=0 if self.io_clocks == AUTO else self.io_clocks,
            delay_ns=delay_ns,
            mask=self.mask,
        )

    @cached_property
    def framer(self) -> FramerParameters:
        return self.part(FramerParameters)

    @cached_property
    def encoder(self) -> CookEncoderParameters:
        return self.part(CookEncoderParameters)

    @cached_property
    def decoder(self) -> CookDecoderParameters:
        noise = math.hypot(STEADY_PEAK * self.receiver_noise_percent / 100, 1 / math.sqrt(12))
        squelch = math.ceil(_SQUELCH_SIGMAS * math.sqrt(2) * noise) if self.squelch == AUTO else self.squelch
        return self.part(CookDecoderParameters, width=PEAK_BITS, squelch=min(squelch, 2**PEAK_BITS - 1))

    @cached_property
    def deframer(self) -> DeframerParameters:
        return self.part(DeframerParameters, symbol_bits=self.encoder.symbol_bits)

    @property
    def bit_rate(self) -> float:
        return 8 * self.pll.carrier_hz / self.encoder.cycles_per_byte

    @cached_property
    def registers(self) -> RegisterMap:
        return RegisterMap(*self.pll.registers, *self.decoder.registers, *self.deframer.registers)

    @property
    def board_registers(self) -> RegisterMap:
        return RegisterMap(*self.registers, Register("loopback", 1, "Join the two ends in logic.", int(self.loopback)))
