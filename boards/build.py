"""A system as a bitstream."""

import shutil
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..flow.export import write_json
from ..flow.folders import staged
from ..flow.netlist import Resources
from ..flow.tools import Notify, silent
from ..hdl.design import Design, P
from .bitstream import make_bitstream
from .link import BAUD
from .pin_map import PinMap
from .plan import plan
from .platforms import BoardChoice, find_board


@dataclass(frozen=True, kw_only=True)
class Build:
    """What result.json holds.

    `parameters` are as the board settled them, and `sample_rate_hz` is the ADC's true rate. `clock_mhz` is the
    clock that the logic runs on, `seed` the placer's, and `resources` counts the whole top level.
    """

    system: str
    board: str
    adc: str
    dac: str
    sample_rate_hz: float | None
    part: str
    bitstream: str
    parameters: dict[str, Any]
    fmax_mhz: float
    clock_mhz: float
    system_clock_hz: float
    baud: int
    seed: int
    resources: Resources

    def as_dict(self) -> dict[str, Any]:
        return {"format": 1, **asdict(self)}


def build(
    system: Design[P],
    parameters: P,
    board: BoardChoice,
    out: str | Path,
    *,
    adc: str | None = None,
    dac: str | None = None,
    pin_map: PinMap | None = None,
    notify: Notify = silent,
) -> Build:
    """Write top.bin or top.bit, pins.md and result.json in the folder `out`, if the system fits and meets timing."""
    planned = plan(system, parameters, find_board(board), adc, dac, notify)
    wires, converters = planned.wires(pin_map), planned.pairing.converters
    with staged(out) as folder, tempfile.TemporaryDirectory(prefix="biotwin-") as temporary:
        work = Path(temporary)
        for name, text in planned.sources(wires, notify).items():
            (work / name).write_text(text, encoding="utf-8")
        bitstream = make_bitstream(system.name, planned.board, planned.clocking.logic_hz, work, notify)
        result = Build(
            system=system.name,
            board=planned.board.name,
            adc=converters.adc,
            dac=converters.dac,
            sample_rate_hz=converters.rate_hz,
            part=planned.board.part.name,
            bitstream=bitstream.path.name,
            parameters=planned.parameters.as_dict(),
            fmax_mhz=bitstream.fmax_mhz,
            clock_mhz=planned.clocking.logic_hz / 1e6,
            system_clock_hz=planned.system.clock_hz(planned.parameters),
            baud=BAUD,
            seed=bitstream.seed,
            resources=bitstream.resources,
        )
        shutil.copyfile(bitstream.path, folder / result.bitstream)
        write_json(folder / "result.json", result.as_dict())
        (folder / "pins.md").write_text(planned.page(wires), encoding="utf-8")
    return result
