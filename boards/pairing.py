"""Which converters a system can have."""

from dataclasses import dataclass, replace

from ..golden.errors import InputError, unknown_name
from ..hdl.design import P
from ..sim.hardware import NONE, Converters, ConverterUse, Hardware
from .converters import ADC_NAMES, DAC_NAMES, Adc, Dac, Need, plan_adc, plan_dac

_OWN_AMPLIFIER = ("ads1299", "rhd2132")
"""Electrodes connect straight to these parts."""


@dataclass(frozen=True)
class Pairing:
    adc: Adc | None = None
    dac: Dac | None = None

    @property
    def converters(self) -> Converters:
        adc = self.adc
        return Converters(
            adc=adc.name if adc else NONE,
            dac=self.dac.name if self.dac else NONE,
            rate_hz=adc.rate_hz if adc else None,
            amplifier_volts=adc.full_scale_volts if adc and adc.name in _OWN_AMPLIFIER else None,
        )

    @property
    def parts(self) -> dict[str, Adc | Dac]:
        return {role: part for role, part in (("adc", self.adc), ("dac", self.dac)) if part}


def pair(
    system: str, hardware: Hardware[P], parameters: P, adc: str | None, dac: str | None, clock_hz: float
) -> Pairing:
    """The drivers for these converters, or for the system's defaults."""
    adc_name = _chosen(system, "--adc", hardware.adc, adc, ADC_NAMES)
    dac_name = _chosen(system, "--dac", hardware.dac, dac, DAC_NAMES)
    if hardware.adc is None:
        return Pairing()
    in_loop = hardware.loop_delay_s is not None and dac_name != NONE
    if in_loop and adc_name in _OWN_AMPLIFIER:
        if dac is not None:
            raise InputError(
                f"{system} cannot close its loop through {dac} with {adc_name}, whose amplifier has no input "
                "for the feedback. Use --dac none."
            )
        dac_name, in_loop = NONE, False
    delay_s = hardware.loop_delay_s if in_loop else None
    need = Need(hardware.rate_hz(parameters), hardware.adc.width, clock_hz, delay_s)
    if dac_name == "i2s2":  # it has few rates, so the ADC takes the nearest of them
        need = replace(need, rate_hz=plan_adc(dac_name, need).rate_hz)
    source = plan_adc(adc_name, need)
    if hardware.dac is None or dac_name == NONE:
        return Pairing(source)
    return Pairing(source, plan_dac(dac_name, Need(source.rate_hz, hardware.dac.width, clock_hz, delay_s)))


def _chosen(system: str, option: str, use: ConverterUse | None, name: str | None, known: tuple[str, ...]) -> str:
    if use is None:
        if name not in (None, NONE):
            raise InputError(f"{system} has no use for {option} {name}. Leave the option out.")
        return NONE
    if name is None:
        return use.names[0]
    if name not in (*known, NONE):
        raise unknown_name(f"{option} part", name, use.names)
    if name not in use.names:
        reason = use.refusals.get(name, "it needs one" if name == NONE else "the two do not suit each other")
        raise InputError(f"{system} cannot use {option} {name}: {reason}. Choose from: {', '.join(use.names)}.")
    return name
