import numpy as np
import pytest

from biotwin.flow.equivalence import Prover, Verdict
from biotwin.flow.export import verilog
from biotwin.flow.mutation_places import Places
from biotwin.flow.mutations import Mutation, Netlist
from biotwin.flow.vectors import vectors
from biotwin.golden.errors import ToolError
from biotwin.sim import catalog
from biotwin.sim.mutation.bench import first_mismatches

# Hints that show nothing, so that each verdict is the model checker's own.
IN_RESET = {"rst": np.ones(1, np.int64)}
# The signal that a cell drives, then the cell's pin and the fault.
CASES = {
    "data that is not valid": (("taken", "A", 3, "inv"), Verdict.EQUIVALENT),
    "a state that is never reached": (("at_end", "A", 0, "const0"), Verdict.EQUIVALENT),
    "data that is valid": (("taken", "B", 3, "const0"), Verdict.COUNTEREXAMPLE),
    "a product": (("o_data", "B", 7, "const1"), Verdict.COUNTEREXAMPLE),
    "a RAM's address": (("at_end", "Y", 0, "const0"), Verdict.COUNTEREXAMPLE),
    "a missing reset": (("next_place", "S", 0, "const0"), Verdict.COUNTEREXAMPLE),
    "a difference 42 clocks after reset": (("ripe", "A", 1, "const0"), Verdict.COUNTEREXAMPLE),
}


def fault(netlist, signal, port, bit, kind):
    nets = netlist.module["netnames"][signal]["bits"]
    (cell,) = (name for name, cell in netlist.module["cells"].items() if cell["connections"].get("Y") == nets)
    return Mutation(cell, port, bit, kind)


@pytest.fixture(scope="module")
def prover(tiny):
    return Prover(tiny, [fault(tiny, *where) for where, _ in CASES.values()], IN_RESET, seconds=60)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_verdicts(tiny, prover, case):
    where, verdict = CASES[case]
    assert prover.verdict(fault(tiny, *where)) == verdict


def test_a_place_names_the_module_signal_bit_kind_and_line(tiny):
    assert str(Places(tiny)(fault(tiny, "taken", "B", 3, "const0"))) == (
        "tiny, taken[3]: bit 3 of the input for 1 of a multiplexer stuck at 0 "
        "(line 11: assign taken = i_valid ? i_data : held;)"
    )


def test_every_pin_but_the_clock_can_be_mutated(tiny):
    mutations = set(tiny.mutations())
    assert {fault(tiny, "taken", "S", 0, kind) for kind in ("const0", "const1", "inv")} <= mutations
    assert fault(tiny, "next_place", "B", 0, "const1") in mutations
    assert fault(tiny, "next_place", "B", 0, "const0") not in mutations  # it is tied to 0
    assert {mutation.port for mutation in mutations} == {
        *("A", "B", "S", "Y", "D", "Q"),
        *("RD_ADDR", "RD_DATA", "WR_ADDR", "WR_DATA", "WR_EN"),
    }


def test_a_second_clock_edge_is_refused(tiny):
    netlist = Netlist(tiny.verilog.replace("posedge", "negedge"), "tiny")
    mutation = netlist.mutations()[0]
    with pytest.raises(ToolError, match="only the rising edge"):
        Prover(netlist, [mutation], IN_RESET).verdict(mutation)


def test_a_proof_that_runs_out_of_time_is_no_proof():
    source = """module slow(input clk, rst, output late);
      reg [31:0] count;
      assign late = &count;
      always @(posedge clk) count <= rst ? 32'd0 : count + 32'd1;
    endmodule"""
    netlist = Netlist(source, "slow")
    mutation = fault(netlist, "late", "Y", 0, "const0")
    assert Prover(netlist, [mutation], IN_RESET, seconds=1).verdict(mutation) == Verdict.TIMEOUT


@pytest.mark.slow
@pytest.mark.parametrize("name", ["halfband", "framer", "cook-encoder"])
def test_no_mutant_that_the_bench_catches_is_proven_equivalent(name):
    design = catalog.design(name)
    p = design.configure()
    netlist = Netlist(verilog(design, p), design.module_name)
    possible = netlist.mutations()
    drawn = [possible[n] for n in np.random.default_rng(5).permutation(len(possible))[:150]]
    mismatches = first_mismatches(netlist, design.ports(p), drawn, vectors(design, p))
    cycles = {mutation: mismatch.cycle for mutation, mismatch in zip(drawn, mismatches, strict=True) if mismatch}
    subtlest = sorted(cycles, key=cycles.get)[-6:]
    prover = Prover(netlist, subtlest, IN_RESET, seconds=2)
    assert len(subtlest) == 6
    assert Verdict.EQUIVALENT not in map(prover.verdict, subtlest)
