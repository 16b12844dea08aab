"""Catalog entry of `incremental`."""

from ...golden.converters.incremental import IncrementalModel
from ...golden.converters.incremental_parameters import STITCH_CLOCKS, IncrementalParameters
from ...hdl.converters.incremental import Incremental
from ...hdl.design import Design
from ..incremental_stimulus import ranging_runs

INCREMENTAL = Design(
    name="incremental",
    summary="Control of a SAR and incremental ADC, with autoranging and stitching",
    parameters=IncrementalParameters,
    core=Incremental,
    model=IncrementalModel,
    stimulus=lambda p, rng: ranging_runs(p, 40_000, rng),
    latency=lambda p: p.period - p.sample_clocks + STITCH_CLOCKS + 1,
    registers=lambda p: p.registers,
    presets={"default": {}, "paper": {"mode": "stitch", "clocks_per_sample": 615}},
)
