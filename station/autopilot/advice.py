"""What the autopilot says when it stops: why, what it found, and what would determine the weak elements."""

from collections.abc import Iterator, Mapping

from extraction.core import gain
from extraction.core.estimate import Estimate, Status
from extraction.core.notice import Notice
from extraction.core.units import format_quantity
from extraction.smallsignal.names import EXTRINSIC, LABELS
from station.autopilot import cold, exploring, hot
from station.autopilot.steps import amperes, volts
from station.autopilot.survey import Aim, Survey

_IN_SERIES, _BY_BIAS = ("rbx", "rc", "re"), ("cbep", "cbcp", "csub")
_AT_LIMIT = 0.9


def closing_notices(survey: Survey, extrinsic: Mapping[str, Estimate], why: str) -> tuple[Notice, ...]:
    taken = survey.settings.sweeps - survey.sweeps_left
    stop = Notice("auto-stop", f"the autopilot stopped after {taken} sweeps, as {why}", severity="info")
    if not survey.free(Aim.HOT):
        return stop, Notice("auto-no-peak", "no hot sweep was taken", "Allow more time, or wider limits.")
    return stop, *_missed_peaks(survey), *_weak_elements(survey, extrinsic)


def _missed_peaks(survey: Survey) -> Iterator[Notice]:
    for vce in exploring.collector_voltages(survey):
        values, ceiling = hot.cut_offs(survey, vce, gain.ft), hot.ceiling(survey, vce)
        if values and (last := max(values)) == max(values, key=values.__getitem__):
            cause = ceiling.cause if ceiling.ic < last / _AT_LIMIT**2 else "the budget"
            message = f"at {volts(vce)}, fT is still rising at {amperes(last)}, where {cause} ends the search"
            remedy = f"Widen {cause}, where that is safe." * cause.startswith(("limits", "the budget"))
            yield Notice("auto-no-peak", message, remedy, severity="info")


def _weak_elements(survey: Survey, extrinsic: Mapping[str, Estimate]) -> Iterator[Notice]:
    by_remedy: dict[str, list[str]] = {}
    for name, estimate in extrinsic.items():
        if name in EXTRINSIC and estimate.status is not Status.OK and name not in survey.options.fixed:
            by_remedy.setdefault(_remedy(survey, name), []).append(LABELS[name])
    for remedy, labels in by_remedy.items():
        yield Notice("auto-weak", f"still weak: {', '.join(labels)}", remedy, severity="info")
    if survey.sequence.extraction.vbic and not survey.sequence.temperatures:
        message = "the card's RTH and temperature terms rest on assumed values"
        yield Notice("auto-weak", message, "Another temperature would determine them.", severity="info")


def _remedy(survey: Survey, name: str) -> str:
    """A wider limit is named only where that limit, and not the device, ended the sweeps that set it."""
    envelope, top = survey.envelope, max(sweep.frequency[-1] for sweep in survey.dataset.sweeps)
    if name in _IN_SERIES:
        if (ib := cold.most_base_current(survey)) > _AT_LIMIT * envelope.most_ib:
            return "A wider limits.ib would drive the junctions harder."
        if ib < _AT_LIMIT * hot.highest_current(survey):
            return "A wider limits.vbe would drive the junctions harder."
        if name == "re" and not survey.sequence.temperatures:
            return "Another temperature would tell it from self-heating."
    if name == "cbep" and envelope.reverse_vbe < 0.9:
        return "A wider reverse limits.vbe would tell it from the junction."
    if name in _BY_BIAS[1:] and exploring.collector_voltages(survey)[-1] > _AT_LIMIT * envelope.most_vce:
        return "A wider limits.vce would tell it from the junction."
    return f"A higher frequency than {format_quantity(top, 'Hz', 3)} would show more of it."
