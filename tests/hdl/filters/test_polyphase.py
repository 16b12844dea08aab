import numpy as np
import pytest

from biotwin.golden.filters.polyphase import Polyphase, PolyphaseModel
from biotwin.hdl.design import Design
from biotwin.hdl.filters.polyphase import PolyphaseFir
from biotwin.sim.fir_stimulus import fir_stimulus
from support import assert_matches_model, rtl_outputs

POLYPHASE = Design(
    name="polyphase",
    summary="The decimator's compensator alone",
    parameters=Polyphase,
    core=PolyphaseFir,
    model=PolyphaseModel,
    stimulus=lambda p, rng: fir_stimulus([PolyphaseModel(p)], rng),
    latency=lambda p: p.timing.latency,
)


@pytest.mark.slow
@pytest.mark.parametrize("serial", [True, False])
@pytest.mark.parametrize(
    ("ratio", "coefficients", "shift", "output_width"),
    [
        (1, (-2,), 0, 8),  # one sum, and the fewest bits of a weight
        (1, (-8, 7, 3), 2, 6),  # the most negative weight, and saturation
        (3, (5, -1), 1, 9),  # a sample that counts in nothing
        (3, (1, -9, 30, 21, -4, 2, 11), 5, 6),
    ],
)
def test_it_matches_the_model_and_a_convolution(serial, ratio, coefficients, shift, output_width):
    p = Polyphase(
        width=6, output_width=output_width, ratio=ratio, coefficients=coefficients, shift=shift, serial=serial
    )
    assert_matches_model(POLYPHASE, p, "amaranth")
    samples = np.random.default_rng(0).integers(-32, 32, 60)
    exact, rail = np.convolve(samples, coefficients)[ratio - 1 : 60 : ratio] / 2**shift, 2 ** (output_width - 1)
    assert rtl_outputs(POLYPHASE, p, samples, "amaranth").tolist() == np.clip(np.rint(exact), -rail, rail - 1).tolist()
