"""What a flag on a point means, and what to do about it."""

from extraction.notice import Notice
from station.measurement import Flag, Measurement
from station.planning.plan import Point


def explain(
    flag: Flag, point: Point, measurement: Measurement, rf_shift: float, power_limited: bool
) -> Notice:
    sets = (measurement.before, measurement.driven, measurement.after)
    limited = dict.fromkeys(
        t for readings in sets for t, reading in readings.items() if reading.in_compliance
    )
    by_power = power_limited and "collector" in limited
    message, remedy = {
        Flag.COMPLIANCE: (
            f"the {' and the '.join(limited)} reached {'the power limit' if by_power else 'compliance'}",
            "Such points are kept but not extracted. Lower the bias, or raise it if the device can take it.",
        ),
        Flag.OVERFLOW: ("an SMU reading overflowed, and is stored as missing", "Check for oscillation."),
        Flag.UNSETTLED: (
            "the DC readings did not settle in time",
            "Raise settle.timeout or settle.floor, or check for oscillation and a poor contact.",
        ),
        Flag.UNSTABLE: (
            "an SMU reports oscillation",
            "Terminate both RF ports in 50 Ω, and damp the bias lines.",
        ),
        Flag.RF_SHIFT: (
            f"RF power shifts Ic by {rf_shift:+.1f} %, so the sweep is not small-signal",
            "Lower rf.power on the base.",
        ),
        Flag.UNCALIBRATED: ("the analyser's correction is off", "Calibrate before trusting these values."),
    }[flag]
    return Notice(flag.value, message, remedy, str(point))
