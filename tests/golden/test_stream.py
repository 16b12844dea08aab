import numpy as np
import pytest

from biotwin.golden.registers import BankModel, Register, RegisterMap
from biotwin.golden.stream import StreamTiming, handshake


def bits(text):
    return np.array([int(bit) for bit in text])


def test_a_decimator_at_full_rate():
    flags = handshake(StreamTiming(latency=2, interval=3, decimation=2), bits("1111111111"), bits("1111111111"))
    assert flags.i_ready.tolist() == bits("1100110011").tolist()
    assert flags.o_valid.tolist() == bits("0001000100").tolist()


def test_a_waiting_output_stops_everything():
    flags = handshake(StreamTiming(latency=2), bits("11010000"), bits("11001111"), hold=True)
    assert flags.i_valid.tolist() == bits("11011000").tolist()
    assert flags.i_ready.tolist() == bits("11001111").tolist()
    assert flags.o_valid.tolist() == bits("00111110").tolist()


def test_a_write_shows_after_one_clock_and_reads_back_after_two():
    bank = BankModel(RegisterMap(Register("level", 3, "", reset=5), Register("flag", 1, "", writable=False)))
    inputs = {
        "reg_address": np.array([0, 0, 0, 1, 0]),
        "reg_write": np.array([0, 1, 0, 1, 0]),
        "reg_write_data": np.array([0, 10, 0, 0, 0]),
    }
    settings = bank.settings(inputs)
    assert settings["level"].tolist() == [5, 5, 2, 2, 2]
    assert bank.read_data(inputs, settings | {"flag": np.ones(5, int)}).tolist() == [0, 5, 5, 2, 1]


@pytest.mark.parametrize(
    ("names", "message"), [(["a b"], "takes letters"), (["a", "b", "b"], "two registers are called b")]
)
def test_registers_need_names_that_verilog_and_c_can_use(names, message):
    with pytest.raises(ValueError, match=message):
        RegisterMap(*(Register(name, 1, "") for name in names))
