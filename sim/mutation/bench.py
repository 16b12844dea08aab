"""A design's bench, played on mutants of its netlist."""

from collections.abc import Iterator, Sequence

import numpy as np
from amaranth import Signal

from ...flow.mutations import SELECT, SELECT_BITS, Mutation, Netlist
from ...flow.vectors import Vectors
from ...golden.errors import CheckError
from ...hdl.ports import Port
from ..checker import Checker, Mismatch
from ..devices.compiled import VerilatorDevice

_BLOCK = 2048  # clocks between comparisons: most mutants fail in the first block, and stop there


def first_mismatches(
    netlist: Netlist, ports: Sequence[Port], mutations: Sequence[Mutation], bench: Vectors
) -> Iterator[Mismatch | None]:
    """For each mutation, where the bench catches it, or None. They are all compiled into one model."""
    select = Port(SELECT, "input", SELECT_BITS, False, Signal(SELECT_BITS))
    device = VerilatorDevice(netlist.mutated_verilog(mutations), netlist.top, [*ports, select], optimise="-O1")

    def played(number: int) -> Mismatch | None:
        checker = Checker(ports)
        device.power_up()
        for start in range(0, len(bench.inputs["rst"]), _BLOCK):
            inputs, expected = ({name: wave[start : start + _BLOCK] for name, wave in side.items()} for side in bench)
            checker.compare(device.play(inputs | {SELECT: np.full_like(inputs["rst"], number)}), expected)
            if checker.first:
                break
        return checker.first

    with device:
        if mismatch := played(0):
            raise CheckError(
                f"{netlist.top} fails its bench with no mutation: {mismatch}. Make it pass `verify` first."
            )
        yield from map(played, range(1, len(mutations) + 1))
