"""Formal proofs of the exported Verilog, with SymbiYosys and Yices. Start at `prove.prove`."""
