"""The simulator that reaches the covers agrees with the golden models, and with Amaranth's arithmetic."""

import operator
from itertools import islice, product

import pytest
from amaranth import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from biotwin.flow.formal.btor import Btor
from biotwin.flow.formal.harness import build_harness
from biotwin.flow.tools import silent
from biotwin.flow.vectors import vectors
from biotwin.golden.cycles import qualifier
from biotwin.hdl.proofs.proof import Proof
from biotwin.sim import catalog


def simulator(design, parameters, folder, build=None):
    """Its outputs are named `pin_PORT`."""

    def monitor(mon, part):
        mon.reach("pins", "", sum(mon.let(f"pin_{name}", pin | 0).xor() for name, pin in part.pins.items()))

    build_harness(design, parameters, Proof("p", monitor, {"it": build}), folder, silent)
    return Btor((folder / "harness.btor").read_text())


@pytest.mark.parametrize("name", ["dds", *(pytest.param(name, marks=pytest.mark.slow) for name in ("ecg", "cook"))])
def test_a_replay_matches_the_golden_model(name, tmp_path):
    design = catalog.design(name)
    parameters = design.configure()
    model = simulator(design, parameters, tmp_path)
    inputs, expected = vectors(design, parameters)
    names = ["reset" if port == "rst" else f"any_it_{port}" for port in inputs]
    rows = zip(
        *((wave % (1 << model.widths[n])).tolist() for n, wave in zip(names, inputs.values(), strict=True)), strict=True
    )
    widths, compared = {port.name: port.width for port in design.ports(parameters)}, 0
    for clock, row in enumerate(islice(model.run(names, rows, [f"pin_{port}" for port in expected]), 6000)):
        for port, value in zip(expected, row, strict=True):
            valid = qualifier(port, expected)
            if not inputs["rst"][clock] and (not valid or expected[valid][clock]):
                assert (value - int(expected[port][clock])) % (1 << widths[port]) == 0, (clock, port)
                compared += bool(valid)
    assert compared


OPERATORS = [getattr(operator, name) for name in "add sub mul floordiv mod and_ or_ xor lt le gt ge eq ne".split()]
OPERATORS += [lambda a, b: a << (b & 3), lambda a, b: a >> (b & 7), lambda a, b: -a, lambda a, b: abs(a)]


class Arithmetic(wiring.Component):
    def __init__(self, shape):
        super().__init__({"a": In(shape), "b": In(shape)} | {f"y{n}": Out(signed(10)) for n in range(len(OPERATORS))})

    def elaborate(self, platform):
        m = Module()
        count = Signal(3)
        m.d.comb += count.eq(self.b)
        for n, operate in enumerate(OPERATORS):
            m.d.comb += getattr(self, f"y{n}").eq(operate(self.a, count if n in (14, 15) else self.b))
        return m


@pytest.mark.parametrize(("shape", "values"), [(4, range(16)), (signed(4), range(-8, 8))])
def test_each_operator(shape, values, tmp_path):
    model = simulator(None, None, tmp_path, lambda: Arithmetic(shape))
    pairs = [(a, b) for a, b in product(values, values) if b]
    watched = [f"pin_y{n}" for n in range(len(OPERATORS))]
    results = model.run(["any_it_a", "any_it_b"], [(a % 16, b % 16) for a, b in pairs], watched)
    for (a, b), row in zip(pairs, results, strict=True):
        assert [value % 1024 for value in row] == [operate(a, b) % 1024 for operate in OPERATORS], (a, b)
