"""All that is settled before a tool runs: converters, pins, platforms and the programmer."""

import runpy

import pytest
from amaranth_boards.orangecrab_r0_2 import OrangeCrabR0_2_25FPlatform

from biotwin.boards.board import BOARDS
from biotwin.boards.converters import ADC_NAMES, DAC_NAMES
from biotwin.boards.flash import flash
from biotwin.boards.pin_map import read_pin_map
from biotwin.boards.plan import plan
from biotwin.boards.platforms import find_board
from biotwin.golden.errors import InputError, ToolError
from biotwin.sim import catalog
from support import ROOT

BUILDS = runpy.run_path(str(ROOT / "benchmarks" / "boards.py"))["BUILDS"]


def planned(name, adc=None, dac=None, board="icebreaker", preset=None):
    system = catalog.design(name)
    return plan(system, system.configure(preset), find_board(board), adc, dac)


def places(wires):
    return {(wire.pin.port.name, wire.bit): (wire.connector, int(wire.position)) for wire in wires}


def test_make_boards_covers_every_system_board_and_driver():
    assert {(case[0], case[2]) for case in BUILDS} == {
        (s, board) for s in ("ecg", "cochlear", "cook") for board in BOARDS
    }
    assert {case[3] for case in BUILDS} == {*ADC_NAMES, "none"}
    assert {case[4] for case in BUILDS} == {*DAC_NAMES, "none"}


@pytest.mark.parametrize("case", BUILDS, ids="-".join)
def test_each_of_its_builds_has_room_for_its_pins(case):
    name, preset, board, adc, dac = case
    wires = planned(name, adc, dac, board, preset).wires()
    assert len({wire.pad for wire in wires} - set(BOARDS[board].reserved_pads)) == len(wires) > 3


def test_two_pmods_each_get_a_connector_with_their_own_pin_order():
    at = places(planned("ecg", "ad1", "da2").wires())
    assert (at["adc_cs_n", 0], at["adc_sclk", 0]) == (("Pmod 1A", 1), ("Pmod 1A", 4))
    assert (at["dac_sync_n", 0], at["dac_sclk", 0]) == (("Pmod 1B", 1), ("Pmod 1B", 4))


def test_both_halves_of_the_i2s2_share_one_connector():
    at = places(planned("cochlear", "i2s2", "i2s2").wires())
    assert {place for (name, _), place in at.items() if name.startswith(("adc", "dac"))} == {
        ("Pmod 1A", pin) for pin in (1, 2, 3, 4, 7, 8, 9, 10)
    }


@pytest.mark.parametrize("adc", ["sar", "ad1", "pdm", "amc1306"])
def test_the_adc_takes_a_rate_that_the_i2s2_can_play(adc):
    pairing = planned("cochlear", adc, "i2s2").pairing
    assert pairing.adc.rate_hz == pairing.dac.rate_hz == 15_625


def test_the_true_rate_reaches_the_host_and_the_notch():
    fitted = planned("ecg", "ads1299")
    assert (fitted.pairing.dac, fitted.identity.stream.rate_hz) == (None, 250)
    assert fitted.identity.registers.reset_values()["frequency"] == round(60 / 8000 * 2**24)
    assert "true rate is 8000 S/s" in fitted.page(fitted.wires())


@pytest.mark.parametrize(
    ("name", "adc", "dac", "reason"),
    [
        ("ecg", "pdm", None, "it is a microphone"),
        ("ecg", "ad1", "i2s2", "made for audio"),
        ("ecg", "rhd2132", "da2", "no input for the feedback. Use --dac none"),
        ("ecg", "none", None, "it needs one"),
        ("ecg", "ad2", None, "Did you mean 'ad1'"),
        ("cochlear", "ads1299", None, "made for electrodes"),
        ("cook", "ad1", None, "no use for --adc ad1"),
    ],
)
def test_a_pairing_that_cannot_work_is_refused_with_the_reason(name, adc, dac, reason):
    with pytest.raises(InputError, match=reason):
        planned(name, adc, dac)


PINS = {"adc_clock": "pmod_2:1", "adc_data": 25}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"adc_clock": None}, "does not place adc_clock"),
        ({"adc_clok": 1}, "Did you mean 'adc_clock'"),
        ({"adc_clock": [4, 2]}, "adc_clock has 1 pin, and the pin map gives 2"),
        ({"adc_clock": "pmod_2:2"}, "gives pin 25 to adc_data, but adc_clock has it"),
        ({"adc_clock": 35}, "the board itself has it"),
        ({"adc_clock": "pmod_3:1"}, "unknown connector"),
        ({"adc_clock": "pmod_2:5"}, "unknown pin of pmod_2"),
        ({"adc_clock": "4 2"}, "is not a pin"),
    ],
)
def test_a_bad_pin_map_is_refused(changes, message):
    pin_map = {name: pin for name, pin in (PINS | changes).items() if pin is not None}
    with pytest.raises(InputError, match=message):
        planned("ecg", "amc1306", "none").wires(pin_map)


def test_a_pin_map_file(tmp_path):
    (tmp_path / "pins.toml").write_text('adc_clock = "pmod_2:1"\nadc_data = 25\n', encoding="utf-16")
    assert [wire.pad for wire in planned("ecg", "amc1306", "none").wires(read_pin_map(tmp_path / "pins.toml"))] == [
        "27",
        "25",
    ]


def test_platforms_give_their_part():
    board = find_board(OrangeCrabR0_2_25FPlatform)
    assert (board.part.options, board.has_uart) == (("--25k", "--package", "CSFBGA285", "--speed", "8"), False)
    assert find_board("amaranth_boards.ecpix5:ECPIX545Platform").part == BOARDS["ecpix5"].part


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("amaranth_boards.arty_a7:ArtyA7_35Platform", "the iCE40 and the ECP5"),
        ("amaranth_boards.upduino_v3:UpduinoV3Platform", "internal oscillator"),
        ("amaranth_boards.icestick:Icestick", "unknown platform"),
        ("absent.py:Board", "cannot load"),
    ],
)
def test_a_platform_that_will_not_do_is_refused(choice, message):
    with pytest.raises(InputError, match=message):
        find_board(choice)


@pytest.mark.parametrize(
    ("board", "tool", "arguments"), [("icebreaker", "iceprog", ""), ("ulx3s", "openFPGALoader", "-b ulx3s -m ")]
)
def test_flashing_calls_the_usual_programmer_or_says_how_to_get_it(tmp_path, monkeypatch, board, tool, arguments):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv(tool.upper(), raising=False)
    with pytest.raises(ToolError, match=f"needs {tool}.*apt install"):
        flash(BOARDS[board], tmp_path / "top.bin")
    (tmp_path / tool).write_text('#!/bin/sh\necho "$@" > called\nexit $STATUS\n')
    (tmp_path / tool).chmod(0o755)
    monkeypatch.setenv("STATUS", "0")
    with pytest.raises(InputError, match="there is no bitstream"):
        flash(board, tmp_path / "top.bin")
    (tmp_path / "top.bin").touch()
    flash(board, str(tmp_path / "top.bin"))
    assert (tmp_path / "called").read_text() == f"{arguments}top.bin\n"
    monkeypatch.setenv("STATUS", "1")
    with pytest.raises(ToolError, match="The bitstream is kept"):
        flash(BOARDS[board], tmp_path / "top.bin")
