"""Catalog entry of `manchester-decoder`."""

from functools import partial

from ...golden.links.line_decoder import DECODER_LATENCY, LineDecoderModel, LineDecoderParameters
from ...hdl.design import Design
from ...hdl.links.line_decoder import LineDecoder
from ...hdl.proofs.line_codes import line_proofs
from ..line_stimulus import decoder_stimulus

MANCHESTER_DECODER = Design(
    name="manchester-decoder",
    summary="An asynchronous line in Manchester code to bits, with clock recovery",
    parameters=LineDecoderParameters,
    core=partial(LineDecoder, "manchester"),
    model=partial(LineDecoderModel, "manchester"),
    stimulus=partial(decoder_stimulus, "manchester"),
    latency=lambda p: DECODER_LATENCY,
    proofs=partial(line_proofs, "manchester"),
)
