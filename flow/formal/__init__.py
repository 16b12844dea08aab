"""Formal proofs, with SymbiYosys and Yices."""
