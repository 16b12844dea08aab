import numpy as np
import pytest

from biotwin.boards.build import build
from biotwin.boards.plan import plan
from biotwin.boards.platforms import find_board
from biotwin.golden.converters.sar import ideal_comparator
from biotwin.golden.errors import InputError
from biotwin.hdl.design import Design
from biotwin.hdl.systems.ecog16_board import Ecog16OnBoard
from biotwin.sim.catalog.ecog16 import ECOG16
from biotwin.sim.devices import open_device


@pytest.mark.parametrize(
    ("board", "preset", "channels"), [("icebreaker", "paper", 1), ("ecpix5", "paper", 5), ("ulx3s", "wired", 1)]
)
def test_the_channels_settle_to_the_pins_and_the_host_link(board, preset, channels):
    planned = plan(ECOG16, ECOG16.configure(preset), find_board(board))
    assert planned.parameters.channels == channels
    assert planned.wires()


def test_more_channels_than_pins_are_refused():
    with pytest.raises(InputError, match="channels must be from 1 to 1 "):
        plan(ECOG16, ECOG16.configure(settings={"channels": 2}), find_board("icebreaker"))


@pytest.mark.slow
def test_in_loopback_the_host_gets_each_code_at_the_common_gain():
    p = ECOG16.configure(settings={"channels": 3, "receiver_bits": 1, "gain_db": (40, 60, 46)})
    rng = np.random.default_rng(0)
    codes = np.vstack(([-256, 255, -1], rng.integers(-256, 256, (3, 3))))
    comparator = np.roll(ideal_comparator(p.sar, codes, rng), -2)  # ahead by the synchroniser
    shared = {name: getattr(ECOG16, name) for name in ("summary", "parameters", "model", "stimulus", "latency")}
    on_board = Design(name="on-board", core=Ecog16OnBoard, registers=lambda p: p.board_registers, **shared)
    with open_device(on_board, p) as device:
        trace = device.play({port.name: 0 * comparator for port in device.inputs} | {"comparator": comparator})
    assert np.array_equal(trace["o_data"][trace["o_valid"] == 1], (codes * [10, 1, 5]).ravel() % 2**16)
    assert not trace["overrun"].any()


@pytest.mark.slow
def test_the_bitstream_meets_timing(tmp_path):
    result = build(ECOG16, ECOG16.configure(), "icebreaker", tmp_path)
    assert result.fmax_mhz > result.clock_mhz == 12
