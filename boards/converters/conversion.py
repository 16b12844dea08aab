"""Rate and width conversion, from a part's raw codes to a system's samples: one description, RTL and model."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import ArrayLike

from ...golden import fixed
from ...golden.filters.cic import CicParameters
from ...golden.filters.halfband import HalfbandParameters
from ...golden.systems.decimator import stage_model
from ...hdl.arithmetic import rescale
from ...hdl.ports import pass_through
from ...hdl.systems.decimator import stage_core


def samples(shape: Any) -> stream.Signature:
    """A stream that cannot wait."""
    return stream.Signature(shape, always_ready=True)


@dataclass(frozen=True)
class Rescale:
    """From a full scale of `bits` signed bits to one of `width`: rounded to even and saturated, or shifted up."""

    bits: int
    width: int

    def hardware(self, value: Value) -> Value:
        return rescale(value, self.bits, self.width)

    def process(self, values: fixed.Integers) -> fixed.Integers:
        return fixed.rescale(values, self.bits, self.width)


Stage = CicParameters | HalfbandParameters | Rescale


@dataclass(frozen=True)
class Conversion:
    """Raw codes of `bits` bits through `stages`, of which the last sets the width.

    A "density" code is one bit, which stands for +1 or -1.
    """

    coding: Literal["signed", "offset", "density"]
    bits: int
    stages: tuple[Stage, ...]

    @classmethod
    def mean(cls, coding: Literal["signed", "offset"], bits: int, ratio: int, width: int) -> "Conversion":
        """The mean of every `ratio` codes, which is a power of two."""
        if ratio == 1:
            return cls(coding, bits, (Rescale(bits, width),))
        total = CicParameters(width=bits, order=1, ratio=ratio)
        return cls(coding, bits, (total, Rescale(total.full_width, width)))

    @property
    def width(self) -> int:
        last = self.stages[-1]
        return last.width if isinstance(last, Rescale) else last.output_width

    def describe(self, raw_hz: float) -> str:
        steps = [f"{raw_hz / 1e6:g} Mbit/s" if self.coding == "density" else f"{raw_hz / 1e3:.5g} kS/s"]
        for stage in self.stages:
            if isinstance(stage, CicParameters):
                steps.append(f"cic order {stage.order} / {stage.ratio}")
            elif isinstance(stage, HalfbandParameters):
                steps.append(f"halfband {stage.taps} taps / 2")
        return ", ".join([*steps, f"{self.bits} to {self.width} bits"])

    def delay_s(self, raw_hz: float, clock_hz: float) -> float:
        """The filters' group delay, and the clocks that they take."""
        delay = 0.0
        for stage in self.stages:
            if isinstance(stage, Rescale):
                delay += 1 / clock_hz
                continue
            span = stage.order * (stage.ratio - 1) if isinstance(stage, CicParameters) else stage.taps - 1
            delay += span / 2 / raw_hz + stage.timing.latency / clock_hz
            raw_hz /= stage.timing.decimation
        return delay


class ConversionModel:
    """Bit-exact and stateful, so chunked and whole input give the same samples."""

    def __init__(self, conversion: Conversion) -> None:
        self._conversion = conversion
        self._stages = [stage if isinstance(stage, Rescale) else stage_model(stage) for stage in conversion.stages]

    def process(self, raw: ArrayLike) -> fixed.Integers:
        coding, bits = self._conversion.coding, self._conversion.bits
        values = fixed.as_samples(raw, bits, signed=coding == "signed")
        if coding != "signed":
            values = 2 * values - 1 if coding == "density" else values - (1 << (bits - 1))
        for stage in self._stages:
            values = stage.process(values)
        return np.asarray(values, np.int64)


class AdcDriver(wiring.Component):
    """A bus driver, and the conversion of its channel 0.

    `bus` has its pins, `fault`, a stream `o` of raw codes and, if the part has several, their `channel`.
    If it has other members, `shared` names its pins and `fault`.
    """

    def __init__(self, bus: wiring.Component, conversion: Conversion, shared: Collection[str] | None = None) -> None:
        self._bus, self._conversion, members = bus, conversion, bus.signature.members
        self._shared = {name: members[name] for name in shared or members if name not in ("o", "channel")}
        super().__init__(self._shared | {"o": Out(samples(signed(conversion.width)))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.bus = bus = self._bus
        pass_through(m, self, bus, self._shared)
        value, valid = self._as_signed(bus.o.payload), bus.o.valid
        if "channel" in bus.signature.members:
            valid &= bus.channel == 0
        for index, stage in enumerate(self._conversion.stages):
            if isinstance(stage, Rescale):
                held, fresh = Signal(signed(stage.width)), Signal()
                m.d.sync += fresh.eq(valid)
                with m.If(valid):
                    m.d.sync += held.eq(stage.hardware(value))
                value, valid = held, fresh
                continue
            # Each plan leaves a filter more clocks between samples than it needs, so none is ever busy.
            core = m.submodules[f"stage{index}"] = stage_core(stage)
            m.d.comb += [core.i.payload.eq(value), core.i.valid.eq(valid), core.o.ready.eq(1)]
            value, valid = core.o.payload, core.o.valid
        m.d.comb += [self.o.payload.eq(value), self.o.valid.eq(valid)]
        return m

    def _as_signed(self, code: Value) -> Value:
        if self._conversion.coding == "density":
            return Cat(Const(1), ~code).as_signed()
        return flip_sign(code).as_signed() if self._conversion.coding == "offset" else code


def flip_sign(code: Value) -> Value:
    """Two's complement to offset binary, or back."""
    return Cat(code[:-1], ~code[-1])


def dac_members(width: int) -> dict[str, wiring.Member]:
    return {"i": In(samples(signed(width))), "fault": Out(1)}


def dac_code(sample: Value, bits: int) -> Value:
    """A signed sample as a straight-binary code of the same full scale."""
    return flip_sign(Rescale(len(sample), bits).hardware(sample))
