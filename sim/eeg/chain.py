"""The ADS1299's model, read by the golden model or through the RTL's pins."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ...golden.converters.ads1299_setup import CHANNELS, SAMPLE_BITS, setup_values
from ...golden.errors import CheckError
from ...golden.filters.biquad import BiquadModel
from ...golden.fixed import Integers, as_signed
from ...golden.kernel import Record, kernel, record
from ...golden.systems.eeg_parameters import RATES_HZ, SLOWEST_CODE, EegParameters
from ..analog.ads1299 import Filters, ads1299_clock, ads1299_state, convert_all, take_byte
from ..devices.device import Tick
from ..engines import CheckedRtl
from ..recorders.recorder import Figure, Findings
from ..stimulus import stream_outputs

_CLOCKS_AT_ONCE = 100_000


class EegChain:
    """Time is the chip's: its first conversion takes the first period of the input."""

    def __init__(self, p: EegParameters, seed: int, rtl: CheckedRtl | None) -> None:
        self._parameters, self._rtl = p, rtl
        noise = 1e-6 * p.noise_uv * np.sqrt(p.rate_hz / RATES_HZ[0])
        self._filters = Filters(p.rate_hz, noise, np.random.default_rng(seed))
        self.chip = ads1299_state(p.clock_hz, p.oscillator_error, p.loose_electrodes)
        self._rows, self._words = np.zeros((0, 2 * CHANNELS + 1)), np.zeros(0, np.int64)
        self._loose = self._clipped = self._codes = self._misplaced = self._idle = 0
        self._notch = BiquadModel(p.biquad) if p.notch else None
        if rtl is None:
            settings = p.registers.reset_values()
            values = setup_values(settings | {"rate_code": SLOWEST_CODE - settings["rate"]})
            for byte in p.setup.script:
                take_byte(self.chip, values[byte.value] if isinstance(byte.value, str) else byte.value)

    def run(self, volts: NDArray) -> Mapping[str, Integers]:
        rows = self._filters.rows(volts)
        codes = self._through_pins(rows) if self._rtl else self._through_model(rows)
        # Judged at the converter, as the notch would hide it. A loose electrode's rail is not the signal's.
        p = self._parameters
        heard = [n for n in range(CHANNELS) if p.source == "electrodes" and not p.loose_electrodes >> n & 1]
        self._clipped += int(np.count_nonzero(np.abs(rows[:, heard]) > p.step_volts * 2 ** (SAMPLE_BITS - 1)))
        self._codes += CHANNELS * len(rows)
        return {"output": codes}

    def findings(self) -> Findings:
        p, loose = self._parameters, [str(n) for n in range(CHANNELS) if self._loose >> n & 1]
        notices = [f"Lead-off: the positive electrode is off in channels {', '.join(loose)}."] * bool(loose)
        if p.source != "electrodes":
            notices.append(f"With source={p.source}, the chip does not see the input.")
        if self._clipped:
            full_scale_mv = 1e3 * p.step_volts * 2 ** (SAMPLE_BITS - 1)
            notices.append(f"Some codes clipped at +-{full_scale_mv:.4g} mV. Lower gain, or check --unit.")
        figures = [
            Figure("clipped_fraction", "Codes that clipped", self._clipped / max(1, self._codes), "{:.2%}"),
            Figure("lead_off_p", "Loose electrodes, as bits", self._loose, "{:08b}"),
            Figure("misplaced_samples", "Samples out of turn, as after a loss", self._misplaced, "{}"),
        ]
        return Findings(figures, notices, f"{self._misplaced} samples came out of turn." if self._misplaced else None)

    def clock(self, clocks: int, rows: NDArray, write: tuple[str, int] | None = None) -> Mapping[str, Integers]:
        """Run the RTL against the chip, whose next conversions take `rows`. Gives the trace."""
        assert self._rtl is not None
        device, registers = self._rtl.device, self._parameters.registers
        at = record(**{name: device.index(name) for name in device.names})
        device.pins[at.o_ready], self.chip.converted = 1, 0
        bus = (registers.address(write[0]), 1, write[1]) if write else (registers.address("lead_off_p"), 0, 0)
        device.pins[[at.reg_address, at.reg_write, at.reg_write_data]] = bus
        return self._rtl.drive(_loop, clocks, at, self.chip, rows, clocks)

    def _through_model(self, rows: NDArray) -> Integers:
        frames = convert_all(self.chip, rows)
        self._loose, codes = int(frames[-1, 0]) >> 12 & 255, frames[:, 1:]
        return self._notch.process(codes.ravel()).reshape(codes.shape) if self._notch else codes

    def _through_pins(self, rows: NDArray) -> Integers:
        p, self._rows, words = self._parameters, np.concatenate((self._rows, rows)), [self._words]
        period = p.clock_hz / (p.rate_hz * (1 + p.oscillator_error))
        while len(self._rows) > 1:
            clocks = min(_CLOCKS_AT_ONCE, int((len(self._rows) - 1) * period))
            trace = self.clock(clocks, self._rows)
            words.append(stream_outputs(trace))
            self._rows, self._loose = self._rows[self.chip.converted :], int(trace["reg_read_data"][-1])
            self._idle = 0 if self.chip.converted else self._idle + clocks
            if self._idle > p.setup.start_clocks + 10 * period:
                raise CheckError("the RTL never started the ADS1299's conversions.")
        joined = np.concatenate(words)
        whole = len(joined) - len(joined) % CHANNELS
        frames, self._words = joined[:whole].reshape(-1, CHANNELS), joined[whole:]
        self._misplaced += int(np.count_nonzero(frames >> SAMPLE_BITS != np.arange(CHANNELS)))
        return as_signed(frames, SAMPLE_BITS)


@kernel
def _loop(tick: Tick, handle: int, pins: Integers, at: Record, chip: Record, rows: NDArray, clocks: int) -> None:
    for _ in range(clocks):
        ads1299_clock(chip, pins[at.cs_n], pins[at.sclk], pins[at.din], pins[at.reset_n], rows)
        pins[at.dout], pins[at.drdy_n] = chip.dout, chip.drdy_n
        tick(handle)
