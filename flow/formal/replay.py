"""A guided run of a harness, for covers and faults that lie too deep for a solver."""

from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path
from random import Random

from vcd import VCDWriter

from ...golden.cycles import Waves
from .btor import Btor
from .harness import Harness

_RANDOM_CLOCKS = 12_000
_CLOCKS_BETWEEN_RESETS = 1500
_SHOWN_CLOCKS = 2000


class Replay:
    """Plays `waves` on the inputs that they name, and seeded noise on the rest. Clock 0 is the first reset."""

    def __init__(self, harness: Harness, waves: Waves) -> None:
        self._model = Btor((harness.folder / "harness.btor").read_text(encoding="utf-8"))
        self._inputs, self._waves = harness.inputs, waves
        self._length = min(map(len, waves.values()), default=_RANDOM_CLOCKS)

    def first_clocks(self, wires: Collection[str], value: int) -> dict[str, int]:
        """Where each of these wires first has this value, if it ever does."""
        found: dict[str, int] = {}
        for clock, row in enumerate(self._run(list(wires)) if wires else ()):
            if value in row:
                found = {wire: clock for wire, each in zip(wires, row, strict=True) if each == value} | found
                if len(found) == len(wires):
                    break
        return found

    def write_vcd(self, path: Path, last_clock: int) -> None:
        """Every named wire, up to that clock. Clock n starts at n microseconds."""
        widths = {name: width for name, width in self._model.widths.items() if name != "clk" and _is_named(name)}
        first = max(0, last_clock - _SHOWN_CLOCKS)
        with path.open("w") as file, VCDWriter(file, "100 ns", date="", init_timestamp=10 * first) as writer:
            clk = writer.register_var("harness", "clk", "wire", size=1)
            places = [f"harness.{name}".rpartition(".") for name in widths]
            variables = [
                writer.register_var(scope, leaf, "wire", size=width)
                for (scope, _, leaf), width in zip(places, widths.values(), strict=True)
            ]
            before: tuple = (None,) * len(variables)
            for clock, row in enumerate(islice(self._run(list(widths)), first, last_clock + 1), first):
                writer.change(clk, 10 * clock, 1)
                for variable, value, old in zip(variables, row, before, strict=True):
                    if value != old:
                        writer.change(variable, 10 * clock, int(value))
                writer.change(clk, 10 * clock + 5, 0)
                before = row

    def _run(self, watched: list[str]) -> Iterator[tuple]:
        return self._model.run(list(self._inputs), zip(*map(self._wave, self._inputs), strict=False), watched)

    def _wave(self, name: str) -> Iterator[int]:
        width, fixed = self._inputs[name], {"guided": 1, "clk": 0}
        if name in self._waves:
            return (int(value) % (1 << width) for value in self._waves[name])
        if name == "reset":  # each one draws the monitor's constants afresh
            return (int(clock % _CLOCKS_BETWEEN_RESETS == 0) for clock in range(self._length))
        noise = Random(name)
        return (fixed[name] if name in fixed else noise.getrandbits(width) for _ in range(self._length))


def _is_named(wire: str) -> bool:
    leaf = wire.rpartition(".")[2]
    return not leaf.startswith(("_", "$"))
