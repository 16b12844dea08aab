import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.sim.catalog.incremental import INCREMENTAL
from biotwin.sim.devices import open_device
from support import assert_matches_model

SMALL = {"coarse_bits": 3, "cycles": 16, "cycle_clocks": 3, "settle_clocks": 4, "coding": "binary"}
LARGE = {"coarse_bits": 12, "cycles": 1024, "cycle_clocks": 2, "mode": "search", "clocks_per_sample": 4300}


@pytest.mark.parametrize("settings", [{}, SMALL, pytest.param(LARGE, marks=pytest.mark.slow)], ids=str)
def test_matches_the_model(settings):
    assert_matches_model(INCREMENTAL, INCREMENTAL.configure(settings=settings))


@pytest.mark.parametrize("settings", [{}, SMALL], ids=str)
def test_it_converts_through_its_pins_alone(settings):
    """With no golden model. The input is in SAR steps, and the DAC must be still from `settle_clocks` before a use."""
    p = INCREMENTAL.configure(settings=settings)
    inputs = np.array([5.3, 5.9, 6.21, 5.7, 1.13, 0.4, 7.77]) * 2 ** (p.coarse_bits - 3)
    inputs = np.concatenate((inputs, inputs[-1] - 0.31 * np.arange(1, 9)))
    coming, samples, was, charge, still, opened = iter([*inputs, 0]), [], {"sample": 0, "dac": 0}, 0.0, 0, []
    with open_device(INCREMENTAL, p, "verilator") as device:
        device.pins[device.index("o_ready")], answer = 1, 0
        for clock in range(len(inputs) * p.period + 5):
            pins = dict(zip(device.names, device.pins.tolist(), strict=True))
            if was["sample"] > pins["sample"]:
                held = next(coming)
                opened.append(clock - 1)
            still = (still + 1) * (pins["dac"] == was["dac"] and not was["sample"])
            charge *= pins["integrate"]
            device.pins[device.index("comparator")] = answer
            if pins["strobe"] or pins["integrate"]:
                assert still >= p.settle_clocks and not pins["sample"]
            if pins["strobe"]:
                residue = held - sum(weight for n, weight in enumerate(p.line_weights) if pins["dac"] >> n & 1)
                charge += np.clip((residue + 0.5) / 2, 0, 1) * pins["integrate"]
                answer = int(charge >= 1 if pins["integrate"] else residue >= 0)
                charge -= answer * pins["integrate"]
            if pins["o_valid"]:
                samples.append(pins["o_data"])
                assert clock - opened[len(samples) - 1] == INCREMENTAL.latency(p)
            was = pins
            device.tick(device.handle)
    assert samples == np.rint(inputs * p.cycles / 4 - 2 ** (p.width - 1)).tolist()


def test_the_bench_reaches_both_rails_and_loses_samples():
    _, expected = vectors(INCREMENTAL, INCREMENTAL.configure())
    assert {-32_768, 32_767} <= set(expected["o_data"]) and expected["overrun_count"].max() > 1
