"""Which slow tests are left to `make test-long`, so that CI stays under 45 minutes.

Each repeats, at a larger size or in a second tool, a kind of check that CI still makes.
"""

import gc
import re

import pytest

gc.set_threshold(100_000, 50, 100)  # Amaranth makes millions of objects, which are slow to collect

_LARGE = "cochlear|cook|ecog64|hybrid|ecog16|eng|eeg|nerve-stim|eniac|retina|cis|notch|framer|deframer"
LONG = {
    "test_every_entry_matches_its_model": f"(ecg|stim|{_LARGE})-icarus|({_LARGE})-verilator",
    "test_every_design_stands_alone": "ecog64",
    "test_every_design_is_proved_without_a_bound": "framer",  # the same proof as the deframer's
    "test_the_netlist_passes_the_bench_from_unknown_state": _LARGE,
    "test_a_system_matches_its_model_on_its_stimulus_and_in_its_twin": "ecg.*ecp5|cochlear.*|cook.*ice40",
    "test_every_core_is_timed_and_beats_the_board_clock": ".*-ice40",
    "test_ecg_meets_timing_with_two_pmods": ".*",
    "test_amaranth_agrees": ".*",
    "test_amaranths_simulator_gives_the_same_codes": ".*",
    "test_cochlear_meets_timing": "wide",
    "test_cook_meets_timing": "icebreaker.*",
    "test_it_meets_timing": ".*",
    "test_proofs_follow_the_parameters": "(stim|deframer).*|sar-settings4",
    "test_a_planted_bug_fails_its_property": ".*",
    "test_no_mutant_that_the_bench_catches_is_proven_equivalent": "halfband|framer",
    "test_exploration_proves_some_that_pass_and_none_that_the_bench_catches": "fir|sar",
    "test_the_loop_closes_with_other_converters_and_inside_the_fpga": "(rhd2132|ads1299).*",
    "test_golden_and_verilator_agree_on_speech": ".*voice|.*wide.*",
    "test_the_vocoded_speech_is_intelligible": "(wide|paper-[46]).*",
    "test_no_error_and_no_net_charge_at_17_db_of_loss": ".*",
    "test_no_error_in_millions_of_bits": "golden.*",
    "test_offsets_noise_poles_and_order_in_all_64_channels": "[24]-.*",
    "test_steady_mains": "0.*",
    "test_wandering_mains": "50.*",
}
"""A test's name, and a pattern for the ids of its cases."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        name, _, case = item.name.removesuffix("]").partition("[")
        if name in LONG and item.get_closest_marker("slow") and re.fullmatch(LONG[name], case):
            item.add_marker(pytest.mark.long)
