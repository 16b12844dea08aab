import dataclasses
import itertools

import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.sim import catalog

ECG = catalog.design("ecg")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("dsm_order", "4", "dsm_order must be an integer from 0 to 3, not '4'"),
        ("dsm_order", "1.5", "dsm_order must be an integer"),
        ("dsm_order", True, "dsm_order must be an integer"),
        ("mains_hz", "nan", "mains_hz must be a number from 40 to 70, or auto"),
        ("mains_hz", "1e999", "mains_hz must be"),
        ("mains_hz", "50,60", "takes one number"),
        ("mains_hz", [50], "mains_hz must be"),
        ("gain_db", "auto", "gain_db must be a number from 0 to 30, not"),
        ("notch", "maybe", "notch must be true or false"),
        ("reference_mv", 275, "reference_mv must be one of 200, 250, 300, 350"),
        ("notch_width_hz", 30, "notch_width_hz must be from .* to 20 "),
        ("mains", 50, "unknown parameter 'mains'. Did you mean 'mains_hz'"),
    ],
)
def test_an_impossible_value_names_the_parameter_and_its_range(key, value, message):
    with pytest.raises(InputError, match=message):
        ECG.configure(settings={key: value})


def test_every_spelling_of_a_value_gives_the_same_object():
    spellings = [(50, False, 0), (" 50 ", "FALSE", "-0"), (np.float32(50), np.False_, -0.0)]
    made = [ECG.configure(settings={"mains_hz": a, "notch": b, "gain_db": c}) for a, b, c in spellings]
    assert {repr(p) for p in made} == {repr(ECG.parameters(mains_hz=50.0, notch=False))}


def test_a_list_is_text_or_a_sequence_and_its_range_applies_to_each_number():
    cis = catalog.design("cis")
    spellings = ["0,1,2,3", "[0, 1, 2, 3]", [0, 1, 2, 3], np.arange(4)]
    assert {cis.configure(settings={"channels": 4, "threshold": each}).threshold for each in spellings} == {
        (0, 1, 2, 3)
    }
    assert cis.configure(settings={"threshold": 2}).threshold == (2,)
    for bad in ("0,8", "", [], "1,,2", [[1]]):
        with pytest.raises(InputError, match="threshold must be a list, each an integer from 0 to 7"):
            cis.configure(settings={"threshold": bad})


def test_parameters_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        ECG.configure().gain_db = 99


RATES = {"clock_hz", "bit_hz"}


@pytest.mark.parametrize("name", catalog.NAMES)
def test_each_end_of_each_range_builds_or_is_refused_clearly(name):
    design = catalog.design(name)
    built, usual = 0, design.configure().as_dict()
    for info in design.parameters.describe():
        for value in info.within or info.choices:
            settings = {info.name: value}
            if info.name in RATES and RATES <= set(usual):  # one is legal only in proportion to the other
                settings = {name: usual[name] * value / usual[info.name] for name in RATES} | settings
            try:
                parameters = design.configure(settings=settings)
            except InputError:
                continue
            design.registers(parameters)
            assert design.latency(parameters) > 0
            built += 1
    assert built >= min(4, 2 * len(design.parameters.describe()))


@pytest.mark.parametrize("name", catalog.NAMES)
def test_every_parameter_has_limits(name):
    loose = [
        i.name for i in catalog.design(name).parameters.describe() if not (i.within or i.choices or i.kind is bool)
    ]
    assert loose == []


def test_an_endless_list_is_refused():
    with pytest.raises(InputError, match="over 65,536 numbers"):
        catalog.design("fir").configure(settings={"coefficients": itertools.count()})
