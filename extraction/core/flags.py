"""What the station noticed while it measured a point. A flag stays with the data wherever it goes."""

from collections.abc import Iterable
from enum import StrEnum


class Flag(StrEnum):
    COMPLIANCE = "compliance"
    OVERFLOW = "overflow"
    UNSETTLED = "unsettled"
    UNSTABLE = "unstable"
    RF_SHIFT = "rf-shift"
    UNCALIBRATED = "uncalibrated"
    UNREACHED = "unreached"
    DRIFTED = "drifted"
    CALIBRATION_FAILED = "calibration-failed"


# Each with its meaning and remedy. A point in compliance is not doubted, but left out. One whose target Ic
# was not reached is sound at the bias that it was read at.
DOUBTS = {
    Flag.OVERFLOW: ("an SMU reading overflowed, and is stored as missing", "Check for oscillation."),
    Flag.UNSETTLED: (
        "the DC readings did not settle in time",
        "Raise settle.timeout or settle.floor, or check for oscillation and a poor contact.",
    ),
    Flag.UNSTABLE: (
        "an SMU reports oscillation",
        "Terminate both RF ports in 50 Ω, and damp the bias lines.",
    ),
    Flag.RF_SHIFT: ("RF power shifts Ic, so the sweep is not small-signal", "Lower rf.power on the base."),
    Flag.UNCALIBRATED: ("the analyser's correction is off", "Calibrate before trusting these values."),
    Flag.DRIFTED: (
        "the check for drift before or after them was out of tolerance",
        "Calibrate again, and measure them again.",
    ),
    Flag.CALIBRATION_FAILED: (
        "the calibration with standards could not be applied to them, or is in doubt",
        "Mend what the calibration's own warning names.",
    ),
}


def doubts_among(words: Iterable[str]) -> tuple[Flag, ...]:
    """The doubts that are named, once each and always in one order."""
    named = set(words)
    return tuple(flag for flag in DOUBTS if flag in named)
