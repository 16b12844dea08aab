import numpy as np
import pytest

from biotwin.flow.aig import FALSE, TRUE, Aig
from biotwin.flow.circuit import Circuit
from biotwin.flow.explore import explore
from biotwin.flow.export import verilog
from biotwin.flow.miters import SAFE, Miter
from biotwin.flow.mutations import Netlist
from biotwin.flow.pdr import check
from biotwin.flow.ternary import ternary_miter
from biotwin.flow.vectors import vectors
from biotwin.sim import catalog
from biotwin.sim.mutation.bench import first_mismatches


def ring(places):
    """A token that an input moves round a ring. One alarm is for two tokens, and one for the last place."""
    graph = Aig()
    move, started, ring = graph.leaf(), graph.leaf(), [graph.leaf() for _ in range(places)]
    state = {started: TRUE} | {ring[n]: graph.choose(move, ring[n - 1], ring[n]) for n in range(places)}
    state[ring[0]] = graph.either(state[ring[0]], started ^ 1)
    return Miter(graph, state, [FALSE, graph.both(ring[3], ring[-1]), ring[-1]])


@pytest.mark.parametrize("checker", [lambda miter: explore(miter, miter.state), lambda miter: check(miter, 30)])
def test_both_checkers_find_a_deep_alarm_and_prove_an_impossible_one(checker):
    miter = ring(70)  # more than one word of state
    assert checker(miter) == 2
    assert checker(miter._replace(alarms=miter.alarms[:2])) == SAFE


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cook-encoder", "fir", "sar"])
def test_exploration_proves_some_that_pass_and_none_that_the_bench_catches(name):
    design = catalog.design(name)
    p = design.configure()
    netlist = Netlist(verilog(design, p), design.module_name)
    possible = netlist.mutations()
    drawn = [possible[n] for n in np.random.default_rng(5).permutation(len(possible))[:150]]
    caught = {
        n for n, found in enumerate(first_mismatches(netlist, design.ports(p), drawn, vectors(design, p))) if found
    }
    circuit = Circuit(netlist, drawn, opaque_memories=True)
    loose = range(len(circuit.registers))
    proven = {n for n in range(len(drawn)) if explore(*ternary_miter(circuit, n + 1, loose)) == SAFE}
    assert proven
    assert not proven & caught
