"""From measured sweeps to the prepared ones that the methods can use, saying what was left out and why."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from extraction.core.measurements import Sweep
from extraction.core.notice import Notice
from extraction.core.roles import COLD, Role
from extraction.correction.deembedding import Pads
from extraction.smallsignal import checks
from extraction.smallsignal.labels.hot import check_hot
from extraction.smallsignal.labels.order import out_of_order
from extraction.smallsignal.labels.roles import contradicted_role, unexpected_gain
from extraction.smallsignal.labels.temperature import check_temperature
from extraction.smallsignal.options import Band
from extraction.smallsignal.prepared import FEWEST_FREQUENCIES, PreparedSweep, prepare

_USED = (Role.OVERDRIVEN, *COLD, Role.HOT)


@dataclass(frozen=True, eq=False)
class ScreenedSweeps:
    """The usable sweeps of one device. `cold` are those with both junctions off.

    If it `is_inconsistent`, more sweeps contradict the others than one swap explains.
    """

    overdriven: tuple[PreparedSweep, ...]
    cold: tuple[PreparedSweep, ...]
    hot: tuple[PreparedSweep, ...]
    notices: tuple[Notice, ...]
    is_inconsistent: bool = False

    @property
    def roles(self) -> frozenset[Role]:
        return frozenset(sweep.measured.role for sweep in (*self.overdriven, *self.cold, *self.hot))


def screen(sweeps: Sequence[Sweep], band: Band | None) -> ScreenedSweeps:
    pads = Pads()
    notices = [notice for sweep in sweeps if sweep.role.is_dummy for notice in pads.add(sweep)]
    if any(notice.code == "dummies-swapped" for notice in notices):
        notices = [notice for notice in notices if notice.code != "dummy-wrong"]
    prepared_sweeps = []
    for sweep in sweeps:
        prepared, found = admit(sweep, pads, band)
        prepared_sweeps += [prepared] if prepared else []
        notices += found

    hot = tuple(prepared for prepared in prepared_sweeps if prepared.measured.role is Role.HOT)
    passive = [
        prepared
        for prepared in prepared_sweeps
        if prepared.measured.role is not Role.HOT and prepared.fittable
    ]
    # A passive sweep does not show which way round it is, so it follows the hot ones.
    if 2 * sum(notice.code == "ports-swapped" for notice in notices) > len(hot):
        passive = [prepared.with_ports_exchanged() for prepared in passive]
    polarity = _polarity(hot, passive)
    passive = [replace(prepared, polarity=polarity) for prepared in passive]
    if any(prepared.measured.deembedded for prepared in prepared_sweeps):
        passive = [prepared for prepared in passive if prepared.measured.deembedded]
    others = (prepare(sweep, band, polarity) for sweep in sweeps if sweep.role is Role.OTHER)
    contradictions = {prepared: contradicted_role(prepared) for prepared in passive}
    notices += filter(None, [*contradictions.values(), *map(unexpected_gain, others)])
    passive = [prepared for prepared in passive if not contradictions[prepared]]
    cold = [prepared for prepared in passive if prepared.measured.role in COLD]
    off = tuple(prepared for prepared in cold if not checks.conducts(prepared))
    if len(off) < len(cold):
        message = f"{len(cold) - len(off)} cold sweeps have a junction conducting and are left out"
        notices.append(Notice("cold-conducting", message, severity="info"))
    overdriven = tuple(prepared for prepared in passive if prepared.measured.role is Role.OVERDRIVEN)
    return _checked_against_each_other(ScreenedSweeps(overdriven, off, hot, tuple(notices)))


def _checked_against_each_other(device: ScreenedSweeps) -> ScreenedSweeps:
    """A hot sweep in doubt still gets its own elements, whereas the others serve only the shared ones."""
    disorders = list(out_of_order(device.overdriven, device.cold, device.hot))
    suspects = {sweep for sweeps, _ in disorders for sweep in sweeps}
    notices = [*device.notices, *(notice for _, notice in disorders)]
    hot = tuple(sweep.mislabelled("ib", "ic") if sweep in suspects else sweep for sweep in device.hot)
    if notice := check_temperature(hot):
        hot = tuple(sweep.without("ib", "ic") for sweep in hot)
        notices.append(notice)
    overdriven, cold = (
        tuple(s for s in kind if s not in suspects) for kind in (device.overdriven, device.cold)
    )
    return ScreenedSweeps(overdriven, cold, hot, tuple(notices), len(suspects) > 2)


def admit(sweep: Sweep, pads: Pads, band: Band | None) -> tuple[PreparedSweep | None, list[Notice]]:
    """The sweep de-embedded and cut to the band, or None if it is of no use; and what is wrong with it."""
    if sweep.role not in _USED:
        return None, []
    place = checks.describe(sweep)
    sweep, notices = pads.remove_from(_ascending(sweep))
    valid = np.isfinite(sweep.s).all(axis=(1, 2)) & (sweep.frequency > 0)
    if not valid.all():
        message = f"{np.count_nonzero(~valid)} frequencies have no valid reading and are left out"
        notices.append(Notice("invalid-readings", message, source=place))
        sweep = replace(sweep, frequency=sweep.frequency[valid], s=sweep.s[valid])
    prepared = prepare(sweep, band, _own_polarity(sweep))
    usable = sweep.frequency.size > 0
    if not prepared.fittable:
        message = f"fewer than {FEWEST_FREQUENCIES} frequencies lie in the band, too few to extract elements"
        notices.append(Notice("too-few-frequencies", message, "Widen the band or the sweep.", place))
    elif checks.lacks_contact(prepared):
        message = "no transistor is seen, as if a probe had no contact; the sweep is left out"
        notices.append(Notice("no-contact", message, "Lower the probes again and repeat it.", place, "error"))
        usable = False
    elif sweep.role is Role.HOT and checks.ports_swapped(prepared):
        message = "the gain is from port 2 to port 1, so the ports are exchanged"
        notices.append(Notice("ports-swapped", message, "Put the base on port 1.", place))
        prepared = prepared.with_ports_exchanged()
    if sweep.in_compliance:
        message = "a source was in compliance, so the sweep is left out"
        notices.append(Notice("in-compliance", message, "Raise the compliance or lower the bias.", place))
        usable = False
    if usable and prepared.fittable and sweep.role is Role.HOT:
        prepared, found = check_hot(prepared)
        notices += found
    return (prepared, notices + checks.drift(sweep)) if usable else (None, notices)


def _ascending(sweep: Sweep) -> Sweep:
    if (sweep.frequency[1:] > sweep.frequency[:-1]).all():
        return sweep
    frequency, first = np.unique(sweep.frequency, return_index=True)
    own = None if sweep.s_deembedded is None else sweep.s_deembedded[first]
    return replace(sweep, frequency=frequency, s=sweep.s[first], s_deembedded=own)


def _own_polarity(sweep: Sweep) -> float:
    """Right for a sweep whose emitter junction is on."""
    bias = sweep.bias
    # Data sheets give a pnp's currents as magnitudes, but an over-driven sweep's VCE is only noise.
    readings = (bias.vbe, bias.vce * (sweep.role is Role.HOT), bias.ic, bias.ib, bias.vce, 1.0)
    return math.copysign(1.0, next(value for value in readings if value and math.isfinite(value)))


def _polarity(hot: Sequence[PreparedSweep], passive: Sequence[PreparedSweep]) -> float:
    on = [*hot, *(prepared for prepared in passive if prepared.measured.role is Role.OVERDRIVEN)]
    if on:
        return math.copysign(1.0, sum(prepared.polarity for prepared in on))
    # The collector junction's capacitance grows as it is biased forward.
    points = np.array([(t.measured.bias.vbe - t.measured.bias.vce, t.sizes.cbc) for t in passive]).reshape(
        -1, 2
    )
    points = points[np.isfinite(points[:, 0])]
    return math.copysign(1.0, np.cov(points.T)[0, 1]) if len(points) > 1 else 1.0
