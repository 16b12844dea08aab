"""The frame that the SPI register cores share: a write flag, an address and data, in mode 0 with the high bit first."""

from dataclasses import dataclass
from typing import Any

from ..parameters import Parameters, parameter


@dataclass(frozen=True, kw_only=True)
class SpiFrame(Parameters):
    address_bits: int = parameter(7, "Width of a frame's address.", within=(1, 15))
    data_bits: int = parameter(16, "Width of a frame's data.", within=(1, 32))
    burst: bool = parameter(False, "Frames may follow each other with no gap, while cs_n stays low.")

    @property
    def header_bits(self) -> int:
        return 1 + self.address_bits

    @property
    def frame_bits(self) -> int:
        return self.header_bits + self.data_bits

    def word(self, address: Any, value: Any = None) -> Any:
        """A write of `value`, or with none a read."""
        return address << self.data_bits | (0 if value is None else 1 << (self.frame_bits - 1) | value)
