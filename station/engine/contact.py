"""DC checks that the probes touch a living structure, and the resistance of the leads."""

from collections.abc import Mapping

from extraction.core.roles import Role
from station.config.sequence import Sequence
from station.core.measurement import Leads, Measurement, Readings, bias_of
from station.core.terminals import Terminal
from station.engine.bias import BiasSources
from station.engine.control import Inbox
from station.engine.meter import Meter
from station.engine.rig import Rig
from station.planning.contact_levels import contact_levels
from station.planning.plan import Drive

_CONDUCTING_VBE = 0.3
_SHORTED_JUNCTION = 0.1
_LEAST_GAIN, _MOST_GAIN = 0.2, 1e5
_MOST_LEAKAGE = 10.0  # in units of the test current
_SHORT_CURRENT = 1e-3
_LEAD_CURRENT = 1e-2
_SHORT_VOLTAGE = 0.3  # harmless, should the probes be on the transistor instead
_TRIES = 3
_CHARGING_TIME = 0.1
_LEAST_BASE_CURRENT, _FALL = 1e-10, 5.0
_EXCHANGED = "the channels of the base and the collector seem to be exchanged"


def is_checked(sequence: Sequence, role: Role) -> bool:
    """Whether a lifted probe can be seen on this structure. On the open, it looks like a landed one."""
    return contact_levels(sequence).can_check and role is not Role.OPEN and not role.is_standard


def proves_contact(sequence: Sequence, measurement: Measurement) -> bool:
    """Whether current through both junctions shows that all probes were down to the end of the sweep."""
    readings = measurement.after or measurement.before
    if not readings or not sequence.forward_sign * bias_of(readings).vbe > _CONDUCTING_VBE:
        return False
    ib, ic = abs(readings["base"].current), abs(readings["collector"].current)
    # Past BVCEO the collector conducts with the base in the air, too.
    return contact_levels(sequence).ib < ic < _MOST_GAIN * ib


class ContactTester:
    """For the device whose limits the sources hold. The checks give what is wrong, or None."""

    def __init__(self, rig: Rig, sources: BiasSources, meter: Meter, inbox: Inbox) -> None:
        self._rig, self._sequence, self._sources = rig, sources.sequence, sources
        self._meter, self._inbox = meter, inbox
        self._sign, self._levels = self._sequence.forward_sign, contact_levels(self._sequence)
        self.conducting_vbe = self._levels.most_vbe

    def check(self, role: Role) -> str | None:
        """Whether the probes are on the kind of structure that a step of this role needs.

        No current is ever put into a standard, as it would change a trimmed match.
        """
        if role.is_standard:
            return None
        if not self._levels.can_check:
            return None
        if role is Role.SHORT:
            return self._check_short()
        drives: dict[Terminal, Drive] = {
            "base": Drive("current", self._levels.most_vbe, self._levels.ib),
            "collector": Drive("voltage", self._sequence.limits.ic, self._levels.vce),
        }
        for _ in range(_TRIES):
            off = self._read(drives, 0.0, self._sign * self._levels.vce)
            on = self._read(drives, self._sign * self._levels.ib, self._sign * self._levels.vce)
            problem = (
                self._diagnose_open(off, on) if role is Role.OPEN else self._diagnose_transistor(off, on)
            )
            if problem is None:
                self.conducting_vbe = abs(on["base"].voltage)
                return None
            self._inbox.sleep(_CHARGING_TIME)  # bias tees may still be charging
        return problem

    def _check_short(self) -> str | None:
        current = self._sign * self._short_current(_SHORT_CURRENT)
        readings = self._read(self._short_drives(current), current, current)
        lifted = [terminal for terminal in ("base", "collector") if readings[terminal].in_compliance]
        return f"the short conducts nothing at the {' and the '.join(lifted)}" if lifted else None

    def measure_leads(self) -> Leads | None:
        """The resistance matrix of the leads, on the short: each column from current in one of them."""
        current = self._sign * self._short_current(_LEAD_CURRENT)
        columns = []
        for driven, levels in (("base", (current, 0.0)), ("collector", (0.0, current))):
            readings = self._read(self._short_drives(current), *levels)
            if any(reading.in_compliance for reading in readings.values()):
                return None
            flowing = readings["base" if driven == "base" else "collector"].current
            columns.append([readings[terminal].voltage / flowing for terminal in ("base", "collector")])
        return (columns[0][0], columns[1][0]), (columns[0][1], columns[1][1])

    def suggests_lift(self, measurement: Measurement) -> bool:
        readings = measurement.after or measurement.before
        if not readings:
            return False
        starved = any(
            measurement.modes[t] == "current"
            and r.in_compliance
            and abs(r.current) < abs(measurement.levels[t]) / 10
            for t, r in readings.items()
        )
        should_conduct = (
            self._sign * bias_of(readings).vbe > self.conducting_vbe
            and measurement.modes["collector"] == "voltage"
        )
        return starved or (
            should_conduct and abs(readings["collector"].current) < _LEAST_GAIN * self._levels.ib
        )

    def _diagnose_open(self, off: Readings, on: Readings) -> str | None:
        if self._diagnose_transistor(off, on) is None:
            return "the probes are on a transistor, not on the open"
        conducts = (
            not on["base"].in_compliance or abs(off["collector"].current) > _MOST_LEAKAGE * self._levels.ib
        )
        return "the open conducts" if conducts else None

    def _diagnose_transistor(self, off: Readings, on: Readings) -> str | None:
        gained = abs(on["collector"].current) - abs(off["collector"].current)
        if abs(off["collector"].current) > _MOST_LEAKAGE * self._levels.ib or off["collector"].in_compliance:
            return "the collector is shorted, or leaks"
        if abs(on["base"].voltage) < _SHORTED_JUNCTION:
            return "the base is shorted"
        if not gained >= _LEAST_GAIN * self._levels.ib:
            if not on["base"].in_compliance:
                return "the collector is open, or there is no gain"
            return _EXCHANGED if self._seems_exchanged(off, on) else "the base is open"
        return None

    def _seems_exchanged(self, off: Readings, on: Readings) -> bool:
        """The collector's source then feeds the base, whose current falls as saturation ends."""
        saturated, active = (self._sign * readings["collector"].current for readings in (off, on))
        return saturated > max(_LEAST_BASE_CURRENT, _FALL * abs(active))

    def _short_current(self, wanted: float) -> float:
        limits = self._sequence.limits
        return min(wanted, limits.ib, limits.ic, limits.current("emitter")[1] / 2)

    def _short_drives(self, current: float) -> dict[Terminal, Drive]:
        drive = Drive(
            "current", min(_SHORT_VOLTAGE, self._levels.most_vbe, self._levels.most_vce), abs(current)
        )
        return {"base": drive, "collector": drive}

    def _read(self, drives: Mapping[Terminal, Drive], base: float, collector: float) -> Readings:
        limits = self._sequence.limits
        held = {t: Drive("voltage", limits.current(t)[1]) for t in self._rig.bench.channels}
        self._sources.apply(
            {**held, **drives}, dict.fromkeys(held, 0.0) | {"base": base, "collector": collector}
        )
        return self._meter.read_checked(self._sequence.settle.model_copy(update={"tolerance": None}))
