"""Stored measurements as the types that extraction takes, live and offline alike."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from extraction.core.flags import Flag, doubts_among
from extraction.core.geometry import Emitter
from extraction.core.measurements import Dataset, DcCurve, DeviceInfo, Polarity, PowerSweep, Sweep
from extraction.core.notice import Notice
from extraction.core.recognition import polarity
from extraction.core.roles import Role
from station.core.measurement import Leads, Measurement, bias_of, forced_levels
from station.core.site import Site

ToSweep = Callable[[Measurement, Leads | None], Sweep]


def build_dataset(
    run_name: str,
    labels: Mapping[str, str],
    device: Site,
    emitter: Emitter | None,
    measurements: Sequence[Measurement],
    corrected: ToSweep | None = None,
) -> Dataset:
    corrected = corrected or to_sweep
    leads = {m.site.temperature: m.leads for m in measurements if m.leads}
    sweeps: list[Sweep] = []
    curves, power_sweeps, notices = [], [], []
    by_curve: dict[tuple[int, int], list[Measurement]] = {}
    for measurement in measurements:
        by_curve.setdefault((measurement.visit, measurement.curve), []).append(measurement)
    for points in by_curve.values():
        first = points[0]
        own_leads = leads.get(first.site.temperature)
        if first.role is Role.POWER:
            free = [m for m in points if Flag.COMPLIANCE not in m.flags]
            power_sweeps += [_power_sweep(free, own_leads, corrected)] if free else []
            if len(free) < len(points):
                message = f"{len(points) - len(free)} input powers in compliance are left out"
                remedy = "Raise the compliance, if that is safe."
                notices.append(Notice("compliance", message, remedy, first.step_name))
        elif first.trace:
            sweeps += [corrected(m, own_leads) for m in points]
        else:
            curves.append(_dc_curve(points, own_leads))
    metadata = {**labels, **({"die": f"{device.die[0]},{device.die[1]}"} if device.die else {})}
    name = " · ".join(filter(None, (labels.get("device") or run_name, str(device))))
    kind: Polarity = "npn" if polarity(sweeps, curves) > 0 else "pnp"
    info = DeviceInfo(name, device.die, device.subsite, kind, emitter, device.structure)
    return Dataset(
        name, tuple(sweeps), tuple(curves), tuple(power_sweeps), tuple(notices), metadata, device=info
    )


def to_sweep(measurement: Measurement, leads: Leads | None) -> Sweep:
    assert measurement.trace is not None
    return Sweep(
        measurement.trace.frequency,
        measurement.trace.s,
        role=measurement.role,
        bias=bias_of(measurement.before, leads),
        bias_after=bias_of(measurement.after, leads) if measurement.after else None,
        source=measurement.step_name,
        temperature=_temperature(measurement),
        in_compliance=Flag.COMPLIANCE in measurement.flags,
        base_forced=measurement.modes.get("base", "voltage"),
        point=measurement.number,
        flags=_doubts([measurement]),
        forced=forced_levels(measurement),
    )


def _dc_curve(points: Sequence[Measurement], leads: Leads | None) -> DcCurve:
    first = points[0]
    biases = [bias_of(m.before, leads) for m in points]
    vbe, vce, ib, ic, vse = np.array([(b.vbe, b.vce, b.ib, b.ic, b.vse) for b in biases]).T
    return DcCurve(
        vbe,
        vce,
        ib,
        ic,
        in_compliance=np.array([Flag.COMPLIANCE in m.flags for m in points]),
        role=first.role,
        source=first.step_name,
        temperature=_temperature(first),
        base_forced=first.modes["base"],
        collector_forced=first.modes["collector"],
        vse=vse if vse.any() else None,
        flags=_doubts(points),
        emitter_forced=first.modes.get("emitter", "voltage"),
        forced=tuple(map(forced_levels, points)),
        points=tuple(m.number for m in points),
    )


def _power_sweep(points: Sequence[Measurement], leads: Leads | None, corrected: ToSweep) -> PowerSweep:
    first = points[0]
    assert first.trace is not None
    pin = np.array([m.pin for m in points], dtype=float)
    sweeps = [corrected(m, leads) for m in points if m.trace]
    s21 = np.array([sweep.s[0, 1, 0] for sweep in sweeps])
    return PowerSweep(
        frequency=float(first.trace.frequency[0]),
        pin=pin,
        pout=pin + 20 * np.log10(np.abs(s21)),
        bias=bias_of(first.before, leads),
        ic=np.array([m.driven["collector"].current for m in points]),
        ib=np.array([m.driven["base"].current for m in points]),
        base_forced=first.modes["base"],
        source=first.step_name,
        temperature=_temperature(first),
        flags=doubts_among(flag for sweep in sweeps for flag in sweep.flags),
        points=tuple(m.number for m in points),
    )


def _doubts(points: Sequence[Measurement]) -> tuple[Flag, ...]:
    return doubts_among(flag for point in points for flag in point.flags)


def _temperature(measurement: Measurement) -> float | None:
    """The setpoint, else the chuck's reading to the kelvin, so that one run stays one temperature."""
    if measurement.site.temperature is not None or measurement.chuck_temperature is None:
        return measurement.site.temperature
    return float(round(measurement.chuck_temperature))
