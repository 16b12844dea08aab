import json
from dataclasses import replace

import numpy as np
import pytest
from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from biotwin.flow import synth as synth_module
from biotwin.flow.netlist import Resources, untimed_multiplier
from biotwin.flow.synth import synth
from biotwin.golden.errors import InputError
from biotwin.hdl.arithmetic import Multiplier
from biotwin.sim import catalog
from biotwin.sim.devices.interpreted import AmaranthDevice
from biotwin.sim.system import System

CIC = catalog.design("cic")


class Toy(wiring.Component):
    a: In(signed(17))
    b: In(signed(12))
    enable: In(1)
    y: Out(signed(32))

    def __init__(self, body):
        self._body = body
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        self._body(m, self)
        return m


def synth_toy(body, family="ice40", **options):
    return synth(replace(CIC, name="toy", core=lambda p: Toy(body)), CIC.configure(), family, **options)


def registered_xor(m, toy):
    held = Signal(12, reset_less=True)
    m.d.sync += held.eq(toy.a ^ toy.b)
    m.d.comb += toy.y.eq(held.replicate(2))  # equal outputs must not cancel in the wrapper


def test_cells_are_the_cores_alone_and_fmax_is_the_median_of_cached_seeds(monkeypatch):
    result = synth_toy(registered_xor)
    assert result.resources == Resources(lut=12, ff=12, ram=0, dsp=0)
    assert len(result.seeds_mhz) == 3 and 100 < min(result.seeds_mhz)
    summary = json.loads(json.dumps(result.as_dict()))
    assert (summary["design"], summary["family"], summary["fmax_mhz"]) == ("toy", "ice40", result.fmax_mhz)
    assert summary["resources"] == {"lut": 12, "ff": 12, "ram": 0, "dsp": 0}

    monkeypatch.delattr(synth_module, "place_and_route")
    monkeypatch.delattr(synth_module, "yosys")
    assert synth_toy(registered_xor, seeds=[2]).fmax_mhz == result.seeds_mhz[1]
    monkeypatch.setattr(synth_module, "_fmax", lambda part, netlist, seed, notify: 10.0 * seed)
    assert synth_toy(registered_xor, seeds=[9, 1, 2]).fmax_mhz == 20


def test_a_multiplier_between_the_wrappers_registers_is_not_reported_as_timed():
    def bare(m, toy):
        m.d.comb += toy.y.eq(toy.a[:12].as_signed() * toy.b)

    result = synth_toy(bare)
    assert result.resources.dsp == 1
    assert (result.fmax_mhz, result.seeds_mhz) == (None, [])
    assert "cannot time" in result.note and "no clock" in result.note


def mac(connections=(), **changes):
    settings = {"A_REG": 1, "B_REG": 1, "TOPOUTPUT_SELECT": 1, "BOTOUTPUT_SELECT": 1} | changes
    cell = {
        "type": "SB_MAC16",
        "parameters": {name: f"{value:b}" for name, value in settings.items()},
        "connections": {"CLK": [2], "A": [3], "B": [4], "C": ["0"], "D": ["0"]} | dict(connections),
    }
    return {"mix_SB_MAC16_O": cell}


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        (mac(), None),
        (mac({"B": ["1", "0"]}, B_REG=0), None),
        (mac(TOPOUTPUT_SELECT=3, BOTOUTPUT_SELECT=3, PIPELINE_16x16_MULT_REG2=1), None),
        (mac({"CLK": ["0"]}), "no clock"),
        (mac(A_REG=0), "no register on input A"),
        (mac(B_REG=0), "no register on input B"),
        (mac({"D": [5]}), "no register on input D"),
        (mac(BOTOUTPUT_SELECT=0), "no register on its output"),
        (mac(TOPOUTPUT_SELECT=3), "no register on its output"),
        (mac(TOPOUTPUT_SELECT=3, BOTOUTPUT_SELECT=3, PIPELINE_16x16_MULT_REG1=1), "no register on its output"),
    ],
)
def test_each_way_for_a_multiplier_to_go_untimed(cells, fault):
    assert untimed_multiplier(cells) == (fault and f"nextpnr cannot time multiplier mix: it has {fault}")


def awkward_multipliers(m, toy):
    """Each of these leaves a register outside the block when it is written as a plain `a * b`."""
    short = toy.a[:12].as_signed()
    operands = [Mux(toy.a[16], short, 0), Cat(toy.a[:11], Const(0, 1)), toy.a, short]
    folded = 0
    for index, operand in enumerate(operands):
        multiplier = Multiplier(len(operand), 12)
        m.submodules += multiplier if index == 3 else EnableInserter(toy.enable)(multiplier)
        m.d.comb += [multiplier.a.eq(operand), multiplier.b.eq(toy.b)]
        folded ^= multiplier.product
    m.d.comb += toy.y.eq(folded)


def test_the_shared_multiplier_keeps_its_registers_in_the_block():
    result = synth_toy(awkward_multipliers, seeds=[1])
    assert result.note is None and result.fmax_mhz > 20
    assert result.resources.dsp == 4
    assert result.resources.ff == 1 + 12 + 12  # only the 17th bit's partial product is in the fabric


@pytest.mark.parametrize("widths", [(1, 1), (16, 16), (17, 13), (13, 17), (17, 17), (24, 18), (32, 31)], ids=str)
def test_a_multiplier_split_over_blocks_is_exact(widths):
    rng = np.random.default_rng(0)
    a, b = (
        np.concatenate((rng.choice([-half, half - 1], 30), rng.integers(-half, half, 70)))
        for half in (1 << (width - 1) for width in widths)
    )
    product = AmaranthDevice(Multiplier(*widths)).play({"a": a, "b": b})["product"]
    assert product[Multiplier.LATENCY :].tolist() == (a * b)[: -Multiplier.LATENCY].tolist()


@pytest.mark.slow
def test_a_design_too_large_for_the_part_has_cell_counts_and_no_fmax():
    def chain(m, toy):
        value = toy.b
        for _ in range(9):
            m.submodules += (multiplier := Multiplier(12, 12))
            m.d.comb += [multiplier.a.eq(value), multiplier.b.eq(toy.a)]
            value = multiplier.product[12:]
        m.d.comb += toy.y.eq(value)

    result = synth_toy(chain)
    assert (result.resources.dsp, result.fmax_mhz) == (9, None)
    assert result.note == "it does not fit the iCE40UP5K-SG48: it needs 9 multipliers of 8"


@pytest.mark.slow
def test_ecp5_counts():
    assert synth_toy(registered_xor, "ecp5", seeds=[1]).resources == Resources(lut=12, ff=12)
    assert synth_toy(awkward_multipliers, "ecp5", seeds=[]).resources.dsp == 4


CORES = [name for name in catalog.NAMES if not isinstance(catalog.design(name), System)]  # test_build.py has the rest


@pytest.mark.slow
@pytest.mark.parametrize(("name", "family"), [*((name, "ice40") for name in CORES), ("dds", "ecp5")])
def test_every_core_is_timed_and_beats_the_board_clock(name, family):
    design = catalog.design(name)
    result = synth(design, design.configure(), family, seeds=[1])
    assert result.note is None
    fewest_flip_flops = 6 if name == "fsk-modulator" else 11
    assert result.fmax_mhz > 12 and result.resources.lut > 10 and result.resources.ff >= fewest_flip_flops


def test_bad_arguments():
    with pytest.raises(InputError, match="Did you mean 'ice40'"):
        synth(CIC, CIC.configure(), "ice4")
    with pytest.raises(InputError, match="seeds must be"):
        synth(CIC, CIC.configure(), "ice40", seeds=[0])
