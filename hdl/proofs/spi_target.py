"""An SPI target writes what whole frames say, and nothing else."""

from functools import partial

from amaranth import Cat, Mux, Signal

from ...golden.links.spi_target import SpiTargetParameters
from .monitor import Monitor
from .part import Part
from .proof import Proof


def spi_target_proofs(p: SpiTargetParameters) -> list[Proof]:
    return [Proof("spi", partial(_writes, p), steps=p.latency + 2)]


def _writes(p: SpiTargetParameters, mon: Monitor, target: Part) -> None:
    selected, sck, copi = (mon.past(pin, p.latency - 1) for pin in (~target.spi_cs_n, target.spi_sck, target.spi_copi))
    seen = Signal(range(p.frame_bits + 1))
    bits = Signal(p.frame_bits)
    takes = selected & sck & (~mon.past(sck) if p.synchronise else 1) & (seen < p.frame_bits)
    ends = takes & (seen == p.frame_bits - 1)
    mon.m.d.sync += seen.eq(Mux(~selected | (ends & p.burst), 0, seen + takes))
    mon.m.d.sync += bits.eq(Mux(takes, Cat(copi, bits), bits))

    mon.lemma("count", target.core.count == seen, seen <= p.frame_bits - p.burst)
    for count in range(1, p.frame_bits):
        data = max(0, count - p.header_bits)
        held = Cat(target.bus_write_data[:data], target.core.header[: count - data])
        mon.lemma("bits", held == bits[:count], when=seen == count)

    statement = "each whole frame with its write flag set gives one write, and nothing else does"
    mon.claim("writes", statement, target.bus_write == (mon.past(ends) & bits[-1]), cover=target.bus_write)
    written = Cat(target.bus_write_data, target.bus_address)
    mon.claim("word", "a write has its frame's address and data", written == bits[:-1], when=target.bus_write)
