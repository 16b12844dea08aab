"""The nerve stimulator's parameters and registers."""

from dataclasses import dataclass, replace
from functools import cached_property

from ..errors import InputError
from ..links.spi_controller import SpiControllerParameters
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap
from ..stim.nerve_chip import BOOSTERS, ELECTRODES, FRAME, MOST_LEVEL, STEP_UA, SUPPLY_VOLTS, TARGET_BITS
from ..stim.shapes import STEPS
from ..stim.stim_parameters import MOST_CURRENT, StimParameters

PUBLISHED_SCK_HZ = 20e6
FRAME_CLOCKS = 2 * FRAME.frame_bits
DEAD_FRAMES = 2
"""One to write the phase that has ended, and one to write the amplitude of the next."""
CURRENTS_UA = (STEP_UA, MOST_LEVEL * STEP_UA)
_LONGEST_GAP_US, _LONGEST_CANCEL_US = 100, 400
_ANY = (-1e15, 1e15)


@dataclass(frozen=True, kw_only=True)
class NerveStimParameters(Parameters):
    sck_hz: float | Auto = parameter(
        AUTO, "The SPI clock; auto is 20 MHz, or what a board allows. The clock is twice it.", within=(2e6, 25e6)
    )
    max_current_ua: float = parameter(310, "Limit on the current. No register overrides it.", within=CURRENTS_UA)
    max_phase_us: float = parameter(152, "Limit on a phase's length. No register overrides it.", within=(13, 1000))
    max_charge_nc: float = parameter(47.2, "Limit on a phase's charge. No register overrides it.", within=(0.2, 310))
    max_rate_hz: float = parameter(400, "Limit on the rate within a train.", within=(1, 50_000))
    watchdog_ms: float = parameter(500, "The wait for a heartbeat. 0 is for ever.", within=(0, 60_000))
    boost_ms: float = parameter(12, "Host: the stores fill for this long before time 0.", within=(0, 1000))
    encoding: str = parameter("rate", "Sensor: what follows its value.", choices=("rate", "amplitude"))
    sensor_low: float | Auto = parameter(AUTO, "Sensor: its value at rest; auto is the lowest.", within=_ANY)
    sensor_high: float | Auto = parameter(
        AUTO, "Sensor: its value for the strongest train; auto is the highest.", within=_ANY
    )
    threshold: float = parameter(0.05, "Sensor: no pulses up to this fraction of that range.", within=(0, 0.99))
    electrode: int = parameter(0, "Sensor: where its pulses go.", within=(0, ELECTRODES - 1))
    current_ua: float = parameter(160, "Sensor: the current, or the strongest.", within=CURRENTS_UA)
    lowest_current_ua: float = parameter(10, "Sensor: the current at the threshold.", within=CURRENTS_UA)
    rate_hz: float = parameter(100, "Sensor: the rate, or the highest.", within=(1, 50_000))
    lowest_rate_hz: float = parameter(10, "Sensor: the rate at the threshold.", within=(1, 50_000))
    phase_width_us: float = parameter(100, "Sensor: the length of each phase.", within=(1, 1000))
    supply_v: int = parameter(17, "The boosters' target, unless a protocol sets it.", choices=SUPPLY_VOLTS)
    electrode_kohm: float = parameter(33, "Model: each electrode's resistance.", within=(0.1, 10_000))
    electrode_nf: float = parameter(0, "Model: its series capacitance. 0 is a plain resistor.", within=(0, 1e6))
    output: str | Auto = parameter(
        AUTO, "The current in every frame, or its peak in each ms; auto is peaks past 2 s.", choices=("frames", "peaks")
    )

    def check(self) -> None:
        if 0 < self.watchdog_ms < (shortest := 64e3 / self.frame_hz):
            raise InputError(f"watchdog_ms must be 0, or from {shortest:g} at this clock, not {self.watchdog_ms:g}.")
        if self.sensor_low == self.sensor_high != AUTO:
            raise InputError(f"sensor_low and sensor_high must differ, and both are {self.sensor_low:g}.")
        _ = self.stim

    @property
    def clock_hz(self) -> float:
        return 2 * (PUBLISHED_SCK_HZ if self.sck_hz == AUTO else self.sck_hz)

    @property
    def frame_hz(self) -> float:
        return self.clock_hz / FRAME_CLOCKS

    def frames(self, seconds: float) -> int:
        return round(seconds * self.frame_hz)

    @property
    def link(self) -> SpiControllerParameters:
        return FRAME.part(SpiControllerParameters, clock_hz=self.clock_hz, sck_hz=self.clock_hz / 2)

    @cached_property
    def stim(self) -> StimParameters:
        """It steps once a frame."""
        frame_us = 1e6 / self.frame_hz
        return self.part(
            StimParameters,
            channels=ELECTRODES,
            clock_hz=self.frame_hz,
            shaped=False,
            full_scale_ua=MOST_CURRENT * STEP_UA,
            max_level=int(self.max_current_ua // STEP_UA),
            phase_width_us=STEPS * frame_us,
            gap_us=0,
            gap_step_us=frame_us,
            longest_gap_us=_LONGEST_GAP_US,
            dead_time_us=DEAD_FRAMES * frame_us,
            power_up_us=frame_us,
            longest_recovery_us=_LONGEST_CANCEL_US,
            longest_blank_us=frame_us,
            triggers=1,
        )

    @cached_property
    def sequencer_registers(self) -> RegisterMap:
        """The chip has no amplifiers to blank."""
        kept = (register for register in self.stim.registers if register.name != "blank_clocks")
        return RegisterMap(
            *(replace(r, doc=r.doc.replace("clocks", "frames").replace("Clocks", "Frames")) for r in kept)
        )

    @cached_property
    def controller_registers(self) -> RegisterMap:
        return RegisterMap(
            *self.sequencer_registers,
            Register("second_sites", ELECTRODES, "Bit n returns electrode n's current through its pair, n xor 1."),
            *(Register(f"{name}_boost", 1, f"Runs the {name} booster while pulses are allowed.") for name in BOOSTERS),
            *(Register(f"{name}_target", TARGET_BITS, "3 V, and 2 V more for each step.") for name in BOOSTERS),
            Register("chip_address", FRAME.address_bits, "The chip's register that spare frames read."),
        )

    @cached_property
    def registers(self) -> RegisterMap:
        answer = Register("chip_word", FRAME.data_bits, "What the last of them read.", writable=False)
        return RegisterMap(*self.controller_registers, answer)
