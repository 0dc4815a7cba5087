"""From a device's measurements to its VBIC card."""

from dataclasses import replace
from functools import partial

import numpy as np

from extraction.core.errors import InputError
from extraction.core.measurements import Dataset
from extraction.core.notice import Notice, Progress
from extraction.core.roles import Role
from extraction.vbic.card import Card
from extraction.vbic.data.labels import CONTRADICTIONS
from extraction.vbic.data.omissions import LeftOut
from extraction.vbic.data.survey import Survey, survey
from extraction.vbic.data.tables import FORWARD, Points
from extraction.vbic.fit.draft import Draft
from extraction.vbic.fit.validation import cross_validate
from extraction.vbic.fitted_range import FittedRange
from extraction.vbic.grading import estimates
from extraction.vbic.options import VbicOptions
from extraction.vbic.results import StepResult, VbicResult
from extraction.vbic.steps import (
    capacitances,
    diodes,
    early,
    high_current,
    overall,
    resistances,
    thermal,
    transit,
)
from extraction.vbic.steps.step import FlowStep, NoDataError
from extraction.vbic.verify import compare

STEPS = (
    FlowStep("capacitances", "Junction and overlap capacitances", capacitances.junction_capacitances),
    FlowStep("early", "Early voltages", early.early_voltages),
    FlowStep("diodes", "Diodes at low bias", diodes.forward_diodes),
    FlowStep("temperature", "Temperature coefficients", thermal.temperature_coefficients),
    FlowStep("flyback", "Emitter resistance from flyback", resistances.flyback),
    FlowStep("hard-saturation", "Series elements in hard saturation", resistances.hard_saturation),
    FlowStep("resistances", "Series resistances compared", resistances.series_resistances),
    FlowStep("knee", "Knee current", high_current.knee_currents),
    FlowStep("reverse", "Reverse diodes and parasitic transistor", diodes.reverse_diodes),
    FlowStep("avalanche", "Weak avalanche", high_current.avalanche),
    FlowStep("self-heating", "Thermal resistance", thermal.self_heating),
    FlowStep("quasi-saturation", "Quasi-saturation", high_current.quasi_saturation),
    FlowStep("transit", "Transit time and excess phase", transit.transit_time),
    FlowStep("global", "Global optimisation", overall.global_optimisation),
)

_STEPS_SHARE, _GLOBAL_SHARE, _VALIDATION_SHARE = 0.2, 0.55, 0.2  # of the time
_FITTED = _STEPS_SHARE + _GLOBAL_SHARE
_POWER_UNUSED = "a power sweep is not fitted; `verify` compares it with the card"
_MOST_CAUSES = 3


def extract_vbic(
    dataset: Dataset,
    options: VbicOptions | None = None,
    progress: Progress | None = None,
    *,
    start: Card | None = None,
) -> VbicResult:
    """The card of one device, from raw or de-embedded sweeps and DC curves at any number of temperatures.

    With a `start`, that card is refitted, and keeps its values for whatever the data does not show.
    """
    options, report = options or VbicOptions(), progress or (lambda what, fraction: None)
    # Trial cards overflow, and readings may be zero or missing; what is not finite is dealt with as such.
    with np.errstate(all="ignore"):
        data = usable_survey(dataset, options)
        draft, steps, notices = fitted_draft(dataset, data, options, report, start)
        draft.report = lambda done: report("Errors on data left out", _FITTED + _VALIDATION_SHARE * done)
        validation = cross_validate(draft)
        report("Errors per data set", _FITTED + _VALIDATION_SHARE)
        card = Card.from_values(draft.values, "npn" if data.sign > 0 else "pnp")
        check = compare(card, data, options)
        card = replace(card, fitted=FittedRange({}) if check.failed else fitted_range(data))
        parameters = estimates(draft, check)
    report("Done", 1.0)
    # A wrong unit or device is a disagreement too, and is named better already.
    named = {notice.source for notice in check.notices if notice.code in CONTRADICTIONS}
    notices = [n for n in notices if n.code != "vbic-disagreement" or n.source not in named]
    return VbicResult(
        check.errors,
        check.summary,
        check.scope,
        (*check.notices, *notices, *shortcomings(draft)),
        dataset.name,
        card,
        parameters,
        steps,
        left_out=check.left_out,
        validation=validation,
        disagreements=draft.disagreements,
        effective=tuple(name for name in draft.free if name in draft.effective),
    )


def usable_survey(dataset: Dataset, options: VbicOptions) -> Survey:
    """The data in the ranges asked for, if it is enough for a card."""
    data = survey(dataset, options)
    if not _has_gummel(data) and (len(data.dc) or len(data.rf) or not len(data.cv)):
        raise _refusal(data, dataset)
    unused = dict.fromkeys(LeftOut(sweep.source or "power", _POWER_UNUSED) for sweep in dataset.power_sweeps)
    return replace(data, left_out=(*data.left_out, *unused))


def fitted_draft(
    dataset: Dataset, data: Survey, options: VbicOptions, report: Progress, start: Card | None = None
) -> tuple[Draft, tuple[StepResult, ...], list[Notice]]:
    """Runs the steps. `data` is the dataset's usable survey."""
    if start and start.sign != data.sign:
        problem = f"the start card is {start.polarity}, but the measured transistor is not"
        raise InputError(problem, dataset.name or None, remedy="Check the card and the data's signs.")
    if options.vbe or options.vce:
        draft = Draft(survey(dataset, replace(options, vbe=None, vce=None)), options, data, start)
    else:
        draft = Draft(data, options, given=start)
    return draft, *_run_steps(draft, report)


def _has_gummel(data: Survey) -> bool:
    return len(np.unique(data.gummel.vbe)) >= 3


def _refusal(data: Survey, dataset: Dataset) -> InputError:
    """With what became of the data, and the warnings that no result will now show."""
    omitted = [f"{entry.source} is left out, as {entry.reason}" for entry in data.left_out]
    warned = [str(replace(n, remedy="")) for n in dataset.notices if n.severity != "info"]
    causes = omitted[:_MOST_CAUSES] + warned[:_MOST_CAUSES]
    problem = "there are fewer than three forward-biased readings of the collector current in range"
    remedy = "A card needs a Gummel plot, output curves, or hot sweeps that state VBE, VCE and Ic."
    return InputError("; ".join([problem, *causes]), dataset.name or None, remedy=remedy)


def fitted_range(data: Survey) -> FittedRange:
    biases = Points.joined([data.dc, data.rf.bias])
    forward = biases[biases.has_role(*FORWARD) & (biases.trust == 1)]
    columns = {
        "temperature": forward.temperature,
        "vbe": forward.vbe,
        "vce": forward.vce,
        "ic": forward.ic[forward.ic > forward.ic_floor],
        "frequency": data.rf.frequency[data.rf.bias.has_role(Role.HOT)],
    }
    known = {name: values[np.isfinite(values)] for name, values in columns.items()}
    return FittedRange({name: (float(v.min()), float(v.max())) for name, v in known.items() if v.size})


def _run_steps(draft: Draft, report: Progress) -> tuple[tuple[StepResult, ...], list[Notice]]:
    def within(title: str, start: float, share: float, fraction: float) -> None:
        report(title, start + share * fraction)

    results: list[StepResult] = []
    notices: list[Notice] = []
    each = _STEPS_SHARE / (len(STEPS) - 1)
    for k, step in enumerate(STEPS):
        draft.report = partial(within, step.title, k * each, _GLOBAL_SHARE if step is STEPS[-1] else each)
        draft.report(0.0)
        try:
            if step not in (STEPS[0], STEPS[-1]) and not _has_gummel(draft.survey):
                raise NoDataError("a Gummel plot")
            found = step.run(draft)
        except NoDataError as lack:
            results.append(StepResult(step.name, step.title, {}, skipped=f"needs {lack}"))
        else:
            draft.found[step.name] = found.values
            results.append(StepResult(step.name, step.title, found.values, found.figures, note=found.note))
            notices += found.notices
    return tuple(results), notices


def shortcomings(draft: Draft) -> list[Notice]:
    notices = []
    if "diodes" not in draft.found and "is" not in draft.inherited:
        message = "the card holds the junctions' capacitances alone, and its currents are VBIC's defaults"
        notices.append(Notice("vbic-capacitances-only", message, "Add a Gummel plot."))
    if "transit" not in draft.found and "tf" not in draft.inherited:
        message = "without hot S-parameters the card has no transit time, so it holds at DC only"
        notices.append(Notice("vbic-dc-only", message, "Add cold and hot sweeps for an RF model."))
    if "temperature" not in draft.found:
        measured = f"{draft.survey.temperature:g} °C"
        origin = "effective or assumed" if draft.effective else "assumed"
        message = f"the temperature coefficients are {origin}, so the card holds near {measured}"
        notices.append(
            Notice(
                "vbic-one-temperature", message, "Add Gummel plots at other temperatures.", severity="info"
            )
        )
    return notices
