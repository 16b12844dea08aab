"""Each property fails, with a run from reset, when one line of the RTL is made wrong."""

import inspect
import textwrap

import pytest

from biotwin.flow.formal.prove import proofs_of, prove
from biotwin.hdl.converters.dsm import Dsm
from biotwin.hdl.converters.dsm_integrators import IntegratorDsm
from biotwin.hdl.converters.sar import Sar, SarControl
from biotwin.hdl.converters.sar_search import SarSearch
from biotwin.hdl.links.cook import CookEncoder
from biotwin.hdl.links.deframer import Deframer
from biotwin.hdl.links.framer import Framer
from biotwin.hdl.links.fsk_modulator import FskModulator
from biotwin.hdl.links.line_encoder import LineEncoder
from biotwin.hdl.links.phase_loop import PhaseLoop
from biotwin.hdl.links.pll import Pll
from biotwin.hdl.links.serialiser import Serialiser
from biotwin.hdl.outlet import Outlet
from biotwin.hdl.stim.balance import ChargeBalance
from biotwin.hdl.stim.envelope import Swing
from biotwin.hdl.stim.interlock import Interlock
from biotwin.hdl.stim.pulses import Pulses
from biotwin.hdl.stim.stages import Stages
from biotwin.hdl.systems.ecg import Ecg
from biotwin.hdl.systems.nerve_stim_controller import Controller
from biotwin.sim import catalog

SHORT_PULSES = {"max_charge_nc": 3, "max_phase_us": 5, "phase_width_us": 4, "power_up_us": 1, "electrodes": 3}
TRAINS = {
    "channels": 2,
    "max_phase_us": 20,
    "phase_width_us": 4,
    "power_up_us": 1,
    "max_rate_hz": 20e3,
    "watchdog_ms": 0.1,
}
INTEGRATORS = {"width": 6, "out_width": 1, "loop": "integrators"}
BOOSTED = {"bits": 2, "boost": True, "channels": 2, "reset_clocks": 1}
SMALL_FRAMES = {"payload_bytes": 4, "symbol_bits": 8}

# The property, its design and settings, and a method with the text to change in it.
QUICK = [
    ("sar.code", "sar", {"bits": 4}, SarControl._switch, "dac[bit].eq(answer), ", ""),
    ("dsm.half_step", "dsm", {}, Dsm._many_levels, "wanted[bits] ^ nearest[0]", "wanted[bits]"),
    ("round_trip.identity", "cook-encoder", {}, CookEncoder.datapath, "byte << p.symbol_bits", "byte << 1"),
]
SLOW = [
    (
        "envelope.returns",
        "retina",
        {},
        Swing.elaborate,
        "charge + self.current",
        "charge + self.current + (self.current > 0)",
    ),
    ("stim.chip_balance", "nerve-stim", {}, Controller.elaborate, "stim.anodic | cancels", "cancels"),
    ("handshake.o_holds", "cochlear", {}, Outlet._queue, "free & (head != tail)", "head != tail"),
    ("sar.code", "sar", {"switching": "split", "dacs": 2}, SarControl._switch, "bits + bit - 2", "bits + bit - 1"),
    ("sar.code", "ecg", {}, Ecg.elaborate, "    return m", "    m.d.comb += self.dac1.eq(sar.dac0)\n    return m"),
    ("sar.code", "sar", {"bits": 5, "redundant_steps": 2}, SarControl._step, "[*p.moves, 1]", "[*p.moves, 0]"),
    ("sar.code", "sar", {"bits": 4, "search_only": True}, SarSearch.elaborate, "(~trying | ", "(trying | "),
    (
        "dsm.exact",
        "dsm",
        INTEGRATORS,
        IntegratorDsm.datapath,
        "saturate(wide.shift_right(low_bits),",
        "Cat(wide[low_bits:],",
    ),
    ("sar.rate", "sar", {"bits": 4}, SarControl.elaborate, "decide & trying[0]", "decide & trying[1]"),
    (
        "sar.settling",
        "sar",
        {"settle_clocks": 3},
        SarControl._time_comparator,
        "p.settle_clocks - 1",
        "p.settle_clocks - 2",
    ),
    (
        "sar.delivery",
        "sar",
        {"bits": 4},
        Sar.elaborate,
        "    return m",
        "    m.d.comb += self.overrun.eq(0)\n    return m",
    ),
    ("sar.code", "sar", BOOSTED, SarControl._switch, "answer & trying[-1]", "trying[-1]"),
    ("sar.kick_back", "sar", BOOSTED, SarControl._time_comparator, "p.bit_clocks - 2", "p.bit_clocks - 1"),
    ("charge.balanced", "fsk-modulator", {}, FskModulator.elaborate, "mark - mark // 2", "mark // 2"),
    ("round_trip.identity", "miller-encoder", {}, LineEncoder.elaborate, " | ~self.i.valid", ""),
    ("round_trip.identity", "serialiser", {"words": 2, "width": 3}, Serialiser.elaborate, "<< 1", "<< 2"),
    ("dsm.exact", "dsm", {"out_width": 2}, Dsm.datapath, "saturate(left, p.error_bits)", "left"),
    ("stim.one_electrode", "stim", SHORT_PULSES, Pulses.elaborate, "electrode == n", "electrode >= n"),
    (
        "stim.dead_time",
        "stim",
        SHORT_PULSES,
        Stages.elaborate,
        "Stage.BEFORE_GAP, Stage.BEFORE_BALANCING",
        "Stage.BEFORE_GAP, Stage.BALANCING",
    ),
    ("stim.balance", "stim", SHORT_PULSES, ChargeBalance.elaborate, "self.level - spare", "self.level - spare - 1"),
    (
        "stim.charge_limit",
        "stim",
        SHORT_PULSES,
        ChargeBalance.elaborate,
        "_room(charge, self._most_charge)",
        "_room(charge, self._most_charge + 1)",
    ),
    ("stim.phase_limit", "stim", SHORT_PULSES, Pulses._limited_phase, "clocks, longest + 1", "clocks, longest + 2"),
    ("stim.current", "stim", SHORT_PULSES, Pulses.elaborate, "leading | balancing | in_gap", "~resting"),
    ("stim.balance", "stim", TRAINS, Pulses._unequal_phases, "a.eq(other_level)", "a.eq(level)"),
    ("stim.blanking", "stim", TRAINS, Pulses._blank, "blanking.eq(~self.i.ready | ", "blanking.eq("),
    ("stim.recovery", "stim", TRAINS, Pulses.elaborate, "Mux(shown == Stage.RECOVERY,", "Mux(in_gap,"),
    ("stim.stop", "stim", TRAINS, Interlock.elaborate, "(self.stopped | stopping)", "stopping"),
    ("stim.watchdog", "stim", TRAINS, Interlock.elaborate, " & ~self.timed_out)", ")"),
    ("pll.gates", "pll", {}, Pll.elaborate, "(armed & ~shorts)", "armed"),
    ("pll.locked", "pll", {}, Pll.elaborate, " & loop.lock", ""),
    (
        "pll.one_cycle",
        "pll",
        {},
        Pll.elaborate,
        "eq(shorts.bit_select",
        "eq((shorts | shorts.rotate_left(1)).bit_select",
    ),
    (
        "pll.cycle_length",
        "pll",
        {},
        PhaseLoop.elaborate,
        "coarse - PROPORTIONAL_SHIFT",
        "coarse + 3 - PROPORTIONAL_SHIFT",
    ),
    ("pll.single", "cook", {}, CookEncoder.datapath, "== place + 1", "> place"),
    ("round_trip.progress", "cook-encoder", {}, CookEncoder.datapath, "self.take | self.busy", "self.take"),
    (
        "framing.identity",
        "deframer",
        SMALL_FRAMES,
        Deframer.elaborate,
        "buffer.byte.eq(byte)",
        "buffer.byte.eq(byte | (left == 0))",
    ),
    ("framing.progress", "framer", {"payload_bytes": 4}, Framer.elaborate, "part == 1)", "part == 10)"),
]


def plant(monkeypatch, method, old, new):
    source, module, scope = textwrap.dedent(inspect.getsource(method)), inspect.getmodule(method), {}
    assert source.count(old) == 1
    exec(source.replace(old, new), vars(module), scope)
    monkeypatch.setattr(f"{module.__name__}.{method.__qualname__}", scope[method.__name__])


@pytest.mark.parametrize(
    ("broken", "name", "settings", "method", "old", "new"),
    [pytest.param(*bug, id=f"{bug[1]}-{bug[0]}", marks=[pytest.mark.slow] * (bug in SLOW)) for bug in QUICK + SLOW],
)
def test_a_planted_bug_fails_its_property(broken, name, settings, method, old, new, monkeypatch, tmp_path):
    plant(monkeypatch, method, old, new)
    design = catalog.design(name)
    parameters = design.configure(settings=settings)
    proofs = [proof for proof in proofs_of(design, parameters) if broken.startswith(f"{proof.name}.")]
    verdicts = {verdict.name: verdict for verdict in prove(design, parameters, proofs, out=tmp_path, timeout_s=120)}
    assert verdicts[broken].status == "failed", verdicts[broken]
    assert "$enddefinitions" in verdicts[broken].waveform.read_text()
    assert not any(verdict.status == "proved" for verdict in verdicts.values())
