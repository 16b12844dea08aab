import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.golden.links.fsk_demodulator import FskDemodulatorModel, FskDemodulatorParameters
from biotwin.golden.links.fsk_modulator import FskModulatorModel, FskModulatorParameters
from biotwin.sim.catalog.fsk_demodulator import digitised

RNG = np.random.default_rng(0)


def test_cycles_by_hand():
    line, enable = np.array([[0, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0]])
    current = FskModulatorModel(FskModulatorParameters()).process(line, enable)
    assert current.tolist() == [0, 1, 1, 1, -1, -1, -1, 1, 0, -1, 0, 0]


@pytest.mark.parametrize(("level", "hertz"), [(0, 2.4e6), (1, 3e6)])
def test_a_steady_line_gives_its_tone(level, hertz):
    current = FskModulatorModel(FskModulatorParameters(space_hz=2.4e6, mark_hz=3e6)).process(np.full(1201, level))
    spectrum = np.abs(np.fft.rfft(current[1:]))
    assert (spectrum.argmax() * 1e4, spectrum[0]) == (hertz, 0)


@pytest.mark.parametrize("settings", [{}, {"space_hz": 3e6, "mark_hz": 2.4e6}, {"width": 12, "chip_hz": 2e4}])
def test_the_line_follows_the_stronger_of_two_exact_fourier_sums(settings):
    p = FskDemodulatorParameters(squelch=0, **settings)
    samples = digitised(p, 0.3 * RNG.standard_normal(20_000))
    space, mark = (
        np.abs(np.convolve(samples, np.exp(2j * np.pi * hertz / p.clock_hz * np.arange(window)))[: -window + 1])
        for hertz, window in zip((p.space_hz, p.mark_hz), p.windows, strict=True)
    )
    line = FskDemodulatorModel(p).predict({"received": samples})["line"][p.latency :]
    clear = (np.maximum(space, mark) > 1.25 * np.minimum(space, mark))[: len(line)]
    assert clear.mean() > 0.6
    assert np.array_equal(line[clear], (mark > space)[: len(line)][clear])


@pytest.mark.parametrize(("amplitude", "turns"), [(0.08, False), (0.12, True)])
def test_a_tone_under_the_squelch_is_ignored_whatever_the_offset(amplitude, turns):
    p = FskDemodulatorParameters(width=12, squelch=0.1)
    clocks = np.arange(400)
    samples = digitised(p, 0.5 + amplitude * np.sin(2 * np.pi * clocks / 3) * np.clip(clocks / 100 - 1, 0, 1))
    assert FskDemodulatorModel(p).predict({"received": samples})["line"][-1] == turns


def test_impossible_tones_are_refused():
    with pytest.raises(InputError, match=r"mark_hz must be .* such as 4000000, not 5000000"):
        FskModulatorParameters(mark_hz=5e6)
    with pytest.raises(InputError, match="must differ"):
        FskModulatorParameters(mark_hz=2e6)
    with pytest.raises(InputError, match=r"chip_hz must be from .* to 400000,"):
        FskDemodulatorParameters(mark_hz=2.4e6, chip_hz=5e5)
