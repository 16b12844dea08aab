"""The published notch and the tracking one, with the mains 0.4 Hz high."""

from biotwin.api import Source, design, run

ecg = design("ecg")
for preset in ("paper", "tracking"):
    parameters = ecg.configure(preset, settings={"interference_hz": 60.4})
    result = run(ecg, parameters, f"out/{preset}", Source(duration=20), engine="golden")
    print(f"{preset}: {result.metrics['mains_removed_db']:.1f} dB of mains removed")
