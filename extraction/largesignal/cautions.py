"""What a designer should be told about a prediction."""

from collections.abc import Sequence

from extraction.core.notice import Notice
from extraction.largesignal.conditions import Conditions
from extraction.largesignal.response import Response
from extraction.vbic.card import Card

_CHARGE_WARNING = (
    "VBIC's base-collector charge does not depend on the collector current, so its harmonics and "
    "intermodulation can be far off even where Pout and gain are right"
)

_HOT_JUNCTION = 200.0  # °C
_LISTED = 4


def cautions(
    card: Card, conditions: Conditions, small_signal: Response, points: Sequence[Response]
) -> tuple[Notice, ...]:
    if not small_signal.converged:
        message = "the card has no operating point at this bias, so no point converged"
        return (Notice("no-operating-point", message, "Lower VBE or VCE.", severity="error"),)
    notices = []
    if small_signal.vce * card.sign < 0:
        message = f"the card is {card.polarity}, so VCE = {small_signal.vce:g} V biases it in reverse"
        notices.append(Notice("reverse-bias", message, "Voltages and currents are negative for a pnp alone."))
    if failed := [point for point in points if not point.converged]:
        message = f"harmonic balance did not converge at {_drives(failed)}, so no values are given there"
        notices.append(Notice("not-converged", message, "The stage may be unstable or past breakdown there."))
    if rough := [point for point in points if point.converged and not point.resolved]:
        message = f"the result at {_drives(rough)} still changes with the number of harmonics"
        notices.append(Notice("not-resolved", message, "Take its harmonics and products as rough."))
    if abs(small_signal.s11) > 1:
        message = "the input resistance is negative with this load, so some sources would make it oscillate"
        remedy = "A steady state is no proof of stability."
        notices.append(Notice("negative-resistance", message, remedy, severity="info"))
    if hot := [
        point for point in points if conditions.temperature + card.dtemp + point.heating > _HOT_JUNCTION
    ]:
        message = f"the junction is above {_HOT_JUNCTION:g} °C at {_drives(hot)}"
        notices.append(Notice("hot-junction", message, "A card is seldom fitted that far."))
    if conditions.tones == 2:
        remedy = "Check IM3 and IM5 against a two-tone measurement before you rely on them."
        notices.append(Notice("vbic-intermodulation", _CHARGE_WARNING, remedy, severity="info"))
    return tuple(notices)


def _drives(points: Sequence[Response]) -> str:
    drives = sorted({point.pin for point in points})
    if len(drives) > _LISTED:
        return f"{len(drives)} drives from {drives[0]:g} to {drives[-1]:g} dBm"
    return ", ".join(f"{drive:g}" for drive in drives) + " dBm"
