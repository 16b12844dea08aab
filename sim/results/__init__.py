"""The files that a run writes."""

from .codes_file import CodesFile
from .formats import FORMATS, check_format, open_signal_file
from .result_file import write_result
from .signal_file import SignalFile

__all__ = ["FORMATS", "CodesFile", "SignalFile", "check_format", "open_signal_file", "write_result"]
