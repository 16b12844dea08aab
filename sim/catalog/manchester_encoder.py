"""Catalog entry of `manchester-encoder`."""

from functools import partial

from ...golden.links.line_encoder import ENCODER_LATENCY, LineEncoderModel, LineEncoderParameters
from ...hdl.design import Design
from ...hdl.links.line_encoder import LineEncoder
from ...hdl.proofs.line_codes import line_proofs
from ..line_stimulus import encoder_stimulus

MANCHESTER_ENCODER = Design(
    name="manchester-encoder",
    summary="Bits to a line in Manchester code",
    parameters=LineEncoderParameters,
    core=partial(LineEncoder, "manchester"),
    model=partial(LineEncoderModel, "manchester"),
    stimulus=partial(encoder_stimulus, "manchester"),
    latency=lambda p: ENCODER_LATENCY,
    proofs=partial(line_proofs, "manchester"),
)
