"""Properties of the designs, as monitors that `flow.formal` attaches to their Verilog."""
