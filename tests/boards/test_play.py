"""A host that plays timed writes to an emulated stimulator. Its clock is the board's, so no test is timed."""

import signal
import threading

import numpy as np
import pytest

from biotwin.boards.emulate import Emulator
from biotwin.boards.link import Connection
from biotwin.boards.play import play
from biotwin.golden.errors import CheckError, InputError
from biotwin.sim import catalog
from biotwin.sim.nerve_stim.protocol import Protocol
from biotwin.sim.nerve_stim.schedule import schedule

pytestmark = pytest.mark.slow
NERVE = catalog.design("nerve-stim")
TRAIN = {"electrode": 6, "current_ua": 230, "phase_width_us": 48, "return_ua": 80, "rate_hz": 50, "pulses": 12}
IDLE = [(0, "enable", 1), (5, "start", 1)]


@pytest.fixture(scope="module")
def board():
    """`charges` has each millisecond's on the pins, and `seconds` is the board's time."""
    with Emulator(NERVE, NERVE.configure(settings={"watchdog_ms": 150}), "icebreaker") as board:
        done, board.seconds, board.charges, board.pressed = threading.Event(), 0.0, [], False

        def serve():
            while not done.is_set():
                trace = board.step(button=board.pressed)
                board.pressed &= not trace["resetting"].any()
                board.seconds += len(trace["fault"]) / 12e6
                level = trace["pin_current"] * (trace["pin_electrode"] == 6)
                board.charges.append([level @ trace[f"pin_{phase}"] for phase in ("cathodic", "anodic")])

        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield board
        finally:
            done.set()
            thread.join()


@pytest.fixture
def link(board):
    with Connection(board.port) as link:
        yield link


def after(board, seconds, action):
    """The board's clock, which does this once when it is read that much later."""
    due = [board.seconds + seconds]

    def clock():
        if due and board.seconds > due[0]:
            due.clear()
            action()
        return board.seconds

    return clock


def test_a_protocol_outlasts_the_watchdog(board, link):
    p = NERVE.parameters.from_settings(link.identity.parameters).replace(boost_ms=150)
    assert (p.sck_hz, p.frame_hz) == (6e6, 375e3)
    link.restart()
    board.charges.clear()
    play(
        link,
        schedule(p, Protocol.from_tables("test", {"duration_s": 0.3, "train": [TRAIN]})).timed_writes(),
        clock=lambda: board.seconds,
    )
    assert np.sum(board.charges, axis=0).tolist() == [12 * 23 * 18 * 32] * 2
    assert (link.read("enable"), link.read("busy")) == (0, 0)

    wanted, codes = len(board.charges) - 40, np.zeros((0, 2))
    for block in link.stream():
        if len(codes := np.concatenate((codes, block.codes))) >= wanted:
            break
    assert codes.sum(axis=0) * link.identity.stream.step == pytest.approx([12 * 230 * 48e-3] * 2)


def test_ctrl_c_disables(board, link, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def interrupt():
        assert link.read("enable") == 1
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        play(link, IDLE, clock=after(board, 0.04, interrupt))
    assert link.read("enable") == 0


def test_a_host_that_stalls_is_told_and_sends_no_more(board, link):
    def stall():
        while not link.read("timed_out"):
            pass

    with pytest.raises(CheckError, match="watchdog ran out"):
        play(link, IDLE, clock=after(board, 0.04, stall))
    assert (link.read("enable"), link.read("start")) == (0, 0)


def test_the_reset_button_ends_it(board, link):
    with pytest.raises(CheckError, match="it was reset"):
        play(link, IDLE, clock=after(board, 0.04, lambda: setattr(board, "pressed", True)))


@pytest.mark.parametrize(
    "bad", [(1, "levl", 1), (1, "level", 32), (1, "busy", 0), (-1, "level", 1), (np.nan, "level", 1)]
)
def test_one_bad_write_stops_them_all(link, bad):
    link.write("second_sites", 0)
    with pytest.raises(InputError):
        play(link, [(0, "second_sites", 1), bad])
    assert link.read("second_sites") == 0


def test_a_later_stream_does_not_repeat_the_script(link):
    play(link, [(0, "second_sites", 1)])
    next(link.stream())
    assert link.read("second_sites") == 0
