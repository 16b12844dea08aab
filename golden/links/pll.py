"""An all-digital type-2 PLL, and the tank's switch timing that follows from its phase."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..cycles import Waves
from ..errors import InputError
from ..fixed import Integers, as_signed, saturate_one
from ..kernel import Record, kernel, record
from ..parameters import Parameters, parameter
from ..registers import BankModel, Register, RegisterMap

PHASE_BITS = 12
"""Of a cycle, as the phase detector and the gates see it. The oscillator keeps more."""
CYCLE_BITS = 3
"""Whole cycles are counted too, so that an edge that comes back late is still matched to its short."""
PROPORTIONAL_SHIFT = 4
INTEGRAL_SHIFT = 10
LOCK_WINDOW = 1 << (PHASE_BITS - 4)
LOCK_CYCLES = 256
STRIKES = 4
PIN_DELAY = 2
"""Clocks from a phase to the pins that show it."""
DETECTOR_DELAY = 3
"""Clocks from `comparator` to its phase error."""
_CYCLE = 1 << PHASE_BITS
_LEAST_RANGE = 0.03
_MOST_DELAY_CYCLES = 4


@dataclass(frozen=True, kw_only=True)
class PllParameters(Parameters):
    carrier_hz: float = parameter(13.56e6, "The nominal carrier.", within=(1e3, 1e8))
    clock_hz: float = parameter(100e6, "The clock; at least 5 times the carrier.", within=(1e4, 2e9))
    lanes: int = parameter(4, "Samples of each pin in a clock.", choices=(1, 2, 4, 8))
    io_clocks: int = parameter(0, "Whole clocks that pads add from `tank_short` back to `comparator`.", within=(0, 32))
    delay_ns: float = parameter(0, "Further delay to cancel after reset, such as the comparator's.", within=(0, 1e6))
    mask: bool = parameter(True, "Hide the edges that a short disturbs, after reset.")

    def check(self) -> None:
        lowest = max(5, 16 / self.lanes)
        if not lowest <= self.clock_hz / self.carrier_hz <= 128 / self.lanes:
            legal = f"{lowest * self.carrier_hz:.6g} to {128 / self.lanes * self.carrier_hz:.6g}"
            raise InputError(f"clock_hz must be from {legal} for this carrier and these lanes, not {self.clock_hz:g}.")
        spare_ns = 1e9 * (_MOST_DELAY_CYCLES / self.carrier_hz - (self.io_clocks + PIN_DELAY) / self.clock_hz)
        if spare_ns < 0:
            most = int(_MOST_DELAY_CYCLES * self.clock_hz / self.carrier_hz) - PIN_DELAY
            raise InputError(f"io_clocks must be from 0 to {most} at this clock, not {self.io_clocks}.")
        if self.delay_ns > spare_ns:
            raise InputError(f"delay_ns must be from 0 to {spare_ns:.4g} with these io_clocks, not {self.delay_ns:g}.")

    @property
    def samples_per_cycle(self) -> float:
        return self.lanes * self.clock_hz / self.carrier_hz

    @property
    def fraction_bits(self) -> int:
        """Of the oscillator. One step of phase error then moves its frequency by one step."""
        return PHASE_BITS + INTEGRAL_SHIFT + round(math.log2(self.samples_per_cycle))

    @property
    def nominal_step(self) -> int:
        """Phase for each sample."""
        return round(2**self.fraction_bits / self.samples_per_cycle)

    @property
    def trim_bits(self) -> int:
        """Of the signed frequency trim, which reaches 3 to 6 % to either side."""
        return 1 + math.ceil(math.log2(_LEAST_RANGE * self.nominal_step))

    @property
    def kick_spread(self) -> int:
        """A phase correction is shared among 2**this clocks, so that the phase never steps back."""
        return max(0, math.ceil(math.log2(self.samples_per_cycle / 0.9 / 2 ** (PROPORTIONAL_SHIFT + 1))))

    def offset_word(self, delay_ns: float) -> int:
        """On average an edge is seen half a sample late, and a short starts half a sample late."""
        return round(_CYCLE * (1e-9 * delay_ns * self.carrier_hz + 1 / self.samples_per_cycle))

    def trim_fraction(self, words: Integers) -> np.ndarray:
        """The register `trim`, as a fraction of the carrier."""
        return as_signed(words, self.trim_bits) / self.nominal_step

    @cached_property
    def registers(self) -> RegisterMap:
        offset = self.offset_word(self.delay_ns)
        return RegisterMap(
            Register("offset", CYCLE_BITS + PHASE_BITS, "The delay to cancel, in 4096ths of a cycle.", offset),
            Register("use_mask", 1, "Hide the edges that a short disturbs.", int(self.mask)),
            Register("trim", self.trim_bits, "The frequency correction, in two's complement.", writable=False),
        )


PLL_OUTPUTS = ("i_ready", "tank_short", "gate_p", "gate_n", "mask", "locked")
_HISTORY = 64


def pll_state(p: PllParameters) -> Record:
    """Constants, settings and state for `pll_clock`. The fields in `PLL_OUTPUTS` are the pins on the coming clock."""
    constants = ("lanes", "io_clocks", "fraction_bits", "nominal_step", "trim_bits", "kick_spread")
    oscillator = ("now", "phase", "step", "frequency", "trim", "kick", "kicks_left", "in_second_half")
    detector = ("level", "base", "error", "edge", "new_cycle", "last_cycle")
    lock = ("edges", "astray", "masked", "run", "strikes", "lock")
    return record(
        **{name: getattr(p, name) for name in constants},
        **p.registers.reset_values(),
        **dict.fromkeys(PLL_OUTPUTS + oscillator + detector + lock, 0),
        lane_steps=np.zeros(8, np.int64),
        lane_phases=np.zeros(8, np.int64),
        past_phases=np.zeros(_HISTORY, np.int64),
        past_edges=np.full(_HISTORY, -1),
        past_masks=np.zeros(_HISTORY, np.int64),
        shorts=np.zeros(1 << CYCLE_BITS, np.int64),
        armed=np.zeros(1 << CYCLE_BITS, np.int64),
    )


@kernel
def pll_clock(s: Record, reference: int, mask_in: int, request: int) -> None:
    """One clock. `request` is high if a valid 1 is on `i`."""
    hidden = s.mask | s.past_masks[(s.now - DETECTOR_DELAY) & (_HISTORY - 1)]
    s.past_masks[s.now & (_HISTORY - 1)] = mask_in
    was_locked, error, edge, new_cycle = s.lock, s.error, s.edge, s.new_cycle
    _detect(s, reference)
    _time_switches(s, request, was_locked)
    _oscillate(s, error, edge and not hidden)
    _judge(s, error, edge, new_cycle, hidden)
    s.now += 1


@kernel
def _detect(s: Record, reference: int) -> None:
    """The phase error of a clock's first rising edge, against the phase that the pins showed when it happened."""
    lane = s.past_edges[(s.now - 2) & (_HISTORY - 1)]
    cycle = s.base >> PHASE_BITS
    s.edge = lane >= 0
    s.error = ((s.base + s.lane_steps[max(lane, 0)]) & (_CYCLE - 1)) - _CYCLE // 2
    s.new_cycle, s.last_cycle = cycle != s.last_cycle, cycle
    # A short may start early, and then hides the next cycle's edge altogether.
    s.mask = s.use_mask & (s.shorts[cycle] | s.shorts[(cycle - 1) & (len(s.shorts) - 1)])

    s.past_phases[s.now & (_HISTORY - 1)] = s.lane_phases[0]
    shown = s.past_phases[(s.now - PIN_DELAY - s.io_clocks) & (_HISTORY - 1)]
    s.base = (shown - s.offset + _CYCLE // 2) & ((_CYCLE << CYCLE_BITS) - 1)

    rising, first = reference & ~(reference << 1 | s.level), -1
    for lane in range(s.lanes - 1, -1, -1):
        first = lane if (rising >> lane) & 1 else first
    s.past_edges[s.now & (_HISTORY - 1)], s.level = first, (reference >> (s.lanes - 1)) & 1


@kernel
def _time_switches(s: Record, request: int, lock: int) -> None:
    """Each cycle's fate is settled in the middle of the one before, so the pins change only between cycles."""
    s.tank_short = s.gate_p = s.gate_n = s.locked = 0
    for lane in range(s.lanes):
        cycle, eighth = s.lane_phases[lane] >> PHASE_BITS, (s.lane_phases[lane] >> (PHASE_BITS - 3)) & 7
        rectifies = s.armed[cycle] & ~s.shorts[cycle]
        s.tank_short |= s.shorts[cycle] << lane
        s.gate_p |= (rectifies & (1 <= eighth <= 2)) << lane
        s.gate_n |= (rectifies & (5 <= eighth <= 6)) << lane
        s.locked |= s.armed[cycle]

    following = ((s.phase >> s.fraction_bits) + 1) & (len(s.shorts) - 1)
    if s.in_second_half == 1:
        s.shorts[following], s.armed[following] = s.i_ready & request, s.i_ready
    s.in_second_half = min(s.in_second_half + 1, 2) * ((s.phase >> (s.fraction_bits - 1)) & 1)
    s.i_ready = lock & (s.in_second_half == 1)


@kernel
def _oscillate(s: Record, error: int, correct: bool) -> None:
    """An edge that finds the phase ahead holds it back by 1/16 of the error, and slows it by about 1/1024 a cycle."""
    coarse = s.fraction_bits - PHASE_BITS
    for lane in range(s.lanes):
        s.lane_phases[lane] = ((s.phase >> coarse) + s.lane_steps[lane]) & ((_CYCLE << CYCLE_BITS) - 1)
        s.lane_steps[lane] = (lane * s.frequency) >> coarse
    s.phase = (s.phase + s.step) & ((1 << (s.fraction_bits + CYCLE_BITS)) - 1)
    s.step = s.lanes * s.frequency - (s.kick << (coarse - PROPORTIONAL_SHIFT - s.kick_spread))
    s.frequency = s.nominal_step + s.trim
    if correct:
        s.kick, s.kicks_left = error, (1 << s.kick_spread) - 1
        s.trim = saturate_one(s.trim - error, s.trim_bits)
    elif s.kicks_left:
        s.kicks_left -= 1
    else:
        s.kick = 0


@kernel
def _judge(s: Record, error: int, edge: int, new_cycle: int, hidden: int) -> None:
    """A good cycle has one edge, within 1/16 of a cycle of its place. A masked one counts for nothing."""
    if new_cycle:
        good = s.edges == 1 and not s.astray
        if s.masked:
            pass
        elif s.lock:
            s.strikes = max(0, s.strikes - 1) if good else s.strikes + 1
            s.lock = s.strikes < STRIKES
        else:
            s.run = s.run + 1 if good else 0
            s.lock, s.run, s.strikes = s.run == LOCK_CYCLES, s.run % LOCK_CYCLES, 0
            if s.edges != 1:  # there is no carrier, so wait for it at the nominal frequency
                s.trim = 0
        s.edges = s.astray = s.masked = 0
    s.masked |= hidden
    s.edges = min(2, s.edges + edge)
    s.astray |= edge and not -LOCK_WINDOW <= error < LOCK_WINDOW


@kernel
def log_pll(s: Record, rows: Integers, clock: int) -> None:
    """`PLL_OUTPUTS` and then `trim`, in that column of `rows`."""
    rows[0, clock], rows[1, clock], rows[2, clock], rows[3, clock] = s.i_ready, s.tank_short, s.gate_p, s.gate_n
    rows[4, clock], rows[5, clock], rows[6, clock] = s.mask, s.locked, s.trim & ((1 << s.trim_bits) - 1)


@kernel
def _run(
    s: Record, reference: Integers, mask_in: Integers, request: Integers, offset: Integers, use_mask: Integers
) -> Integers:
    rows = np.empty((len(PLL_OUTPUTS) + 1, len(reference)), np.int64)
    for clock in range(len(reference)):
        log_pll(s, rows, clock)
        s.offset, s.use_mask = offset[clock], use_mask[clock]
        pll_clock(s, reference[clock], mask_in[clock], request[clock])
    return rows


class PllModel:
    """The `pll` core on every clock."""

    def __init__(self, parameters: PllParameters) -> None:
        self._state, self._bank = pll_state(parameters), BankModel(parameters.registers)

    def predict(self, inputs: Waves) -> Waves:
        settings = self._bank.settings(inputs)
        given = (inputs["comparator"], inputs["mask_in"], inputs["i_valid"] & inputs["i_data"], *settings.values())
        *pins, trim = _run(self._state, *(np.array(wave, np.int64) for wave in given))
        read_data = self._bank.read_data(inputs, settings | {"trim": trim})
        return dict(zip(PLL_OUTPUTS, pins, strict=True)) | {"reg_read_data": read_data}
