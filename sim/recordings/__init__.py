"""Input recordings: channels of a file, streamed in volts, at any rate."""

from .opening import open_recording
from .recording import Recording
from .resample import resampled
from .several import open_recordings

__all__ = ["Recording", "open_recording", "open_recordings", "resampled"]
