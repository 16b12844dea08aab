"""What a system asks of a converter, and what it gets."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from amaranth.lib import wiring

from ...golden.errors import InputError
from .conversion import ConversionModel


@dataclass(frozen=True)
class Need:
    """Signed samples of `width` bits at about `rate_hz`. `most_delay_s` is for a converter in a feedback loop."""

    rate_hz: float
    width: int
    clock_hz: float
    most_delay_s: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.width, int) or not 9 <= self.width <= 16:
            raise InputError(f"a converter's width must be an integer from 9 to 16, not {self.width!r}.")
        for name in ("rate_hz", "clock_hz", "most_delay_s"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"a converter's {name} must be a positive number, not {value!r}.")

    @property
    def period(self) -> float:
        """Clocks per sample."""
        return self.clock_hz / self.rate_hz


@dataclass(frozen=True)
class Pin:
    """A member of the driver and of the model. `pmod_pins` places each bit, where the module fixes that."""

    port: str
    pmod_pins: tuple[int, ...] | None
    note: str


@dataclass(frozen=True, kw_only=True)
class _Converter:
    name: str
    title: str
    rate_hz: float
    """The true sample rate."""
    delay_s: float
    """Group delay between the analog pin and the stream. A DAC's hold adds half a sample period to it."""
    chain: str
    pins: tuple[Pin, ...]
    driver: Callable[[], wiring.Component] = field(repr=False, compare=False)
    """Makes a component with the pins, a sticky `fault`, and the stream `o` (ADC) or `i` (DAC)."""
    model: Callable[[], wiring.Component] = field(repr=False, compare=False)
    """Makes the part's `PartModel`."""


@dataclass(frozen=True, kw_only=True)
class Adc(_Converter):
    golden: Callable[[], ConversionModel] = field(repr=False, compare=False)
    """Makes a model whose `process` turns the part's raw codes into the driver's samples."""
    startup_s: float
    """From reset until samples can be trusted."""
    full_scale_volts: float | None = None
    """The peak input that gives a full-scale sample; None where the user's amplifier decides."""


@dataclass(frozen=True, kw_only=True)
class Dac(_Converter):
    pass
