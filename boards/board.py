"""The boards that `build` knows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from amaranth.build import Platform
from amaranth_boards.ecpix5 import ECPIX545Platform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.ulx3s import ULX3S_12F_Platform

from ..flow.fpga import ECP5_5G_45F, ECP5_12F, UP5K, Part

PMOD_PINS = (1, 2, 3, 4, 7, 8, 9, 10)
CONNECTOR_PINS = len(PMOD_PINS)


@dataclass(frozen=True)
class Connector:
    """Eight signal pins, each as its name on the silkscreen and its pin on the FPGA's package."""

    name: str
    pins: tuple[tuple[str, str], ...]


@dataclass(frozen=True, kw_only=True)
class Board:
    """A platform, and what a top level uses of it.

    connectors: in the order that they fill. On an ECP5, the first lies in one left or right bank, where
        the gearboxes are.
    button, led, held_high: number 0 of the platform's resources, as "resource" or "resource.signal".
    controls: what the board's user calls the button and the LED.
    has_uart: whether the platform has the resource `uart`. If not, its two pins are placed like any others.
    programmer: the command that loads a bitstream, less the file.
    notes: for pins.md.
    """

    title: str
    platform: type[Platform]
    part: Part
    connectors: tuple[Connector, ...]
    button: str | None
    led: str | None
    has_uart: bool = True
    programmer: tuple[str, ...] = ()
    held_high: tuple[str, ...] = ()
    controls: tuple[str, str]
    notes: str

    @property
    def name(self) -> str:
        return "".join(filter(str.isalnum, self.title.lower()))

    @property
    def oscillator_hz(self) -> float:
        return self.platform().default_clk_frequency

    @property
    def reserved_pads(self) -> list[str]:
        """The package pins of the clock, button, LED and UART. A platform hands out all of a resource or none."""
        platform = self.platform()
        paths = [platform.default_clk, self.button, self.led, *self.held_high, *["uart.rx", "uart.tx"] * self.has_uart]
        names = dict.fromkeys(path.partition(".")[0] for path in paths if path)
        return [pad for name in names for pad in _pads(platform.lookup(name))]


def _pads(part: Any) -> list[str]:
    if hasattr(part, "ios"):
        return [pad for inner in part.ios for pad in _pads(inner)]
    return [*part.p.names, *part.n.names] if hasattr(part, "p") else part.names


def pmods(platform: type[Platform], names: Iterable[str]) -> tuple[Connector, ...]:
    connectors = platform().connectors
    mappings = {name: connectors["pmod", index].mapping for index, name in enumerate(names)}
    return tuple(
        Connector(f"Pmod {name}", tuple((str(pin), mapping[str(pin)]) for pin in PMOD_PINS))
        for name, mapping in mappings.items()
        if all(str(pin) in mapping for pin in PMOD_PINS)
    )


def _ulx3s_pairs(header: str, first: int) -> Connector:
    pads = ULX3S_12F_Platform().connectors["gpio", 0].mapping
    pairs, sides = range(first, first + CONNECTOR_PINS // 2), (("GP", "+"), ("GN", "-"))
    return Connector(header, tuple((f"{row}{pair}", pads[f"{pair}{sign}"]) for row, sign in sides for pair in pairs))


_PMOD_POWER = "Pins are 3.3 V logic. On each Pmod, pins 5 and 11 are ground, and pins 6 and 12 are 3.3 V."

BOARDS = {
    "icebreaker": Board(
        title="iCEBreaker",
        platform=ICEBreakerPlatform,
        part=UP5K,
        connectors=pmods(ICEBreakerPlatform, ("1A", "1B", "2")),
        button="button",
        led="led_r",
        programmer=("iceprog",),
        controls=("The user button", "The red LED"),
        notes=(
            f"{_PMOD_POWER}\n\n"
            "Pmod 2 is shared with the snap-off section, whose five LEDs and three buttons load its pins.\n"
            "Snap the section off before wiring anything to Pmod 2."
        ),
    ),
    "ulx3s": Board(
        title="ULX3S",
        platform=ULX3S_12F_Platform,
        part=ECP5_12F,
        # Pairs 9 to 17 are left out: the ESP32 and the ADC share them.
        connectors=(_ulx3s_pairs("J2", 18), _ulx3s_pairs("J2", 22), _ulx3s_pairs("J1", 0), _ulx3s_pairs("J1", 4)),
        button="button_fire",
        led="led",
        programmer=("openFPGALoader", "-b", "ulx3s", "-m"),
        held_high=("esp32.gpio0",),  # a boot strap of the ESP32, which can reload the FPGA
        controls=("Button FIRE1", "LED 0"),
        notes="Pins are 3.3 V logic. GP and GN are the + and - pins of the numbered pairs on headers J1 and J2.",
    ),
    "ecpix5": Board(
        title="ECPIX-5",
        platform=ECPIX545Platform,
        part=ECP5_5G_45F,
        connectors=pmods(ECPIX545Platform, "01234567"),
        button="rst",
        led="rgb_led.r",
        programmer=("openFPGALoader", "-c", "ft2232", "-m"),
        controls=("The reset button", "The first RGB LED, in red,"),
        notes=_PMOD_POWER,
    ),
}
