"""What a recorder tells the shared twin about itself."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, Protocol

from numpy.typing import NDArray

from ...golden.fixed import Integers
from ...hdl.design import P
from ..engines import CheckedRtl
from ..hardware import Stream
from ..job import Tap
from ..recordings import Recording

if TYPE_CHECKING:
    from .bench import Bench
    from .comparison import Comparison


@dataclass(frozen=True)
class Findings:
    """What a chain saw besides its codes. `figures` are of this run, such as clipped samples or link errors."""

    figures: Sequence["Figure"] = ()
    notices: Sequence[str] = ()
    failure: str | None = None


class Chain(Protocol):
    """The analog model and the digital half, from reset. The same seed gives the same codes on every engine."""

    def run(self, volts: NDArray) -> Mapping[str, Integers]:
        """Take samples x channels for whole output periods, and give the rows that they complete.

        The array "output" is the signal. Any others go into codes.npz too. Rows may come in a later call.
        """

    def findings(self) -> Findings: ...


class View(NamedTuple):
    """An output column that should show an input channel, between two frequencies."""

    column: int
    channel: int
    low_hz: float
    high_hz: float


class Figure(NamedTuple):
    """`role` says whether the published figure went into the analog model, is a parameter, or has to be earned."""

    key: str
    title: str
    value: float | None
    form: str
    published: str = ""
    role: Literal["result", "input", "setting"] = "result"


@dataclass(frozen=True, kw_only=True)
class Recorder(Generic[P]):
    """output: the columns, their rate and the size of a code, referred to the input. The unit is a voltage.
    oversampling: the chain's input samples for each output row.
    delay_s: output row k shows the input at k / rate, less this. It may be negative.
    settle_s: how long the chip runs before the recording starts, on a smooth continuation of it.
    slack_rows: how many rows the chain may be behind.
    by_row: the chain's other arrays that have an entry for each row. They are cut as the output is.
    chain: takes the parameters, the seed, the RTL or None for the golden model, and the board's tap.
    response: the complex gain that it is designed to have at these frequencies, if that reshapes a waveform in the
        band. The report then compares the output with the input through it. Columns that differ have a row each.
    compare: its own findings about the output beside the input.
    built_in: the signal for a run with no file, of a given length.
    source: of the published figures, if there are any.
    figures: measures the chip with test signals. It runs in every report, so keep it to a few seconds.
    """

    channels: Callable[[P], int]
    output: Callable[[P], Stream]
    oversampling: Callable[[P], int]
    delay_s: Callable[[P], float]
    settle_s: Callable[[P], float]
    slack_rows: int = 2
    by_row: Sequence[str] = ()
    chain: Callable[[P, int, CheckedRtl | None, Tap], Chain]
    views: Callable[[P], Sequence[View]]
    response: Callable[[P, NDArray], NDArray] | None = None
    compare: "Callable[[P, Comparison], Findings]" = lambda parameters, comparison: Findings()
    built_in: Callable[[P, float], list[Recording]]
    built_in_s: Callable[[P], float]
    figures: "Callable[[Bench[P]], Sequence[Figure]]"
    source: str = ""
    plots: Sequence[Callable[[Any, P, Mapping[str, Integers]], None]] = field(default=())
    """Each adds its own sections to the `Report`, given the chain's arrays for the opening of the run."""

    def input_rate_hz(self, parameters: P) -> float:
        return self.output(parameters).rate_hz * self.oversampling(parameters)
