"""The retinal driver's parameters, the registers that follow from them, and the pulses that it refuses."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from ..converters.dsm import DsmParameters
from ..errors import InputError
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap
from ..stim.envelope import ENVELOPE_BITS, GAIN_BITS, RAMP_BITS, EnvelopeScale
from ..stim.shapes import STEPS
from ..stim.stim_parameters import MOST_CURRENT, StimParameters
from ..stim.train import Train

CARRIER_HZ = 6.78e6
CLOCKS_PER_CYCLE = 2
_LONGEST_GAP_US = 250
_GENTLE = 0.1
"""The share of the full-scale current that the bias may drive while it moves."""


@dataclass(frozen=True, kw_only=True)
class RetinaParameters(Parameters):
    current_ua: float = parameter(6, "In the load, in the brightest light.", within=(0.001, 1e4))
    phase_width_us: float = parameter(150, "Of each phase.", within=(1, 1999))
    gap_us: float = parameter(20, "Between the phases.", within=(0, 2000))
    rate_hz: float = parameter(100, "Pulses a second, in the brightest light.", within=(1, 1e5))
    anodic_first: bool = parameter(False, "The envelope goes up first.")
    slope: float = parameter(1, "1 holds the current flat; 0 is a flat top, for constant voltage.", within=(0, 1.5))
    bias_percent: float = parameter(50, "The carrier between pulses, of full drive.", within=(1, 99))
    ramp_ms: float = parameter(20, "The bias takes this long to rise, and to fall.", within=(0.001, 60_000))

    mapping: str = parameter("height", "What the light sets.", choices=("height", "rate"))
    dark: float | Auto = parameter(AUTO, "The input that gives no pulse; auto is its lowest.", within=(-1e12, 1e12))
    bright: float | Auto = parameter(AUTO, "The input that gives the most; auto is its highest.", within=(-1e12, 1e12))
    frame_hz: float = parameter(100, "How often the host reads the light and writes the train.", within=(0.1, 1000))

    carrier_hz: float | Auto = parameter(
        AUTO, "Half the clock. Auto is 6.78 MHz, or the next lower that a board gives.", within=(1e6, 25e6)
    )
    drive_bits: int = parameter(6, "Of each half cycle's amplitude.", within=(4, 8))
    full_scale_ua: float = parameter(18.9, "The load's current at level 63.", within=(1, 1e4))
    max_swing_v: float = parameter(2.5, "Limit on a pulse's voltage. No register overrides it.", within=(0.01, 100))
    max_level: int = parameter(31, "The sequencer's limit on a phase's level.", within=(1, MOST_CURRENT))
    max_charge_nc: float = parameter(1.2, "The sequencer's limit on a phase's charge.", within=(0.001, 1e4))
    max_phase_us: float | Auto = parameter(AUTO, "Limit on a phase's length; auto is phase_width_us.", within=(1, 2000))
    max_rate_hz: float = parameter(5000, "Limit on the rate within a train.", within=(1, 1e5))
    watchdog_ms: float = parameter(500, "The wait for a heartbeat. 0 is for ever.", within=(0, 60_000))

    drive_v: float = parameter(12, "The unloaded tank's peak at full drive.", within=(0.1, 200))
    primary_q: float = parameter(75, "Of the external tank.", within=(5, 1000))
    tank_q: float = parameter(75, "Of the implant's tank, unloaded.", within=(5, 1000))
    tank_uh: float = parameter(1.88, "Its coil. Its capacitor tunes it to the carrier.", within=(0.01, 1000))
    diode_v: float = parameter(0.3, "The rectifier's drop.", within=(0, 2))
    envelope_kohm: float = parameter(100, "Across the rectifier.", within=(0.01, 1e5))
    envelope_pf: float = parameter(100, "Across the rectifier.", within=(1, 1e5))
    coupling_uf: float = parameter(1, "From the rectifier to the output.", within=(0.001, 1000))
    shunt_kohm: float = parameter(100, "Across the output.", within=(0.01, 1e9))
    load_kohm: float = parameter(100, "The load's series resistance.", within=(0.01, 1e4))
    load_nf: float = parameter(1, "The load's series capacitance.", within=(0.001, 1e4))

    def check(self) -> None:
        if self.dark != AUTO and self.dark == self.bright:
            raise InputError(f"dark and bright must differ; both are {self.dark:g}.")
        if self.bias_v <= 0:
            raise InputError("the bias does not pass the rectifier's drop. Raise bias_percent or drive_v.")
        if 0 < self.watchdog_ms * self.frame_hz < 2000:
            least = 2000 / self.frame_hz
            raise InputError(f"watchdog_ms must be 0, or at least two frames ({least:g}), not {self.watchdog_ms:g}.")
        self._check_pulse()
        self._check_ramp()

    def _check_pulse(self) -> None:
        """At the end of each phase, where the swing is largest, with the coupling capacitor taken as a short."""
        train, volts = self._brightest, self.volts_per_code
        amps = 1e-6 * self.full_scale_ua / MOST_CURRENT * train["level"] * (1 if self.anodic_first else -1)
        phase_s, gap_s = train["phase_clocks"] / self.clock_hz, 1e-6 * self.gap_us
        remedy = "Lower current_ua or phase_width_us"
        swing = abs(amps) * (self.loop_ohm + self.slope * phase_s / self.load_farads)
        room = self._room_codes * volts
        if swing > min(room, self.max_swing_v) - volts:
            limit = f"max_swing_v is {self.max_swing_v:g}"
            if room < self.max_swing_v:
                limit = f"the drive has {room:.3g} V to one side of the bias. Or move bias_percent, or raise drive_v"
            raise InputError(f"the pulse would clip: it swings {swing:.3g} V. {remedy}: {limit}.")
        if abs(amps) * self.loop_ohm < 8 * volts:
            raise InputError(
                f"the pulse's height is under 8 steps of the envelope, which are {1e3 * volts:.3g} mV each. "
                "Raise current_ua, or lower drive_v."
            )

        charge = load = before = 0.0
        for wanted, seconds in ((amps, phase_s), (0.0, gap_s), (-amps, phase_s), (0.0, 0.0)):
            settled, start = self.slope * wanted, load + wanted - before
            load = settled + (start - settled) * math.exp(-seconds / (self.loop_ohm * self.load_farads))
            for current, moved in ((start, charge), (load, charge + wanted * seconds)):
                source = wanted * self.loop_ohm + self.slope * moved / self.load_farads
                sunk = -current - (source - current * self._source_ohm) * self._shunt_siemens
                if sunk > (spare := self.bias_v / (1e3 * self.envelope_kohm)):
                    raise InputError(
                        f"the pulse would clip in the implant: its rectifier cannot sink current, so only the "
                        f"{1e6 * spare:.3g} uA in envelope_kohm is there to take, and this needs {1e6 * sunk:.3g}. "
                        f"{remedy}, or raise bias_percent."
                    )
            charge, before = charge + wanted * seconds, wanted

    def _check_ramp(self) -> None:
        code_ms = 1e3 * self.scale.bias / self.clock_hz
        least = code_ms * self._clocks_per_code(_GENTLE)
        if self._clocks_per_code(_GENTLE) >> RAMP_BITS:
            raise InputError("even the slowest bias would be a stimulus in this load. Lower load_nf or drive_v.")
        if self.ramp_clocks * code_ms < least:
            raise InputError(
                f"ramp_ms must be at least {math.ceil(100 * least) / 100:g}, not {self.ramp_ms:g}: a faster bias "
                f"drives over {_GENTLE:.0%} of full_scale_ua through the load, and is itself a stimulus."
            )
        if self.ramp_clocks >> RAMP_BITS:
            most = math.floor(code_ms * ((1 << RAMP_BITS) - 1))
            raise InputError(f"ramp_ms must be at most {most} at this carrier and bias, not {self.ramp_ms:g}.")

    @property
    def cycle_hz(self) -> float:
        """`carrier_hz`, settled."""
        return CARRIER_HZ if self.carrier_hz == AUTO else self.carrier_hz

    @property
    def clock_hz(self) -> float:
        return CLOCKS_PER_CYCLE * self.cycle_hz

    @property
    def tank_farads(self) -> float:
        return 1 / ((2 * math.pi * self.cycle_hz) ** 2 * 1e-6 * self.tank_uh)

    @property
    def load_farads(self) -> float:
        """The load's capacitance in series with the coupling capacitor."""
        return 1 / (1e9 / self.load_nf + 1e6 / self.coupling_uf)

    @property
    def tank_ohm(self) -> float:
        """The tank as a source of rectified current: twice its parallel resistance."""
        return 2 * self.tank_q * math.sqrt(1e-6 * self.tank_uh / self.tank_farads)

    @property
    def _shunt_siemens(self) -> float:
        return 1e-3 / self.envelope_kohm + 1e-3 / self.shunt_kohm

    @property
    def _source_ohm(self) -> float:
        """What the load sees behind it."""
        return 1 / (1 / self.tank_ohm + self._shunt_siemens)

    @property
    def loop_ohm(self) -> float:
        return self._source_ohm + 1e3 * self.load_kohm

    @property
    def full_drive(self) -> int:
        """The envelope that gives the highest amplitude on every cycle."""
        return (1 << ENVELOPE_BITS) - (1 << self.dsm.step_bits)

    @property
    def volts_per_code(self) -> float:
        """A step of the envelope, at the output with no load."""
        return self.drive_v / self.full_drive * self._source_ohm / self.tank_ohm

    @property
    def bias_v(self) -> float:
        """Across the rectifier's capacitor, once the coupling capacitor has charged."""
        return (self.drive_v * self.bias_percent / 100 - self.diode_v) / (1 + self.tank_ohm / 1e3 / self.envelope_kohm)

    @property
    def _bias_code(self) -> int:
        return round(self.full_drive * self.bias_percent / 100)

    @property
    def _room_codes(self) -> int:
        return min(self._bias_code, self.full_drive - self._bias_code)

    @property
    def ramp_clocks(self) -> int:
        return math.ceil(round(1e-3 * self.ramp_ms * self.clock_hz / self._bias_code, 6))

    def _clocks_per_code(self, share: float) -> int:
        """For a moving bias to drive at most this share of the full-scale current."""
        return math.ceil(self.load_farads * self.volts_per_code * self.clock_hz / (share * 1e-6 * self.full_scale_ua))

    @property
    def _gains(self) -> tuple[float, float]:
        """Envelope codes for one level, and for one level that lasts a clock, that hold the current flat."""
        codes_per_ohm = 1e-6 * self.full_scale_ua / MOST_CURRENT / self.volts_per_code
        return codes_per_ohm * self.loop_ohm, codes_per_ohm / self.load_farads / self.clock_hz

    @cached_property
    def scale(self) -> EnvelopeScale:
        """Each gain's register has room for at least twice the value that holds the current flat."""
        height_shift, slope_shift = (max(0, GAIN_BITS - 1 - math.ceil(math.log2(gain))) for gain in self._gains)
        return EnvelopeScale(
            bias=self._bias_code,
            most_swing=min(self._room_codes, math.floor(self.max_swing_v / self.volts_per_code)),
            most_charge=self.stim.most_charge,
            height_shift=height_shift,
            slope_shift=slope_shift,
            least_ramp_clocks=self._clocks_per_code(1),
        )

    @cached_property
    def dsm(self) -> DsmParameters:
        """A higher order would not fall silent with an envelope of zero."""
        return DsmParameters(width=ENVELOPE_BITS, out_width=self.drive_bits, order=1)

    @cached_property
    def stim(self) -> StimParameters:
        """The sequencer with this watchdog, as the host sees it."""
        fixed = {"channels": 1, "triggers": 1, "shaped": False, "dead_time_us": 0.01, "power_up_us": 1}
        gaps = {"gap_us": 0, "gap_step_us": 1, "longest_gap_us": max(_LONGEST_GAP_US, self.gap_us)}
        fixed["phase_width_us"] = max(1, 1e6 * STEPS / self.clock_hz)  # `registers` has reset values of its own
        if self.max_phase_us == AUTO:
            clocks = max(2 * STEPS, round(self.phase_width_us * self.clock_hz / 1e6))
            fixed["max_phase_us"] = max(1, 1e6 * clocks / self.clock_hz)
        return self.part(StimParameters, **fixed, **gaps, longest_recovery_us=0.01, longest_blank_us=250)

    @cached_property
    def sequencer(self) -> StimParameters:
        """The core itself. Its interlock is outside it, so that it acts while the bias rises too."""
        return self.stim.replace(watchdog_ms=0)

    @cached_property
    def _brightest(self) -> dict[str, int]:
        stim = self.stim
        try:
            return self.part(Train).settings(stim)
        except InputError as error:
            limits = " The limits are max_level, max_charge_nc, max_phase_us and max_rate_hz." * ("limit" in str(error))
            raise InputError(f"{error}{limits}") from None

    @cached_property
    def registers(self) -> RegisterMap:
        height, slope = self._gains
        scale, stim = self.scale, self.stim.registers
        shifts = f"2^-{scale.height_shift}", f"2^-{scale.slope_shift}"
        return RegisterMap(
            *(replace(register, reset=self._brightest.get(register.name, 0)) for register in stim.settings),
            Register("height", GAIN_BITS, f"Codes for a level, in {shifts[0]}.", round(height * 2**scale.height_shift)),
            Register(
                "slope",
                GAIN_BITS,
                f"Codes for a level that lasts a clock, in {shifts[1]}.",
                round(self.slope * slope * 2**scale.slope_shift),
            ),
            Register(
                "ramp_clocks",
                RAMP_BITS,
                f"For each code of the bias; it takes at least {scale.least_ramp_clocks}.",
                self.ramp_clocks,
            ),
            *stim.status,
            Register("biased", 1, "The bias is up, so pulses can start.", writable=False),
            Register("clipped", 1, "A pulse has met the limit on its swing since reset.", writable=False),
        )
