"""What the controller of a Texas Instruments ADS1299 sends, and how long it waits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..durations import ROUND_TRIP_S, clocks

CHANNELS, SAMPLE_BITS = 8, 24
FRAME_BYTES = 3 * (1 + CHANNELS)
GAINS = (1, 2, 4, 6, 8, 12, 24)
REFERENCE_VOLTS = 4.5
OSCILLATOR_HZ = 2.048e6
FASTEST_HZ = 16_000
ELECTRODES, SHORTED, TEST_SIGNAL = 0, 1, 5
START, STOP, RDATAC, SDATAC, RREG, WREG = 0x08, 0x0A, 0x10, 0x11, 0x20, 0x40
ID, CONFIG1, CONFIG2, CONFIG3, CH1SET, LOFF_SENSP, CONFIG4 = 0x00, 0x01, 0x02, 0x03, 0x05, 0x0F, 0x17
RESET_VALUES = (0x3E, 0x96, 0xC0, 0x60, 0x00, *[0x61] * CHANNELS, *[0x00] * 7, 0x0F, 0x00, 0x00, 0x00)
SETTINGS = {"rate_code": 3, "gain": 3, "source": 3, "lead_off": 1, "single_shot": 1}
"""The width of each setting that goes to the chip."""
MARGIN = 1.1  # for the chip's oscillator, which is not locked to our clock
_TCLK_S = MARGIN / OSCILLATOR_HZ


class Byte(NamedTuple):
    """Send `value`, and expect `reply` under `mask`. Text names an entry of `setup_values`."""

    value: int | str
    mask: int = 0
    reply: int | str = 0


def setup_values(settings: Mapping[str, int]) -> dict[str, int]:
    return {
        "config1": 0x90 + settings["rate_code"],
        "config2": 0xD0 if settings["source"] == TEST_SIGNAL else 0xC0,
        "channel": 16 * settings["gain"] + settings["source"],
        "sense": 0xFF * settings["lead_off"],
        "config4": 8 * settings["single_shot"] + 2 * settings["lead_off"],
    }


@dataclass(frozen=True)
class Ads1299Setup:
    """The first `channels` are on. `wait_scale` shortens the waits for power-up and the reference, in simulation."""

    clock_hz: float
    channels: int = CHANNELS
    wait_scale: float = 1.0

    @property
    def script(self) -> list[Byte]:
        """The wait for the reference comes before the last two bytes, which alone start a single shot."""

        def write(address: int, *values: int | str) -> list[Byte]:
            return [Byte(byte) for byte in (WREG | address, len(values) - 1, *values)]

        def check(address: int, reply: int | str, mask: int = 0xFF) -> list[Byte]:
            return [Byte(RREG | address), Byte(0), Byte(0, mask, reply)]

        unused = [0x81] * (CHANNELS - self.channels)  # shorted and powered down
        return [
            Byte(SDATAC),
            Byte(STOP),
            *check(ID, 0x1E, mask=0x1F),
            *write(CONFIG1, "config1", "config2", 0xE0, 0x00, *["channel"] * self.channels, *unused),
            *write(LOFF_SENSP, "sense", "sense"),
            *write(CONFIG4, "config4"),
            *check(CONFIG1, "config1"),
            *check(CH1SET, "channel"),
            Byte(START),
            Byte(RDATAC),
        ]

    @property
    def half(self) -> int:
        """Clocks between edges of SCLK."""
        return clocks(17e-9 + ROUND_TRIP_S, self.clock_hz)

    @property
    def gap(self) -> int:
        return clocks(4 * _TCLK_S, self.clock_hz)

    @property
    def after_reset(self) -> int:
        return clocks(18 * _TCLK_S, self.clock_hz)

    @property
    def power_up(self) -> int:
        return clocks(2**18 * _TCLK_S * self.wait_scale, self.clock_hz)

    @property
    def reference(self) -> int:
        return clocks(0.150 * self.wait_scale, self.clock_hz)

    def patience(self, rate_code: int) -> int:
        """Eight sample periods. The first sample takes about four."""
        return clocks(8 / FASTEST_HZ, self.clock_hz) << rate_code

    @property
    def reply_clocks(self) -> int:
        """From the clock that starts a byte to the one that has its reply."""
        return 16 * self.half + 3

    @property
    def byte_clocks(self) -> int:
        """From one byte of a frame to the next."""
        return max(17 * self.half + 1, self.reply_clocks + 1)

    @property
    def frame_clocks(self) -> int:
        """The least sample period: CS must be high again, and have been for 2 tCLK, before the next frame."""
        return round(MARGIN * (FRAME_BYTES * self.byte_clocks + 6 + clocks(6 * _TCLK_S, self.clock_hz)))

    @property
    def start_clocks(self) -> int:
        """About how long from reset to the START command."""
        waits = self.power_up + self.reference + self.after_reset + 3 * self.gap
        return waits + len(self.script) * (self.byte_clocks + self.gap)
