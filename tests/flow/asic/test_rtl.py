"""The Verilog writer against Amaranth's simulator, on logic that no design in the catalog has."""

import operator
import re

import numpy as np
import pytest
from amaranth import Array, Cat, Const, Instance, Module, Mux, ResetSignal, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from biotwin.flow.asic.package import AsicOptions, export_asic
from biotwin.flow.asic.rtl import to_asic_verilog
from biotwin.golden.errors import ToolError
from biotwin.golden.parameters import Parameters
from biotwin.hdl.design import Design
from biotwin.hdl.ports import flat_ports
from handoff import assert_passes, lint

BINARY = [getattr(operator, name) for name in "add sub mul and_ or_ xor eq ne lt le gt ge".split()]


class Logic(wiring.Component):
    def __init__(self, members, build):
        self._build = build
        super().__init__(members)

    def elaborate(self, platform):
        self._build(m := Module(), self)
        return m


class Simulated:
    def __init__(self, component):
        self._component = component

    def predict(self, inputs):
        ports = flat_ports(self._component)
        seen = {port.name: [] for port in ports if port.direction == "output"}

        async def play(ctx):
            for clock in range(len(next(iter(inputs.values())))):
                for port in ports:
                    if port.direction == "input":
                        ctx.set(port.signal, int(inputs[port.name][clock]))
                for port in ports:
                    if port.direction == "output":
                        seen[port.name].append(ctx.get(port.signal))
                await ctx.tick()

        simulator = Simulator(self._component)
        simulator.add_clock(1e-6)
        simulator.add_testbench(play)
        simulator.run()
        return {name: np.array(values) for name, values in seen.items()}


def assert_written_right(members, build, folder, opening=None, name="toy"):
    """`opening` overrides the first values of some inputs."""

    def stimulus(parameters, rng):
        widths = {port: Shape.cast(member.shape).width for port, member in members.items() if member.flow == In}
        waves = {port: rng.integers(0, 1 << width, 300) for port, width in widths.items()}
        for port, values in (opening or {}).items():
            waves[port][: len(values)] = values
        return [waves]

    entry = Design(
        name=name,
        summary="Awkward logic",
        parameters=Parameters,
        core=lambda p: Logic(members, build),
        model=lambda p: Simulated(Logic(members, build)),
        stimulus=stimulus,
        latency=lambda p: 1,
    )
    text = export_asic(entry, Parameters(), folder).read_text()
    assert_passes(folder, "sim")
    assert_passes(folder, "sim", "STANDARD=-g2012")
    assert lint(folder) == ""
    return text


def random_value(rng, leaves, depth):
    if depth == 0:
        constant = Const(int(rng.integers(-9, 10)))
        return constant if rng.random() < 0.15 else leaves[rng.integers(len(leaves))]
    a, b, c = (random_value(rng, leaves, int(rng.integers(depth))) for _ in range(3))
    amount, low = b.as_unsigned()[:3], int(rng.integers(len(a)))
    others = [
        *(lambda: -a, lambda: ~a, lambda: abs(a), a.any, a.all, a.xor, a.as_signed, a.as_unsigned),
        *(lambda: a << amount, lambda: a >> amount, lambda: a[low:], lambda: a[: low + 1], lambda: a[::-1]),
        *(lambda: Mux(c[0], a, b), lambda: Cat(a, b), lambda: a[-1].replicate(3), lambda: Mux(c[0], a[0], 0)),
        *(lambda: Cat(a).bit_select(amount, 3), lambda: Array([a, b, c, 5])[amount[:2]]),
        *(lambda: a.as_unsigned() // amount, lambda: a.as_unsigned() % amount),
    ]
    choice = rng.integers(len(BINARY) + len(others))
    value = BINARY[choice](a, b) if choice < len(BINARY) else others[choice - len(BINARY)]()
    return value + 0 if len(value) < 24 else value[:20].as_signed()


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))])
def test_random_logic_means_what_amaranth_means(seed, tmp_path):
    shapes = [Shape(width, signed) for width in (1, 3, 6) for signed in (False, True)]
    members = {f"in{n}": In(shape) for n, shape in enumerate(shapes)}
    members |= {f"out{n}": Out(Shape(1 + n % 14, n % 2 == 1), init=n % 3 // 2 * -(n % 2)) for n in range(60)}

    def build(top, ports):
        rng, leaves = np.random.default_rng(seed), [getattr(ports, f"in{n}") for n in range(len(shapes))]
        top.submodules.child = child = Module()
        for n in range(60):
            m, out = (top, child)[n % 4 == 0], getattr(ports, f"out{n}")
            domain = m.d.comb if n % 3 else m.d.sync
            with m.If(random_value(rng, leaves, 1)[0]):
                domain += out.eq(random_value(rng, leaves, 4))
                with m.If(random_value(rng, leaves, 1)[0]):
                    domain += out[len(out) // 2 :].eq(random_value(rng, leaves, 2))
            with m.Elif(random_value(rng, leaves, 1)[0]), m.If(random_value(rng, leaves, 1)[0]):
                domain += out.eq(random_value(rng, leaves, 3))
            leaves += [out] * (n % 5 == 0)

    assert_written_right(members, build, tmp_path)


def test_memories_of_every_kind(tmp_path):
    members = {"address": In(2), "other": In(2), "word": In(8), "lanes": In(2), "read": In(1)}
    members |= {name: Out(8) for name in ("fresh", "stale", "now", "looked_up", "direct")}

    def build(m, ports):
        m.submodules.ram = ram = Memory(shape=8, depth=4, init=[])
        m.submodules.table = table = Memory(shape=8, depth=4, init=[7, 200, 7, 0])
        writer, age = ram.write_port(granularity=4), Signal(3)
        m.d.comb += [writer.addr.eq(ports.address), writer.data.eq(ports.word), writer.en.eq(ports.lanes)]
        m.d.sync += age.eq(age + ~age.all())
        readers = {"fresh": ram.read_port(transparent_for=[writer]), "stale": ram.read_port()}
        readers |= {"now": ram.read_port(domain="comb"), "looked_up": table.read_port()}
        for name, reader in (readers | {"direct": table.read_port(domain="comb")}).items():
            m.d.comb += [reader.addr.eq(ports.other), getattr(ports, name).eq(Mux(age.all(), reader.data, 0))]
        m.d.comb += readers["stale"].en.eq(ports.read)

    opening = {"address": range(4), "lanes": [3] * 4, "read": [1] * 8}
    text = assert_written_right(members, build, tmp_path, opening)
    assert "`ifndef TOY_RAM_EXTERNAL\nmodule toy_ram (" in text and "module toy_table (" in text


def test_keywords_and_clashes_among_names(tmp_path):
    def build(m, ports):
        held = [Signal(4, name=name) for name in ("byte", "logic", "logic", "a__b", "a_b", "9µ", "rst_n")]
        m.d.sync += Cat(held).eq(Cat(ports.final, *held))
        m.d.comb += ports.result.eq(held[-1] + ResetSignal())

    text = assert_written_right({"final": In(4), "result": Out(4)}, build, tmp_path, name="cross")
    assert {"byte_", "logic_", "a_b", "a_b_2"} <= set(re.findall(r"reg \[3:0\] (\w+);", text))


def test_what_has_no_verilog_is_refused():
    def divide(m, ports):
        m.d.sync += ports.y.eq(ports.a.as_signed() // 3)

    def vendor(m, ports):
        m.submodules.cell = Instance("SB_LUT4", i_I0=ports.a[0], o_O=ports.y[0])

    for build, cause in ((divide, r"signed \$divfloor"), (vendor, "SB_LUT4")):
        with pytest.raises(ToolError, match=cause):
            to_asic_verilog(Logic({"a": In(4), "y": Out(4)}, build), "toy", AsicOptions())
