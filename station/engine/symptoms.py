"""What the flags of a point mean, in words for the operator."""

from extraction.core.flags import DOUBTS, Flag
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from station.core.measurement import Measurement
from station.engine.search.servo import Arrival
from station.planning.plan import Point


def has_broken_down(measurement: Measurement) -> bool:
    """Whether a breakdown curve has reached its stop current, as it is meant to."""
    limited = {measurement.modes[t] for t, reading in measurement.before.items() if reading.in_compliance}
    return measurement.role is Role.BREAKDOWN and limited == {"voltage"}


def explain_shortfall(point: Point, arrival: Arrival) -> Notice:
    target, ic = (
        format_quantity(i, "A") for i in (point.setpoint.target, arrival.readings["collector"].current)
    )
    message = f"Ic is {ic} and not its target of {target}, as {arrival.shortfall}"
    remedy = "Such points are measured where the search ended. Change the target or the collector's voltage."
    return Notice(Flag.UNREACHED.value, message, remedy, str(point))


def explain(
    flag: Flag, point: Point, measurement: Measurement, rf_shift: float, power_limited: bool
) -> Notice:
    if flag is not Flag.COMPLIANCE:
        message, remedy = DOUBTS[flag]
        if flag is Flag.RF_SHIFT:
            message = f"RF power shifts Ic by {rf_shift:+.1f} %, so the sweep is not small-signal"
        return Notice(flag.value, message, remedy, str(point))
    sets = (measurement.before, measurement.driven, measurement.after)
    limited = dict.fromkeys(
        t for readings in sets for t, reading in readings.items() if reading.in_compliance
    )
    what = "the power limit" if power_limited and "collector" in limited else "compliance"
    bound = "`limits.power`" if what != "compliance" else "the step's `compliance`"
    remedy = f"Such points are kept but not extracted. Lower the bias, or raise {bound} where that is safe."
    return Notice(flag.value, f"the {' and the '.join(limited)} reached {what}", remedy, str(point))
