"""What must hold for a pulse to begin."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...golden.stim.interlock import SYNCHRONISER_CLOCKS


class Interlock(wiring.Component):
    """`allowed` follows `enable`, until a stop or the watchdog. Then it stays low until `enable` has been low.

    Members
    -------
    enable : In(1)
    stop : In(1)
        Asynchronous. It must be high for over a clock.
    heartbeat : In(1)
        It must change at least once in `watchdog_clocks`, unless that is 0.
    stopped, timed_out, allowed : Out(1)
    quiet : Out
        The watchdog's count, so that a bench or a chip tester can check it without waiting for it to run out.
    """

    def __init__(self, watchdog_clocks: int) -> None:
        self._clocks = watchdog_clocks
        outputs = dict.fromkeys(("stopped", "timed_out", "allowed"), Out(1))
        outputs["quiet"] = Out(max(1, watchdog_clocks.bit_length()))
        super().__init__(dict.fromkeys(("enable", "stop", "heartbeat"), In(1)) | outputs)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        stopping = Signal()
        m.submodules.synchroniser = FFSynchronizer(self.stop, stopping, stages=SYNCHRONISER_CLOCKS, reset_less=False)
        m.d.sync += self.stopped.eq(self.enable & (self.stopped | stopping))
        if self._clocks:
            last_beat = Signal()
            quiet = self.quiet
            heard = (self.heartbeat != last_beat) | ~self.enable
            m.d.sync += [last_beat.eq(self.heartbeat), quiet.eq(Mux(heard | self.timed_out, 0, quiet + 1))]
            m.d.sync += self.timed_out.eq(self.enable & (self.timed_out | (~heard & (quiet == self._clocks - 1))))
        m.d.comb += self.allowed.eq(self.enable & ~self.stopped & ~self.timed_out)
        return m
