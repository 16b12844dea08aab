"""Verilog, compiled by Verilator."""

import ctypes
from collections.abc import Sequence
from pathlib import Path

from ...flow.verilate import shared_library
from ...golden.fixed import Integers
from ...hdl.ports import Port
from .device import Device


class VerilatorDevice(Device):
    def __init__(self, verilog: str, top: str, ports: Sequence[Port], optimise: str = "-O2") -> None:
        super().__init__(ports)
        harness = (
            f"#define INPUTS PORT(0, rst, 1, 0) {self._listed(self.inputs)}\n"
            f"#define OUTPUTS {self._listed(self.outputs)}\n"
        ) + Path(__file__).with_name("harness.cpp").read_text()
        library = ctypes.CDLL(str(shared_library(verilog, top, harness, optimise)))
        word = ctypes.c_int64  # pointers cross as integers, which numba passes most cheaply
        self._trace = ctypes.CFUNCTYPE(None, word, word, word, word)(("device_trace", library))
        self._close = ctypes.CFUNCTYPE(None, word)(("device_close", library))
        self.tick = ctypes.CFUNCTYPE(None, word)(("device_tick", library))
        self._open = ctypes.CFUNCTYPE(word, word)(("device_open", library))
        self.handle = 0
        self.power_up()

    def power_up(self) -> None:
        """Start afresh, with every register and RAM random, and the same each time."""
        self.close()
        self.handle = self._open(self.pins.ctypes.data)

    def close(self) -> None:
        if self.handle:
            self._close(self.handle)
            self.handle = 0

    def _listed(self, ports: Sequence[Port]) -> str:
        return " ".join(f"PORT({self.index(p.name)}, {p.name}, {p.width}, {int(p.signed)})" for p in ports)

    def _trace_into(self, trace: Integers) -> None:
        if not self.handle:
            raise ValueError("the device is closed")
        self._trace(self.handle, trace.ctypes.data, trace.shape[1], trace.strides[0] // trace.itemsize)
