"""Small-signal extraction of one device at one temperature."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from extraction.core.errors import InputError
from extraction.core.estimate import Estimate, Status, finite_or_none
from extraction.core.measurements import MIXED_DEVICES, Dataset
from extraction.core.notice import Notice, Progress, merged
from extraction.core.roles import COLD, Role
from extraction.core.units import format_quantity
from extraction.merit.assessment import Assessment
from extraction.merit.result import Merit
from extraction.smallsignal.fit_quality import POOR_SHARE
from extraction.smallsignal.model import DeviceModel, model_device
from extraction.smallsignal.options import Options
from extraction.smallsignal.points import POOR_FIT_CODE, point_results
from extraction.smallsignal.results import Extraction, PointResult
from extraction.smallsignal.screening import ScreenedSweeps, screen
from extraction.smallsignal.thermal.from_dc import dc_heating

_DEFAULTS = Options()
_POINTS_PER_REPORT = 100
_MOST_POINTS_WITH_FIGURES = 1000
_JOINT_SHARE = 0.7  # of the progress bar
_MOST_ALIKE = 3


def extract(dataset: Dataset, options: Options = _DEFAULTS, progress: Progress | None = None) -> Extraction:
    """De-embeds the sweeps and extracts all that they allow; notices say what is missing or suspect.

    Split a dataset that has several temperatures with `Dataset.at_temperature`.
    """
    return extract_with_model(dataset, options, progress)[0]


def extract_with_model(
    dataset: Dataset, options: Options, progress: Progress | None
) -> tuple[Extraction, DeviceModel]:
    """The extraction, and the model against which further hot sweeps can be fitted."""
    report = progress or (lambda what, fraction: None)
    temperature = next(iter(dataset.temperatures()), None)
    # Bad data gives infinities and NaN, which end as the status `failed`.
    with np.errstate(all="ignore"):
        device = screen(dataset.sweeps, options.band)
        model = model_device(
            device,
            options,
            lambda done: report("Fitting the shared elements", _JOINT_SHARE * done),
            dc_heating(dataset),
        )
        if any(notice.code == MIXED_DEVICES for notice in dataset.notices):
            model = model.doubted("the files are of more than one device")
        points: list[PointResult] = []
        figures = len(device.hot) <= _MOST_POINTS_WITH_FIGURES
        for first in range(0, len(device.hot), _POINTS_PER_REPORT):
            report("Fitting each bias", _JOINT_SHARE + (1 - _JOINT_SHARE) * first / len(device.hot))
            points += point_results(device.hot[first : first + _POINTS_PER_REPORT], model, figures=figures)
    if model.fit is None and _mostly_poor(points):
        model = _judged_by_refinement(model, device)
    found = [*device.notices, *model.notices, *_spot_outside(device, options.spot)]
    found += [notice for point in points for notice in point.notices]
    extraction = Extraction(
        name=dataset.name,
        method=options.method,
        extrinsic=_doubted_if_flagged(model.extrinsic, dataset),
        points=tuple(points),
        temperature=temperature,
        notices=tuple(
            dict.fromkeys([*dataset.notices, *merged(found, lambda notice: notice.kind, _MOST_ALIKE)])
        ),
        figures=model.direct.figures,
        substrate_vce=finite_or_none(model.substrate_vce),
        flags=dataset.flags,
        simulated=dataset.simulated,
        device=dataset.device,
        merits=assess(dataset, options, device).figures,
    )
    return extraction, model


def figures_of_merit(dataset: Dataset, options: Options = _DEFAULTS) -> dict[str, Merit]:
    """Peak fT and β, breakdown, leakage and the like, by name. No circuit is fitted, so this is quick."""
    if len(dataset.temperatures()) > 1:
        problem = "was measured at several temperatures, and a figure of merit holds at one"
        raise InputError(problem, dataset.name or None, remedy="Choose one with `Dataset.at_temperature`.")
    return assess(dataset, options).figures


def assess(dataset: Dataset, options: Options, screened: ScreenedSweeps | None = None) -> Assessment:
    """On the hot sweeps that an extraction uses, without the readings that their S-parameters contradict."""
    with np.errstate(all="ignore"):
        screened = screened or screen(dataset.sweeps, options.band)
    hot = []
    for prepared in screened.hot:
        unused = dict.fromkeys(prepared.unused - {"temperature"}, math.nan) if prepared.is_mislabelled else {}
        hot.append(replace(prepared.measured, bias=replace(prepared.measured.bias, **unused)))
    return Assessment(dataset, hot, options.spot, options.bvceo_vbe, options.breakdown_current)


def _mostly_poor(points: Sequence[PointResult]) -> bool:
    poor = sum(any(notice.code == POOR_FIT_CODE for notice in point.notices) for point in points)
    return poor > (1 - POOR_SHARE) * len(points)


def _judged_by_refinement(direct: DeviceModel, device: ScreenedSweeps) -> DeviceModel:
    """A direct method's poor fit may be its own fault. If the whole circuit fails too, it is the data's."""
    if not any(estimate.status is Status.OK for estimate in direct.extrinsic.values()):
        return direct
    with np.errstate(all="ignore"):
        refined = model_device(device, replace(direct.options, method="refined"), lambda done: None)
    return direct.doubted_like(refined)


def _doubted_if_flagged(extrinsic: Mapping[str, Estimate], dataset: Dataset) -> Mapping[str, Estimate]:
    """Each kind of sweep sets some shared elements alone, so most of one kind being flagged is enough."""
    for role in (Role.OPEN, Role.SHORT, Role.OVERDRIVEN, *COLD, Role.HOT):
        flagged = [bool(sweep.flags) for sweep in dataset.with_role(role)]
        if 2 * sum(flagged) > len(flagged):
            return {name: e.doubted(f"{role} sweeps are flagged") for name, e in extrinsic.items()}
    return extrinsic


def _spot_outside(device: ScreenedSweeps, spot: float | None) -> list[Notice]:
    grids = [prepared.measured.frequency for prepared in device.hot]
    if spot is None or all(grid[0] * 0.999999 <= spot <= grid[-1] * 1.000001 for grid in grids):
        return []
    shown = format_quantity(spot, "Hz")
    message = f"the spot frequency of {shown} lies outside some sweeps, which get no fT or fmax"
    return [Notice("spot-outside", message, "Choose one inside the measured band, with --spot.")]
