"""`biotwin run cook`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...golden.errors import InputError
from ...golden.systems.cook_parameters import STEADY_PEAK, CookParameters
from ...golden.text import printable
from ..analog.tanks import V2
from ..job import Job, Outcome, Source
from .report import cook_report
from .simulation import Message, Transmission
from .statistics import RISES

_MOST_BYTES = 1 << 30
_BUILT_IN_BYTES = 16_384


def cook_twin(job: Job[CookParameters]) -> Outcome[CookParameters]:
    p, message = job.parameters, _message(job)
    described = f"{message.name}: {message.length} bytes, in {message.frames(p)} frames"
    job.notify(described)
    columns: dict[str, Any] = {"channels": ["data"], "unit": "byte", "rate_hz": p.bit_rate / 8, "step": 1, "width": 9}
    with (
        job.running(p) as (rtl, tap),
        job.outputs(start_s=0, **columns) as out,
        (job.folder / "received.bin").open("wb") as received,
    ):
        transmission = Transmission(p, message, job.seed, rtl)
        for data, shorts, peaks in transmission:
            tap(peaks)
            received.write(data)
            out.write(np.frombuffer(data, np.uint8).astype(np.int64)[:, None])
            out.codes.append("shorts", shorts)
            job.progress(transmission.statistics.sent_cycles / max(1, transmission.total_cycles))

    metrics = _metrics(p, message, transmission)
    job.notify(f"{metrics['frames_received']} of {metrics['frames_sent']} frames arrived whole.")
    if metrics["lock_losses"]:
        job.notice(f"The PLL lost lock {metrics['lock_losses']} time{'s' * (metrics['lock_losses'] > 1)}.")
    failure = None
    if metrics["frames_damaged"]:
        stalled = transmission.statistics.sent_cycles < transmission.total_cycles
        cause = "The PLL did not lock, so the run gave up." if stalled else "received.bin leaves them out."
        failure = f"{metrics['frames_damaged']} of {metrics['frames_sent']} frames were damaged or lost. {cause}"
    return Outcome(p, described, metrics, cook_report(p, transmission, metrics, job.notices), failure)


def _message(job: Job[CookParameters]) -> Message:
    source = job.source
    if not isinstance(source, Source):
        raise InputError("cook sends the bytes of a file, not a recording. Give a Source with its path.")
    whole = "does not apply: cook sends a whole file, byte for byte"
    source.refuse_reading(whole, _MOST_BYTES * 8 / job.parameters.bit_rate)
    if source.path is not None and source.duration is not None:
        raise InputError(f"--duration {whole}.")
    if source.path is not None:
        return _file_message(Path(source.path))
    length = _BUILT_IN_BYTES
    if source.duration is not None:
        length = max(1, round(source.duration * job.parameters.bit_rate / 8))

    def read(size: int) -> Iterator[bytes]:
        rng = np.random.default_rng([job.seed, length])
        return (rng.bytes(min(size, length - start)) for start in range(0, length, size))

    return Message("pseudo-random data", length, read)


def _file_message(path: Path) -> Message:
    if not path.is_file():
        raise InputError(
            f"cannot send {path}: {'it is not a plain file' if path.exists() else 'there is no such file'}."
        )
    if (length := path.stat().st_size) > _MOST_BYTES:
        raise InputError(f"{path.name} has {length:,} bytes, and the limit is {_MOST_BYTES >> 30} GiB. Send a part.")

    def read(size: int) -> Iterator[bytes]:
        with path.open("rb") as file:
            for start in range(0, length, size):
                piece = file.read(min(size, length - start))
                if len(piece) < min(size, length - start):
                    raise InputError(f"{path} became shorter while it was being sent. Run again.")
                yield piece

    return Message(printable(path.name), length, read)


def _metrics(p: CookParameters, message: Message, transmission: Transmission) -> dict[str, Any]:
    seen, link, carrier_hz = transmission.statistics, transmission.link, p.pll.carrier_hz
    others, shorted = (RISES[counts > 0] for counts in seen.rise_counts)
    metrics = {
        "carrier_mhz": carrier_hz / 1e6,
        "coupling": link.tanks.coupling,
        "bit_rate_mbps": p.bit_rate / 1e6,
        "payload_rate_mbps": 8e-6 * message.length / transmission.total_cycles * carrier_hz if seen.bits else None,
        "load_mw": 1e3 * abs(p.drive_v * link.tanks.phasors[V2]) ** 2 / 2 / p.load_ohm,
        "frames_sent": message.frames(p),
        "frames_received": seen.frames,
        "frames_damaged": message.frames(p) - seen.frames,
        "bits": seen.bits,
        "bit_errors": seen.bit_errors if seen.bits else None,
        "lock_losses": seen.lock_losses,
        "lock_time_us": None if seen.first_locked is None else 1e6 * seen.first_locked / carrier_hz,
        "backward_gate_samples": int(link.state.backward),
    }
    if not (len(shorted) and len(others)):
        return metrics | dict.fromkeys(("rectifying_fraction", "short_timing_ns", "modulation_index", "decision_gap"))
    return metrics | {
        "rectifying_fraction": 1 - seen.shorts / seen.sent_cycles,
        "short_timing_ns": 1e9 * (seen.squared_error / seen.shorts) ** 0.5 / carrier_hz,
        "modulation_index": float(np.average(RISES, weights=seen.rise_counts[1])) / STEADY_PEAK,
        "decision_gap": int(shorted.min() - others.max()) / STEADY_PEAK,
    }
