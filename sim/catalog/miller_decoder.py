"""Catalog entry of `miller-decoder`."""

from functools import partial

from ...golden.links.line_decoder import DECODER_LATENCY, LineDecoderModel, LineDecoderParameters
from ...hdl.design import Design
from ...hdl.links.line_decoder import LineDecoder
from ...hdl.proofs.line_codes import line_proofs
from ..line_stimulus import decoder_stimulus

MILLER_DECODER = Design(
    name="miller-decoder",
    summary="An asynchronous line in Miller code to bits, with clock recovery",
    parameters=LineDecoderParameters,
    core=partial(LineDecoder, "miller"),
    model=partial(LineDecoderModel, "miller"),
    stimulus=partial(decoder_stimulus, "miller"),
    latency=lambda p: DECODER_LATENCY,
    proofs=partial(line_proofs, "miller"),
)
