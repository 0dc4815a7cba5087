"""The errors of any card against a device's DC curves, S-parameters and capacitances."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.errors import InputError
from extraction.core.measurements import Dataset
from extraction.core.notice import Notice
from extraction.core.roles import COLD, Role
from extraction.core.twoport import y_to_s
from extraction.vbic.card import Card
from extraction.vbic.data.capacitance import Capacitances
from extraction.vbic.data.labels import contradictions
from extraction.vbic.data.omissions import LeftOut
from extraction.vbic.data.reading import cutoff_frequencies
from extraction.vbic.data.survey import Survey, survey
from extraction.vbic.data.tables import Points
from extraction.vbic.model.ac import y_parameters
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import solve_drive
from extraction.vbic.options import VbicOptions
from extraction.vbic.plots import cv_figures, dc_figures, rf_figures
from extraction.vbic.results import SUMMARY_LABELS, DataError, Verification
from extraction.vbic.scoring import Scores, dc_scores, rf_scores, why_none_counts
from extraction.vbic.verdict import verdict

_POOLED = {
    (Role.GUMMEL, "ic"): "gummel_ic",
    (Role.GUMMEL, "ib"): "gummel_ib",
    (Role.OUTPUT, "ic"): "output_ic",
    (Role.REVERSE_GUMMEL, "ic"): "reverse",
    (Role.REVERSE_GUMMEL, "ib"): "reverse",
    (Role.FLYBACK, "vce"): "flyback",
    (Role.OVERDRIVEN, "s"): "s_overdriven",
}
_POOLED |= {(Role.HOT, "ft"): "ft", (Role.HOT, "fmax"): "fmax", (Role.HOT, "s"): "s_hot"}
_POOLED |= {(role, "s"): "s_cold" for role in COLD} | {(role, "c"): "capacitance" for role in COLD}


def verify_card(card: Card, dataset: Dataset, options: VbicOptions | None = None) -> Verification:
    """RMS relative errors per data set. Of `options`, the bias range, the band and the spot count."""
    with np.errstate(all="ignore"):
        options = options or VbicOptions()
        data = survey(dataset, options)
        require_polarity(card, data, dataset)
        return compare(card, data, options)


def require_polarity(card: Card, data: Survey, dataset: Dataset) -> None:
    if data.sign != card.sign and (len(data.dc) or len(data.rf)):
        problem = f"the card is {card.polarity}, but the measured transistor is not"
        raise InputError(problem, dataset.name or None, remedy="Check the card and the data's signs.")


def compare(card: Card, data: Survey, options: VbicOptions) -> Verification:
    return compare_in_full(card, data, options)[0]


def compare_in_full(card: Card, data: Survey, options: VbicOptions) -> tuple[Verification, dict[str, Real]]:
    """With the relative error of every point that counts, under the names of the summary."""
    errors, pooled = [], defaultdict(list)
    for error, scores in (*_biased_sets(card, data), *_meter_sets(card, data.cv)):
        relative = {k: kept for k, v in scores.relative.items() if (kept := v[np.isfinite(v)]).size}
        for name in relative:
            pooled[_POOLED.get((error.role, name))].append(relative[name])
        missing = {name: why for name, why in scores.reasons.items() if name not in relative}
        errors.append(replace(error, rms={k: _rms(v) for k, v in relative.items()}, missing=missing))

    each_point = {name: np.concatenate(pooled[name]) for name in SUMMARY_LABELS if name in pooled}
    summary = {name: _rms(relative) for name, relative in each_point.items()}
    clipping = card.clipping(error.temperature + card.dtemp for error in errors)
    notices = (*data.notices, *card.notices, *clipping, *contradictions(data, options))
    if len(data.cv) and card.diodes:
        message = (
            "the C-V curves are compared with the transistor's junctions alone, without the card's diodes"
        )
        notices += (Notice("card-ignored", message),)
    check = Verification(tuple(errors), summary, data.scope, notices)
    unscored = [
        LeftOut(check.name_of(e), next(iter(e.missing.values()))) for e in errors if not (e.rms or e.unsolved)
    ]
    check = replace(check, left_out=(*data.left_out, *unscored))
    return replace(check, notices=(*notices, *verdict(check))), each_point


def _biased_sets(card: Card, data: Survey) -> Iterator[tuple[DataError, Scores]]:
    circuit, dc, rf = Circuit(card), data.dc, data.rf
    bias = Points.joined([dc, rf.bias])
    counts = bias.trust == 1
    solution = bias.solved(circuit)
    if (hard := np.flatnonzero(counts & ~solution.converged)).size:
        again = solve_drive(circuit, solution.drive.take(hard))
        solution.state[hard], solution.currents[hard] = again.state, again.currents
    modelled = bias.as_modelled(solution, card.sign)
    s = y_to_s(y_parameters(circuit, solution.take(slice(len(dc), None)), rf.frequency))
    spectra = replace(rf, s=s, cutoffs=cutoff_frequencies(rf.frequency[:, -1], s[:, -1]))

    for rows in _data_sets(np.arange(len(bias)) >= len(dc), bias.source, bias.role, bias.temperature):
        first, at_dc, at_rf = np.argmax(rows), rows[: len(dc)], rows[len(dc) :]
        if at_dc.any():
            pair = dc[at_dc], modelled[rows]
            scores, figures = dc_scores(*pair), dc_figures(*pair)
        else:
            scores, figures = rf_scores(rf[at_rf], spectra[at_rf]), rf_figures(rf[at_rf], spectra[at_rf])
        place = str(bias.source[first]), Role(bias.role[first]), float(bias.temperature[first])
        if not (rows & counts).any():
            scores = Scores({}, dict.fromkeys(scores.reasons, why_none_counts(bias[rows])))
        unsolved = int((rows & counts & np.isnan(modelled.vbe)).sum())
        yield DataError(*place, int((rows & counts).sum()), {}, figures, unsolved), scores


def _meter_sets(card: Card, cv: Capacitances) -> Iterator[tuple[DataError, Scores]]:
    for rows in _data_sets(cv.source, cv.role, cv.temperature):
        measured, modelled = cv[rows], cv[rows].as_modelled(card.parameters)
        place = str(measured.source[0]), Role(measured.role[0]), float(measured.temperature[0])
        scores = Scores({"c": modelled.capacitance / measured.capacitance - 1}, {})
        yield DataError(*place, len(measured), {}, cv_figures(measured, modelled)), scores


def _data_sets(*columns: np.ndarray) -> Iterator[Mask]:
    """The rows that agree in all of these."""
    keys = list(zip(*(column.tolist() for column in columns), strict=True))
    numbers = {key: k for k, key in enumerate(dict.fromkeys(keys))}
    number = np.array([numbers[key] for key in keys])
    return (number == k for k in numbers.values())


def _rms(relative: Real) -> float:
    return 100 * float(np.sqrt(np.mean(relative**2)))
