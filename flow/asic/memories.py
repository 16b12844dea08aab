"""RAMs as modules that a macro can replace, and tables as logic."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from ..netlist import Cell
from .expressions import literal
from .hierarchy import Pin
from .layout import declaration, module_header
from .operators import Bits


class Ram(NamedTuple):
    """`transparent`: a read of the word being written gives the new value, not the old."""

    module: str
    words: int
    width: int
    write_ports: int
    read_ports: int
    transparent: bool

    @property
    def macro(self) -> str:
        """Define this to leave the module out."""
        return f"{self.module.upper()}_EXTERNAL"


@dataclass
class MemoryModule:
    """One of Yosys's `$mem_v2` cells. The pins' `outside` nets are the cell's."""

    name: str
    cell: Cell

    def __post_init__(self) -> None:
        self._width, self._words = self._setting("WIDTH"), self._setting("SIZE")
        self._writers, self._readers = range(self._setting("WR_PORTS")), range(self._setting("RD_PORTS"))
        self._clocked = [bool(self._setting("RD_CLK_ENABLE") >> port & 1) for port in self._readers]

    @property
    def ram(self) -> Ram | None:
        ports = len(self._writers), len(self._readers), bool(self._setting("RD_TRANSPARENCY_MASK"))
        return Ram(self.name, self._words, self._width, *ports) if self._writers else None

    @property
    def pins(self) -> list[Pin]:
        nets = self.cell["connections"]
        clocks = [
            *nets["WR_CLK"],
            *(bit for bit, clocked in zip(nets["RD_CLK"], self._clocked, strict=True) if clocked),
        ]
        wires: dict[str, Bits] = {"clk": clocks[:1]} if clocks else {}
        for port in self._writers:
            name = self._prefix("write", port)
            wires[f"{name}_enable"] = [self._nets("WR_EN", port)[lane.start] for lane in self._lanes(port)]
            wires |= {f"{name}_address": self._nets("WR_ADDR", port), f"{name}_data": self._nets("WR_DATA", port)}
        for port in self._readers:
            name = self._prefix("read", port)
            wires |= {f"{name}_enable": self._nets("RD_EN", port)} if self._clocked[port] else {}
            wires |= {f"{name}_address": self._nets("RD_ADDR", port), f"{name}_data": self._nets("RD_DATA", port)}
        outputs = {f"{self._prefix('read', port)}_data" for port in self._readers}
        return [Pin(name, "output" if name in outputs else "input", bits, bits) for name, bits in wires.items()]

    def text(self) -> str:
        registers = {f"{self._prefix('read', port)}_data" for port in self._readers if self._clocked[port]}
        lines = module_header(self.name, self.pins, registers)
        lines += [f"  {declaration('reg', self._width, 'words')} [0:{self._words - 1}];"] if self.ram else self._table()
        for port in self._readers:
            name = self._prefix("read", port)
            word = f"words[{name}_address]" if self.ram else f"table_word({name}_address)"
            if not self._clocked[port]:
                lines += ["", f"  assign {name}_data = {word};"]
                continue
            lines += ["", "  always @(posedge clk)", f"    if ({name}_enable) begin", f"      {name}_data <= {word};"]
            for writer in self._writers:
                if self._setting("RD_TRANSPARENCY_MASK") >> (port * len(self._writers) + writer) & 1:
                    same = f" && {self._prefix('write', writer)}_address == {name}_address"
                    lines += [f"      {line}" for line in self._writes(writer, f"{name}_data", same)]
            lines.append("    end")
        if self._writers:
            lines += ["", "  always @(posedge clk) begin"]
            for port in self._writers:
                lines += [f"    {line}" for line in self._writes(port, f"words[{self._prefix('write', port)}_address]")]
            lines.append("  end")
        text = "\n".join([*lines, "endmodule", ""])
        if not self.ram:
            return text
        return f"// Define {self.ram.macro} to supply a macro in its place.\n`ifndef {self.ram.macro}\n{text}`endif\n"

    def _table(self) -> list[str]:
        contents, bits = self._setting("INIT"), max(1, self._setting("ABITS"))
        words = [(contents >> self._width * address) % (1 << self._width) for address in range(self._words)]
        commonest = Counter(words).most_common(1)[0][0]
        cases = [(literal(address, bits), word) for address, word in enumerate(words) if word != commonest]
        return [
            f"  {declaration('function', self._width, 'table_word')}({declaration('input', bits, 'table_address')});",
            "    case (table_address)",
            *(
                f"      {label}: table_word = {literal(word, self._width)};"
                for label, word in [*cases, ("default", commonest)]
            ),
            "    endcase",
            "  endfunction",
        ]

    def _writes(self, port: int, target: str, also: str = "") -> list[str]:
        name, lanes = self._prefix("write", port), self._lanes(port)
        parts = [(f"[{n}]", f"[{lane[-1]}:{lane[0]}]") for n, lane in enumerate(lanes)] if lanes[1:] else [("", "")]
        return [f"if ({name}_enable{lane}{also}) {target}{bits} <= {name}_data{bits};" for lane, bits in parts]

    def _lanes(self, port: int) -> list[range]:
        """The parts of a word that have their own write enable."""
        enables = self._nets("WR_EN", port)
        groups = [list(places) for _, places in groupby(range(self._width), key=enables.__getitem__)]
        return [range(places[0], places[-1] + 1) for places in groups]

    def _prefix(self, kind: str, port: int) -> str:
        return f"{kind}{port}" if len(self._writers if kind == "write" else self._readers) > 1 else kind

    def _nets(self, pin: str, port: int) -> Bits:
        bits = self.cell["connections"][pin]
        width = len(bits) // len(self._writers if pin.startswith("WR") else self._readers)
        return bits[port * width : (port + 1) * width] or ["0"]

    def _setting(self, name: str) -> int:
        return int(self.cell["parameters"][name].replace("x", "0").strip() or "0", 2)
