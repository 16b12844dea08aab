"""The public API. These names keep working from release to release, and the modules behind them may move."""

from ..boards.build import build
from ..boards.capture import capture
from ..boards.emulate import Emulator
from ..boards.engine import BoardEngine
from ..boards.flash import flash
from ..boards.link import Connection, LinkError
from ..boards.pin_map import read_pin_map
from ..boards.play import play
from ..flow.asic.package import AsicOptions, export_asic
from ..flow.asic.synthesis import synth_asic
from ..flow.export import export
from ..flow.formal.prove import prove
from ..flow.synth import synth
from ..golden.cycles import Waves
from ..golden.errors import BiotwinError, CheckError, InputError, ToolError
from ..golden.fixed import Integers, as_samples
from ..golden.parameters import AUTO, Auto, Parameters, parameter
from ..golden.registers import Register, RegisterMap
from ..golden.stim.train import Train, store_writes
from ..golden.stream import StreamModel, StreamTiming
from ..hdl.arithmetic import Multiplier
from ..hdl.design import Design
from ..hdl.proofs.proof import Proof
from ..hdl.proofs.round_trip import round_trip
from ..hdl.stream import StreamCore
from ..sim import measure
from ..sim.catalog import NAMES, design
from ..sim.decimator import DecimatorSpec, design_decimator
from ..sim.mutation import mutate
from ..sim.nerve_stim.schedule import protocol_writes
from ..sim.pulse import Fibre, PulseSearch, Waveform, design_pulse
from ..sim.recordings import Recording, open_recording, open_recordings, resampled
from ..sim.run import Source, run
from ..sim.stimulus import PACES, hard_samples, stream_waves
from ..sim.sweep import sweep
from ..sim.verify import verify

__all__ = [
    "AUTO", "NAMES", "PACES", "AsicOptions", "Auto", "BiotwinError", "BoardEngine", "CheckError", "Connection",
    "DecimatorSpec", "Design", "Emulator", "Fibre", "InputError", "Integers", "LinkError", "Multiplier", "Parameters",
    "Proof", "PulseSearch", "Recording", "Register", "RegisterMap", "Source", "StreamCore", "StreamModel",
    "StreamTiming", "ToolError", "Train", "Waveform", "Waves", "as_samples", "build", "capture", "design",
    "design_decimator", "design_pulse", "export", "export_asic", "flash", "hard_samples", "measure", "mutate",
    "open_recording", "open_recordings", "parameter", "play", "protocol_writes", "prove", "read_pin_map", "resampled",
    "round_trip", "run", "store_writes", "stream_waves", "sweep", "synth", "synth_asic", "verify",
]  # fmt: skip
