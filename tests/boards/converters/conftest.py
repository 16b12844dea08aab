"""A driver wired to its part's model, compiled once for all the tests that use it."""

import numpy as np
import pytest
from amaranth import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from biotwin.boards.converters import Adc, Need, ads1299, plan_adc, plan_dac
from biotwin.flow.verilog import to_verilog
from biotwin.hdl.ports import flat_ports, pass_through
from biotwin.sim.devices.compiled import VerilatorDevice


class Wired(wiring.Component):
    """`restart` resets the driver alone, as a real part has no share in that. `stuck` ties its inputs high."""

    def __init__(self, part):
        self.part, self.driver, self.model = part, part.driver(), part.model()
        self.pins = [pin.port for pin in part.pins]
        members = {"restart": In(1), "stuck": In(1)}
        for side in (self.driver, self.model):
            members |= {name: member for name, member in side.signature.members.items() if name not in self.pins}
        super().__init__(members)

    def elaborate(self, platform):
        m = Module()
        m.submodules.driver = ResetInserter(self.restart)(self.driver)
        m.submodules.model = self.model
        for side in (self.driver, self.model):
            pass_through(m, self, side, [name for name in side.signature.members if name not in self.pins])
        for name in self.pins:
            ours, theirs = getattr(self.driver, name), getattr(self.model, name)
            outward = self.driver.signature.members[name].flow == Out
            m.d.comb += theirs.eq(ours) if outward else ours.eq(theirs | self.stuck)
        return m


class Bench:
    def __init__(self, part, need):
        self.part, self.need, wired = part, need, Wired(part)
        self.rules, self.period = wired.model.rules, round(need.clock_hz / part.rate_hz)
        self.device = VerilatorDevice(to_verilog(wired, "wired"), "wired", flat_ports(wired), "-Og")

    def run(self, **waves):
        """Every port on every clock from reset. Inputs that are not given keep their initial values."""
        quiet = np.zeros(len(next(iter(waves.values()))), np.int64)
        self.device.reset()
        return self.device.play({port.name: quiet + port.signal.init for port in self.device.inputs} | waves)

    def broken(self, trace, since=0):
        """The rules that were first broken after that clock."""
        bits = trace["violations"][-1] & ~(trace["violations"][since] if since else 0)
        return [rule for bit, rule in enumerate(self.rules) if bits >> bit & 1]

    def lead(self):
        """Clocks before the part gives samples. Those with a free-running clock give them from the start."""
        waits = isinstance(self.part, Adc) and self.part.name in ("ads1299", "rhd2132")
        return round(self.part.startup_s * self.need.clock_hz) if waits else 0


@pytest.fixture(scope="session")
def bench():
    """`bench(kind, name, need)`. The ADS1299's long waits are cut to 1/1000 on both sides."""
    made = {}

    def make(kind, name, need: Need):
        if (kind, name, need) not in made:
            plan = plan_adc if kind == "adc" else plan_dac
            part = ads1299.plan(need, wait_scale=1e-3) if name == "ads1299" else plan(name, need)
            made[kind, name, need] = Bench(part, need)
        return made[kind, name, need]

    yield make
    for bench in made.values():
        bench.device.close()


@pytest.fixture
def wired_up():
    """`wired_up(part, need)`, for a part that a test has set up itself."""
    return Bench
