"""A cascade's size before synthesis, which only decides what is worth synthesising."""

from typing import NamedTuple

from ...golden.filters.cic import CicParameters
from ...golden.filters.halfband import HalfbandParameters
from ...golden.filters.polyphase import Polyphase
from ...golden.systems.decimator_parameters import Stage


class Prices(NamedTuple):
    """Each is for a bit, but `control` is for a stage. A multiplier has the product of its widths."""

    register: float
    adder: float
    ram: float
    rom: float
    multiplier: float
    control: float


GATES = Prices(register=9.5, adder=6.5, ram=8, rom=0.8, multiplier=7, control=300)
LUTS = Prices(register=0.3, adder=1.3, ram=0.03, rom=0.08, multiplier=0.2, control=40)


def estimate(stage: Stage, prices: Prices) -> float:
    if isinstance(stage, CicParameters):
        *integrators, combs = stage.register_widths
        subtractors = -(-stage.order // stage.shared_combs)
        registers = sum(integrators) + (stage.order + subtractors) * combs + stage.output_width
        adders = sum(integrators) + 1.3 * subtractors * combs + stage.output_width / 2
        return prices.register * registers + prices.adder * adders + prices.control / 3
    if isinstance(stage, HalfbandParameters):
        total, steps = stage.width + stage.fraction_bits + 1, len(stage.additions or ())
        stored = prices.ram * (3 * stage.pairs + 2) * stage.width + prices.rom * 8 * (steps or 2 * stage.pairs)
        product = prices.adder * total if steps else prices.multiplier * stage.width * stage.fraction_bits
        return stored + product + (prices.register + prices.adder) * (total + stage.output_width) + prices.control
    return _compensator(stage, prices)


def _compensator(stage: Polyphase, prices: Prices) -> float:
    bits = stage.weight_bits
    stored = prices.ram * (max(2, stage.sums) + 1) * stage.sum_bits + prices.rom * len(stage.coefficients) * bits
    product = 1.5 * prices.adder * stage.width if stage.serial else prices.multiplier * stage.width * bits
    registers = 1.3 * stage.width + 0.6 * bits + stage.output_width
    return stored + product + prices.register * registers + prices.adder * stage.sum_bits + prices.control
