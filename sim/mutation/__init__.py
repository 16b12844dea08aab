"""Faults planted in a netlist, to measure what the benches catch."""
