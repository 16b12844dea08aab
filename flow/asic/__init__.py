"""The hand-off to an ASIC flow."""
