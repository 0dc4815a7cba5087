"""The highest RF power on the base that leaves a hot bias unmoved."""

import math

from extraction.core.physics import ROUGH_THERMAL_VOLTAGE
from extraction.core.twoport import Z0
from station.autopilot.survey import Aim, Seen, Survey

_SHIFT_SHARE = 0.7  # of `rf_shift`
_VISIBLE_SHIFT = 0.002
_POWER_STEP = 3.0  # dB past what has been tried: the collector's swing can shift Ic too
_NEAR = (1 / 1.5, 2.0)  # of the current


def base_power(survey: Survey, ic: float) -> float:
    """RF of amplitude v across the junction raises Ic by (v/2Vt)², and less of it gets there at more current.

    So a sweep at a current no higher tells what is safe. Without one, the base is taken as an open circuit.
    """
    allowed = _SHIFT_SHARE * survey.sequence.rf_shift / 100
    per_watt = 8 * Z0 / (2 * ROUGH_THERMAL_VOLTAGE) ** 2
    most = survey.power[0]
    if lower := [point for point in survey.free(Aim.HOT) if point.target <= 1.001 * ic]:
        nearest = max(lower, key=lambda point: point.target)
        # The shift turns negative in high injection, so one sweep alone may lie near its zero.
        near = [point for point in survey.free(Aim.HOT) if _NEAR[0] < point.target / ic < _NEAR[1]]
        worst = max(_shift_per_watt(survey, point) for point in (nearest, *near))
        per_watt = min(worst, 2 * per_watt)
        most = min(most, survey.base_power_of(nearest) + _POWER_STEP)
    dbm = min(math.floor(20 * math.log10(allowed / per_watt / 1e-3)) / 2, most)
    return min(max(dbm, survey.lowest_power), survey.power[0])


def _shift_per_watt(survey: Survey, point: Seen) -> float:
    """As the SMU read it. One lost in the noise is taken as (i/2Ic)², with the RF current from S21."""
    driven, number = point.measurement.driven, point.measurement.number
    trace = next((s for s in survey.dataset.sweeps if s.point == number), None)  # as corrected
    shift = abs(survey.sign * driven["collector"].current / point.ic - 1) if driven else 0.0
    if shift > _VISIBLE_SHIFT or trace is None:
        return max(shift, _VISIBLE_SHIFT) / (1e-3 * 10 ** (survey.base_power_of(point) / 10))
    return float(abs(trace.s[0, 1, 0] / point.ic) ** 2 / (2 * Z0))
