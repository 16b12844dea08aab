from itertools import pairwise

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring

from biotwin.golden.cycles import joined
from biotwin.golden.errors import InputError
from biotwin.golden.links.spi_target import SpiTargetParameters
from biotwin.golden.registers import Register, RegisterMap
from biotwin.hdl.links.spi_controller import SpiController
from biotwin.hdl.links.spi_target import SpiTarget
from biotwin.hdl.ports import pass_through
from biotwin.hdl.registers import WithRegisters, register_members
from biotwin.sim.catalog.spi_controller import SPI_CONTROLLER
from biotwin.sim.catalog.spi_target import SPI_TARGET
from biotwin.sim.devices.interpreted import AmaranthDevice
from biotwin.sim.stimulus import stream_outputs
from support import assert_matches_model

SLOW = pytest.mark.slow
ENG = {"address_bits": 3, "burst": True, "clock_hz": 80e6, "sck_hz": 40e6}


@pytest.mark.parametrize(
    ("design", "settings", "engine"),
    [
        (SPI_TARGET, {}, "verilator"),
        (SPI_TARGET, SPI_TARGET.presets["eng"], "verilator"),
        (SPI_CONTROLLER, ENG, "verilator"),
        pytest.param(SPI_CONTROLLER, {}, "verilator", marks=SLOW),
        *(
            pytest.param(design, settings, "amaranth", marks=SLOW)
            for design, settings in [
                (SPI_TARGET, {"address_bits": 1, "data_bits": 1, "burst": True, "synchronise": False}),
                (SPI_TARGET, {"address_bits": 3, "data_bits": 12, "burst": True, "write_reply": 5}),
                (SPI_TARGET, {"address_bits": 15, "data_bits": 32, "synchronise": False}),
                (SPI_CONTROLLER, ENG | {"address_bits": 1, "data_bits": 1, "read_delay": 15}),
                (SPI_CONTROLLER, {"address_bits": 2, "data_bits": 1, "burst": True, "sck_hz": 2e6, "read_delay": 1}),
            ]
        ),
    ],
    ids=lambda each: getattr(each, "name", str(each)),
)
def test_matches_the_model(design, settings, engine):
    assert_matches_model(design, design.configure(settings=settings), engine)


@pytest.mark.parametrize("preset", ["default", "eng"])
@pytest.mark.parametrize("design", [SPI_TARGET, SPI_CONTROLLER], ids=lambda design: design.name)
def test_the_model_does_not_depend_on_its_blocks(design, preset):
    p, rng = design.configure(preset), np.random.default_rng(0)
    inputs = next(design.stimulus(p, rng))
    whole, model, length = (
        design.model(p).predict(inputs),
        design.model(p),
        len(inputs["spi_sck" if design is SPI_TARGET else "i_valid"]),
    )
    cuts = np.unique([0, *rng.integers(0, length, 300), length])
    pieces = joined([model.predict({name: wave[a:b] for name, wave in inputs.items()}) for a, b in pairwise(cuts)])
    assert all(np.array_equal(pieces[name], whole[name]) for name in whole)


class Settings(wiring.Component):
    def elaborate(self, platform):
        return Module()


class Link(wiring.Component):
    """A controller, a target, and eight registers that start at their own addresses."""

    def __init__(self, controller, target):
        self.controller, self.target = SpiController(controller), SpiTarget(target)
        self.registers = RegisterMap(*(Register(f"r{n}", target.data_bits, "", n) for n in range(8)))
        self.shared = {name: self.controller.signature.members[name] for name in "io"}
        super().__init__(self.shared)

    def elaborate(self, platform):
        m = Module()
        m.submodules.bank = bank = WithRegisters(Settings(register_members(self.registers)), self.registers)
        m.submodules += [self.controller, self.target]
        pass_through(m, self, self.controller, self.shared)
        wiring.connect(m, self.controller.spi, self.target.spi)
        wiring.connect(m, self.target.bus, bank.reg)
        return m


@pytest.mark.parametrize(
    ("controller", "target", "frame_s"),
    [
        (ENG, {"synchronise": False}, 0.5e-6),
        (ENG, {"synchronise": False, "write_reply": 6}, 0.5e-6),
        (ENG | {"data_bits": 12, "clock_hz": 40e6, "sck_hz": 20e6}, {"synchronise": False}, 0.8e-6),
        (ENG | {"sck_hz": 10e6}, {"write_reply": 2}, 2e-6),
        (ENG | {"sck_hz": 11e6, "burst": False}, {}, 2.15e-6),
    ],
    ids=range(5),
)
def test_the_two_ends_together_act_as_a_memory(controller, target, frame_s):
    p, rng = SPI_CONTROLLER.configure(settings=controller), np.random.default_rng(0)
    memory, words, expected = list(range(8)), [], []
    for write, address, value in rng.integers(0, [2, 8, 2**p.data_bits], (24, 3)).tolist():
        words.append(p.word(address, value if write else None))
        expected.append(memory[target.get("write_reply", address) if write else address])
        memory[address] = value if write else memory[address]
    data = np.concatenate((np.full(p.rest_clocks, words[0]), np.repeat([*words[1:], 0, 0], p.frame_clocks)))
    with AmaranthDevice(Link(p, p.part(SpiTargetParameters, **target))) as device:
        device.reset()
        trace = device.play({"i_data": data, "i_valid": np.ones_like(data), "o_ready": np.ones_like(data)})
    taken = np.flatnonzero(trace["i_ready"])
    assert stream_outputs(trace)[:24].tolist() == expected
    assert np.diff(taken) / p.clock_hz == pytest.approx(frame_s)
    assert trace["o_valid"].argmax() - taken[0] == p.latency


def test_read_delay_makes_up_for_a_late_reply():
    p = SPI_CONTROLLER.configure("eng", settings={"read_delay": 3})
    inputs = {"i_data": np.full(90, 0x5A5C3), "i_valid": np.ones(90, int), "o_ready": np.ones(90, int)}
    copi = SPI_CONTROLLER.model(p).predict(inputs | {"spi_cipo": np.zeros(90, int)})["spi_copi"]
    inputs["spi_cipo"] = np.roll(copi, 3)
    replies = [
        stream_outputs(inputs | SPI_CONTROLLER.model(each).predict(inputs)) for each in (p, p.replace(read_delay=0))
    ]
    assert replies[0][0] == 0xA5C3 != replies[1][0]


@pytest.mark.parametrize(
    ("design", "settings", "cause"),
    [
        (SPI_TARGET, {"address_bits": 3, "write_reply": 8}, "write_reply must be from 0 to 7"),
        (SPI_CONTROLLER, {"sck_hz": 6e6}, r"sck_hz must be from 9765.62 to 5e\+06"),
    ],
)
def test_impossible_settings_are_refused(design, settings, cause):
    with pytest.raises(InputError, match=cause):
        design.configure(settings=settings)
