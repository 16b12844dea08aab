"""How a driver spends its clocks."""

from amaranth import Module, Mux, Signal

from ...golden.errors import InputError


def require_clocks(needed: int, period: float) -> None:
    if period < needed:
        raise InputError(f"the clock is too slow, as a sample takes {needed} clocks and there are {period:.4g}")


def every(m: Module, period: int) -> Signal:
    """High on the last clock of each `period`."""
    count, due = Signal(range(period)), Signal()
    m.d.comb += due.eq(count == period - 1)
    m.d.sync += count.eq(Mux(due, 0, count + 1))
    return due


def oversampling(period: float, shortest: int, longest: float) -> tuple[int, int]:
    """Conversions per sample, and clocks per conversion. A power of two makes the mean's gain exact."""
    require_clocks(shortest, period)
    options = [(ratio, round(period / ratio)) for ratio in (32, 16, 8, 4, 2, 1)]
    options = [(ratio, each) for ratio, each in options if shortest <= each <= longest]
    if not options:
        raise InputError("the rate is too low for it")
    # The most averaging that is within 0.5 % of the rate, or else the nearest rate.
    return min(options, key=lambda option: max(0.005, abs(option[0] * option[1] / period - 1)))
