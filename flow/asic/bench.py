"""A self-checking bench in plain Verilog, and the vector files that it plays."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...golden.cycles import Waves, qualifier
from ...hdl.ports import Port
from ..vectors import Vectors
from .layout import declaration, listed
from .names import escaped

_REPORTED = 10


def bench_files(
    top: str, ports: Sequence[Port], names: Mapping[str, str], vectors: Vectors, async_reset: bool
) -> tuple[str, str, str]:
    """The bench, its stimulus and the expected values.

    A vector file has a line for each clock, and a hexadecimal column for each port.
    """
    inputs = {"rst": 1} | {port.name: port.width for port in ports if port.direction == "input"}
    outputs = {port.name: port.width for port in ports if port.direction == "output"}
    stimulus = _table(vectors.inputs | {"rst": 1 - vectors.inputs["rst"]}, inputs)
    expected = _table(vectors.expected, outputs)
    bench = _bench(top, inputs, outputs, names, len(stimulus), _checksum(stimulus) + _checksum(expected), async_reset)
    return bench, _hexadecimal(stimulus, inputs), _hexadecimal(expected, outputs)


def _table(waves: Waves, widths: Mapping[str, int]) -> np.ndarray:
    return np.column_stack([waves[name].astype(np.uint64) & np.uint64(2**width - 1) for name, width in widths.items()])


def _hexadecimal(table: np.ndarray, widths: Mapping[str, int]) -> str:
    line = " ".join(f"%0{-(-width // 4)}x" for width in widths.values()) + "\n"
    return "".join(line % tuple(row) for row in table.tolist())


def _checksum(table: np.ndarray) -> int:
    """Every weight is odd, so no change to one word is lost modulo 2**64."""
    return int((table.ravel() * np.arange(1, 2 * table.size, 2, dtype=np.uint64)).sum(dtype=np.uint64))


def _bench(
    top: str,
    inputs: Mapping[str, int],
    outputs: Mapping[str, int],
    names: Mapping[str, str],
    clocks: int,
    checksum: int,
    async_reset: bool,
) -> str:
    def lines(texts: Sequence[str], indent: int) -> str:
        return "\n".join(" " * indent + text for text in texts)

    def word(file: str, columns: Mapping[str, int], port: str) -> str:
        return f"{file}[{len(columns)} * cycle + {list(columns).index(port)}]"

    def check(port: str) -> str:
        valid, wanted = qualifier(port, outputs), word("expected", outputs, port)
        wrong = f"pin_{port} !== {wanted}"
        if valid:
            wrong = f"{word('expected', outputs, valid)} ? {wrong} : ^pin_{port} === 1'bx"
        return f'if ({wrong}) mismatch("{names[port]}", {wanted}, pin_{port});'

    pins = [f"{declaration('reg', width, f'pin_{name}')};" for name, width in inputs.items() if name != "rst"]
    pins += [f"{declaration('wire', width, f'pin_{name}')};" for name, width in outputs.items()]
    nets = {"clk": "clk", "rst": "rst_n"} | {name: f"pin_{name}" for name in (*inputs, *outputs) if name != "rst"}
    edge = "cycle != 0;  // the reset at power-up must work with no clock" if async_reset else "1;"
    return f"""\
// Plays {top}_stimulus.hex into {top}, and compares every output on every clock with {top}_expected.hex.
// A stream's data need only be free of X while it is not valid. Nothing is compared in reset.
// It ends in $finish after a pass, and in $stop after a failure.
//
// Columns of the stimulus: {" ".join(names[port] for port in inputs)}
// Columns of the expected values: {" ".join(names[port] for port in outputs)}
// For vectors of your own, set CLOCKS and give +own_vectors.

`timescale 1ns / 1ps

module {top}_tb;
  parameter CLOCKS = {clocks};
  parameter HALF_PERIOD = 500;

  reg clk = 0;
  reg rst_n = 1;
{lines(pins, 2)}

  {escaped(top)} dut (
{lines(listed([f".{escaped(names[port])}({net})" for port, net in nets.items()], ""), 4)}
  );

  reg [63:0] stimulus [0:{len(inputs)} * CLOCKS - 1];
  reg [63:0] expected [0:{len(outputs)} * CLOCKS - 1];
  reg [63:0] checksum = 0;
  integer cycle, index, mismatches = 0;

  task mismatch(input [8 * {max(map(len, names.values()))} - 1:0] port, input [63:0] wanted, input [63:0] got);
    begin
      if (mismatches < {_REPORTED}) $display("cycle %0d, port %0s: expected %0h, got %0h", cycle, port, wanted, got);
      mismatches = mismatches + 1;
    end
  endtask

  initial begin
    $readmemh("{top}_stimulus.hex", stimulus);
    $readmemh("{top}_expected.hex", expected);
    for (index = 0; index < {len(inputs)} * CLOCKS; index = index + 1)
      checksum = checksum + stimulus[index] * (2 * index + 1);
    for (index = 0; index < {len(outputs)} * CLOCKS; index = index + 1)
      checksum = checksum + expected[index] * (2 * index + 1);
    if ($test$plusargs("waves")) begin
      $dumpfile("{top}.vcd");
      $dumpvars(0, dut);
    end

    for (cycle = 0; cycle < CLOCKS; cycle = cycle + 1) begin
      #HALF_PERIOD clk = 0;
{lines([f"{nets[port]} = {word('stimulus', inputs, port)};" for port in inputs], 6)}
      #HALF_PERIOD;
      if (rst_n) begin
{lines([check(port) for port in outputs], 8)}
      end
      clk = {edge}
    end

    if (mismatches != 0) begin
      $display("FAIL: %0d mismatches in %0d clocks", mismatches, CLOCKS);
      $stop;
    end else if (^checksum === 1'bx) begin
      $display("FAIL: a vector file is missing, short or damaged");
      $stop;
    end else if (checksum != 64'h{checksum % 2**64:016x} && !$test$plusargs("own_vectors")) begin
      $display("FAIL: the vector files are not those that came with this bench");
      $stop;
    end else begin
      $display("PASS: %0d clocks, 0 mismatches", CLOCKS);
    end
    $finish;
  end
endmodule
"""
