"""Catalog entry of `cic`."""

from ...golden.filters.cic import CicModel, CicParameters
from ...hdl.design import Design
from ...hdl.filters.cic import Cic
from ..fir_stimulus import fir_stimulus

CIC = Design(
    name="cic",
    summary="Cascaded integrator-comb decimator, for any ratio",
    parameters=CicParameters,
    core=Cic,
    model=CicModel,
    stimulus=lambda p, rng: fir_stimulus(CicModel(p).channels, rng),
    latency=lambda p: p.timing.latency,
    presets={
        "default": {},
        "paper": {"width": 9, "order": 3, "ratio": 16},
        "eng": {"width": 2, "order": 4, "ratio": 25, "out_width": 17, "channels": 8},
    },
)
