"""A small core with a fault of each sort to find: a RAM, a multiplier, a rare input and data that is not yet valid."""

import pytest

from biotwin.flow.mutations import Netlist

SOURCE = """\
module tiny(input clk, rst, i_valid, input [7:0] i_data, output reg o_valid, output [15:0] o_data, output reg rare);
  reg [7:0] ram [0:3];
  reg [7:0] held;
  reg [1:0] place;
  reg [5:0] age;
  wire [7:0] taken;
  wire [1:0] wrapped;
  wire [1:0] next_place;
  wire at_end;
  wire ripe;
  assign taken = i_valid ? i_data : held;
  assign at_end = place == 2'd2;
  assign wrapped = at_end ? 2'd0 : place + 2'd1;
  assign next_place = rst ? 2'd0 : wrapped;
  assign ripe = age == 6'd40;
  wire [7:0] stored = ram[place];
  assign o_data = held * stored;
  always @(posedge clk) begin
    held <= taken;
    place <= next_place;
    age <= rst ? 6'd0 : age + 6'd1;
    rare <= ripe & i_valid;
    o_valid <= i_valid & ~rst;
    if (i_valid) ram[place] <= i_data;
  end
endmodule
"""


@pytest.fixture(scope="session")
def tiny():
    return Netlist(SOURCE, "tiny")
