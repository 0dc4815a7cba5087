"""From devices of several sizes to one card."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from extraction.core.errors import InputError
from extraction.core.estimate import Estimate
from extraction.core.geometry import Emitter
from extraction.core.measurements import SIMULATED, Dataset
from extraction.core.notice import Notice, Progress
from extraction.vbic.card import Card, Polarity
from extraction.vbic.fit.draft import Draft
from extraction.vbic.fitted_range import FittedRange
from extraction.vbic.flow import fitted_draft, fitted_range, shortcomings
from extraction.vbic.grading import estimates
from extraction.vbic.options import VbicOptions
from extraction.vbic.results import SUMMARY_LABELS, Verification
from extraction.vbic.scalable.devices import Device, sized_devices, typical
from extraction.vbic.scalable.grading import graded, is_checked
from extraction.vbic.scalable.joint import fit_jointly
from extraction.vbic.scalable.laws import EXPONENTS, in_parallel, log_ratio, varied
from extraction.vbic.scalable.results import ScalableResult, SizedDevice
from extraction.vbic.verify import compare

_OWN_SHARE, _JOINT_SHARE = 0.55, 0.35  # of the time
_WORSE, _NOTICEABLE = 2.0, 3.0  # times the error of a size's own card, and percent


def extract_scalable(
    datasets: Sequence[Dataset], options: VbicOptions | None = None, progress: Progress | None = None
) -> ScalableResult:
    """One card for one device of any size. Each dataset states its `device.emitter`.

    Each size is fitted alone, and then all together. Further devices of a size are scored, and not fitted.
    """
    options, report = options or VbicOptions(), progress or (lambda what, fraction: None)
    _check_options(options)

    def within(title: str, start: float, share: float, fraction: float) -> None:
        report(title, start + share * fraction)

    def alone(title: str, start: float, share: float, step: str, fraction: float) -> None:
        within(f"{title}: {step}", start, share, fraction)

    with np.errstate(all="ignore"):
        devices, notices = sized_devices(datasets, options)
        chosen, drafts = typical(devices), dict[Emitter, Draft]()
        for k, (size, device) in enumerate(chosen.items()):
            each = _OWN_SHARE / len(chosen)
            own = partial(alone, device.dataset.name, k * each, each)
            drafts[size], _, found = fitted_draft(device.dataset, device.data, options, own)
            notices += _named(found, device.dataset.name)
        fit = fit_jointly(drafts, partial(within, "All sizes together", _OWN_SHARE, _JOINT_SHARE))
        polarity: Polarity = "npn" if devices[0].data.sign > 0 else "pnp"
        card = replace(fit.card, polarity=polarity, fitted=_common_range(list(chosen.values())))
        scored = []
        for k, device in enumerate(devices):
            within(
                "Errors per device",
                _OWN_SHARE + _JOINT_SHARE,
                1 - _OWN_SHARE - _JOINT_SHARE,
                k / len(devices),
            )
            check = compare(card.at(device.size), device.data, options)
            draft = drafts[device.size] if device is chosen[device.size] else None
            scored.append(_scored(device, check, draft, polarity))
    fitted = [device for device in scored if device.is_fitted]
    fullest = max(drafts.values(), key=lambda draft: len(draft.measured))
    effective = tuple(name for name in fullest.free if name in fullest.effective)
    for each_fitted in fitted:
        notices += _named(each_fitted.check.notices, each_fitted.name)
    notices += [*shortcomings(fullest), *_of_the_sizes(list(chosen)), *_of_the_laws(fitted)]
    report("Done", 1.0)
    return ScalableResult(
        card,
        *graded(fit, fitted, effective, options),
        tuple(scored),
        tuple(dict.fromkeys(notices)),
        effective,
    )


def _check_options(options: VbicOptions) -> None:
    """RTH = 0 means the same at every size, and no other value of such a parameter does."""
    held = [name for name, value in options.fixed.items() if value] + list(options.bounds)
    if sized := [name for name in held if name in EXPONENTS]:
        problem = f"{sized[0]} goes with the size, so a scalable card cannot hold it at a value or in a range"
        raise InputError(problem, remedy="Leave it free, or fix it at 0.")


def _scored(device: Device, check: Verification, draft: Draft | None, polarity: Polarity) -> SizedDevice:
    if draft is None:
        return SizedDevice(device.dataset.name, device.size, check)
    alone = compare(Card.from_values(draft.values, polarity), device.data, draft.options)
    own = _for_one(estimates(draft, alone), device.size.parallel)
    return SizedDevice(device.dataset.name, device.size, check, own, alone.summary)


def _for_one(found: Mapping[str, Estimate], count: int) -> dict[str, Estimate]:
    factors = in_parallel(dict.fromkeys(found, 1.0), 1 / count)
    return {
        name: replace(e, value=e.value and e.value * factors[name], sigma=e.sigma and e.sigma * factors[name])
        for name, e in found.items()
    }


def _named(notices: Sequence[Notice], device: str) -> list[Notice]:
    return [
        notice if notice == SIMULATED else replace(notice, source=f"{device} · {notice.source}".strip(" ·"))
        for notice in notices
    ]


def _common_range(devices: Sequence[Device]) -> FittedRange:
    """What any size was fitted to. Ic has no such span, as it goes with the size."""
    spans: dict[str, tuple[float, float]] = {}
    for device in devices:
        for name, (low, high) in fitted_range(device.data).spans.items():
            known = spans.get(name, (low, high))
            spans[name] = min(low, known[0]), max(high, known[1])
    return FittedRange({name: span for name, span in spans.items() if name != "ic"})


def _of_the_sizes(sizes: Sequence[Emitter]) -> Iterator[Notice]:
    dimensions = varied(sizes)
    for dimension in (d for d in ("fingers", "length") if d not in dimensions):
        message = f"all devices have the same {dimension}, so the laws in it are the ideal ones"
        yield Notice("vbic-dimension-assumed", message, "Add a size that differs in it.")
    places = [[log_ratio(size, sizes[0], d) for d in dimensions] for size in sizes]
    if np.linalg.matrix_rank(np.array(places), 1e-6) < len(dimensions):
        names = f"{', '.join(dimensions[:-1])} and {dimensions[-1]}"
        message = f"the sizes cannot tell the laws in {names} apart, which rest partly on the ideal ones"
        yield Notice(
            "vbic-dimensions-tied", message, "Add a size that differs from another in one of them alone."
        )
    elif not is_checked(sizes):
        message = "the laws can follow this many sizes exactly, so nothing checks them"
        yield Notice("vbic-laws-unchecked", message, "Add another size.", severity="info")


def _of_the_laws(fitted: Sequence[SizedDevice]) -> Iterator[Notice]:
    for device in fitted:
        worse = [
            f"{SUMMARY_LABELS[name]} {rms:.1f} % against {own:.1f} %"
            for name, own in (device.own_summary or {}).items()
            if (rms := device.check.summary.get(name, 0.0)) > max(_WORSE * own, _NOTICEABLE)
        ]
        if worse:
            message = (
                f"the scalable card is much worse here than a card of this size alone: {', '.join(worse)}"
            )
            remedy = "Check its emitter's size and its count in parallel, and that it is of the same process."
            yield Notice("vbic-off-the-laws", message, remedy, device.name)
