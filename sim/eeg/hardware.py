"""The EEG recorder on a board."""

from collections.abc import Iterator

from numpy.typing import NDArray

from ...golden.converters.ads1299_setup import CHANNELS, GAINS, REFERENCE_VOLTS
from ...golden.systems.eeg_parameters import EegParameters
from ...hdl.systems.eeg import EegOnBoard, board_registers
from ..hardware import Converters, Emulation, Hardware
from ..job import Source
from ..recordings.several import describe_all, resampled_together
from .recorder import BUILT_IN_SECONDS, built_in_eeg, eeg_stream


def _emulation(p: EegParameters, converters: Converters, source: Source) -> Emulation:
    recordings = source.open_several(CHANNELS, lambda seconds: built_in_eeg(p, seconds), BUILT_IN_SECONDS)
    rate_hz = 4 * p.rate_hz
    total = max(1, round(rate_hz * min(each.duration_s for each in recordings)))

    def blocks() -> Iterator[NDArray]:
        for volts in resampled_together(recordings, CHANNELS, rate_hz, block=4096, before=0, total=total):
            yield volts * max(GAINS) / REFERENCE_VOLTS

    return Emulation(describe_all(recordings), rate_hz, blocks)


EEG_HARDWARE = Hardware[EegParameters](
    core=lambda p, _: EegOnBoard(p),
    registers=lambda p, _: board_registers(p),
    output=lambda p, _: eeg_stream(p),
    emulation=_emulation,
    direct=True,
    own_part="ads1299",
)
