"""Mutation testing: how many faults in a design's netlist its bench catches."""

from .campaign import COUNT, TARGET, Score, Survivor, mutate

__all__ = ["COUNT", "TARGET", "Score", "Survivor", "mutate"]
