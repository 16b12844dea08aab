"""What the pins to the analog macro connect to, and how to save some on a board."""

from ...golden.parameters import AUTO
from ...golden.systems.oscillator_loop import Loop


def fewest_pins(loop: Loop, pin_bits: object) -> dict[str, object]:
    """Settings that leave the wide counts and the thermometer code to the two sides of the wires."""
    return {"pin_bits": loop.adc.fewest_pin_bits if pin_bits == AUTO else pin_bits, "dac_coding": "binary"}


def channel_notes(channels: int) -> tuple[tuple[str, str], ...]:
    notes = {"counts": "the oscillators' Gray counters, the plus side's first", "dac": "the feedback DAC"}
    return tuple((f"{port}{n}", note) for n in range(channels) for port, note in notes.items())
