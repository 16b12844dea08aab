"""Texas Instruments ADS1299, on its internal oscillator and reference, at a gain of 24."""

from ...golden.converters.ads1299_setup import FASTEST_HZ, GAINS, REFERENCE_VOLTS, Ads1299Setup
from ...hdl.converters.ads1299 import PINS, Ads1299Bus
from .conversion import AdcDriver, Conversion, ConversionModel
from .models.ads1299 import Ads1299
from .parts import Adc, Need, Pin
from .timing import require_clocks


def plan(need: Need, *, wait_scale: float = 1.0) -> Adc:
    hz, setup = need.clock_hz, Ads1299Setup(need.clock_hz, 1, wait_scale)
    rate_code = min(range(7), key=lambda code: abs(FASTEST_HZ / 2**code - need.rate_hz))
    rate_hz, conversion = FASTEST_HZ / 2**rate_code, Conversion.mean("signed", 24, 1, need.width)
    require_clocks(setup.frame_clocks, hz / rate_hz)
    settings = {"rate_code": rate_code, "gain": GAINS.index(24)}
    return Adc(
        name="ads1299",
        title="TI ADS1299",
        rate_hz=rate_hz,
        delay_s=1.5 / rate_hz
        + (6 * setup.byte_clocks + 4) / hz,  # its sinc3 filter, then the status word and channel 0
        chain=f"gain 24, {conversion.describe(rate_hz)}",
        pins=(
            Pin("cs_n", None, "CS"),
            Pin("sclk", None, "SCLK"),
            Pin("din", None, "DIN"),
            Pin("dout", None, "DOUT"),
            Pin("drdy_n", None, "DRDY"),
            Pin("reset_n", None, "RESET; tie PWDN and CLKSEL high, and START low"),
        ),
        driver=lambda: AdcDriver(Ads1299Bus(setup, settings), conversion, [*PINS, "fault"]),
        model=lambda: Ads1299(hz, wait_scale),
        golden=lambda: ConversionModel(conversion),
        startup_s=setup.start_clocks / hz + 5 / rate_hz,
        full_scale_volts=REFERENCE_VOLTS / 24,
    )
