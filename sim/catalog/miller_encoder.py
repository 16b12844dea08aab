"""Catalog entry of `miller-encoder`."""

from functools import partial

from ...golden.links.line_encoder import ENCODER_LATENCY, LineEncoderModel, LineEncoderParameters
from ...hdl.design import Design
from ...hdl.links.line_encoder import LineEncoder
from ...hdl.proofs.line_codes import line_proofs
from ..line_stimulus import encoder_stimulus

MILLER_ENCODER = Design(
    name="miller-encoder",
    summary="Bits to a line in Miller code",
    parameters=LineEncoderParameters,
    core=partial(LineEncoder, "miller"),
    model=partial(LineEncoderModel, "miller"),
    stimulus=partial(encoder_stimulus, "miller"),
    latency=lambda p: ENCODER_LATENCY,
    proofs=partial(line_proofs, "miller"),
)
