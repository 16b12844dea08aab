import dataclasses

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring
from vcd.reader import TokenKind, tokenize

from biotwin.flow.vectors import vectors
from biotwin.hdl.signals.dds import Dds
from biotwin.sim.catalog.dds import DDS
from biotwin.sim.checker import Checker, Mismatch
from biotwin.sim.devices import open_device

P = DDS.configure(settings={"phase_bits": 8})
INPUTS, EXPECTED = vectors(DDS, P)
VALID = np.flatnonzero(EXPECTED["o_valid"])


def check(changes, pieces=1):
    checker = Checker(DDS.ports(P))
    trace = INPUTS | EXPECTED | changes
    for part in np.array_split(np.arange(len(INPUTS["rst"])), pieces):
        checker.compare(*({name: wave[part] for name, wave in waves.items()} for waves in (trace, EXPECTED)))
    return checker


def flipped(port, cycle):
    wave = EXPECTED[port].copy()
    wave[cycle] ^= 1
    return {port: wave}


@pytest.mark.parametrize("port", ["o_data", "o_valid", "i_ready"])
def test_one_flipped_bit_is_found(port):
    cycle = VALID[-3]
    checker = check(flipped(port, cycle), pieces=3)
    assert (checker.cycles, checker.mismatches) == (len(INPUTS["rst"]), 1)
    assert checker.first == Mismatch(cycle, port, EXPECTED[port][cycle], EXPECTED[port][cycle] ^ 1)


def test_data_that_is_not_valid_is_free():
    assert check(flipped("o_data", VALID[0] - 1)).mismatches == 0


def test_a_port_that_the_model_forgot_is_an_error():
    with pytest.raises(ValueError, match="does not predict i_ready"):
        Checker(DDS.ports(P)).compare(INPUTS | EXPECTED, {name: EXPECTED[name] for name in ("o_data", "o_valid")})


class LateDds(wiring.Component):
    """The right samples, one clock late."""

    def __init__(self, parameters):
        self._core = Dds(parameters)
        super().__init__(self._core.signature)

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = core = self._core
        wiring.connect(m, wiring.flipped(self.i), core.i)
        moving = Signal()
        m.d.comb += [moving.eq(~self.o.valid | self.o.ready), core.o.ready.eq(moving)]
        with m.If(moving):
            m.d.sync += [self.o.valid.eq(core.o.valid), self.o.payload.eq(core.o.payload)]
        return m


@pytest.mark.parametrize("engine", ["amaranth", "verilator"])
def test_rtl_that_is_one_clock_late_fails(engine):
    with open_device(dataclasses.replace(DDS, core=LateDds), P, engine) as device:
        trace = device.play(INPUTS)
    assert np.array_equal(trace["o_data"][VALID[:50] + 1], EXPECTED["o_data"][VALID[:50]])
    assert str(check(trace).first) == f"cycle {VALID[0]}, port o_valid: expected 1, got 0"


def test_the_waveform_shows_both_sides_at_that_cycle(tmp_path):
    cycle = VALID[-3]
    check(flipped("o_data", cycle)).write_waveform(tmp_path / "wave.vcd")
    codes, values, time = [], {}, 0
    with (tmp_path / "wave.vcd").open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR and token.data.reference == "o_data":
                codes.append(token.data.id_code)
            time = token.data if token.kind is TokenKind.CHANGE_TIME else time
            if token.kind is TokenKind.CHANGE_VECTOR and time <= 10 * cycle:
                values[token.data.id_code] = token.data.value
    assert [values[code] for code in codes] == [EXPECTED["o_data"][cycle] ^ 1, EXPECTED["o_data"][cycle]]
