"""The devices that a scalable card is fitted to: a typical one of each size."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from extraction.core.errors import InputError
from extraction.core.geometry import Emitter
from extraction.core.measurements import Dataset
from extraction.core.notice import Notice, first_names
from extraction.vbic.data.survey import LOW_CURRENT, Survey
from extraction.vbic.flow import usable_survey
from extraction.vbic.options import VbicOptions
from extraction.vbic.scalable.laws import varied

_STATE_IT = "State it in manifest.yaml, like emitter: {width: 0.07 µm, length: 2.5 µm, fingers: 4}."


@dataclass(frozen=True, eq=False)
class Device:
    dataset: Dataset
    size: Emitter
    data: Survey


def sized_devices(datasets: Sequence[Dataset], options: VbicOptions) -> tuple[list[Device], list[Notice]]:
    """Those whose data could give a card, from the smallest up, and a notice for each of the rest."""
    devices, errors = [], []
    if unsized := [dataset.name for dataset in datasets if dataset.device.emitter is None]:
        raise InputError("the emitter's size is not stated", first_names(unsized) or None, remedy=_STATE_IT)
    for dataset in datasets:
        try:
            if size := dataset.device.emitter:
                devices.append(Device(dataset, size, usable_survey(dataset, options)))
        except InputError as error:
            errors.append((dataset.name, error))
    if not devices or not varied(device.size for device in devices):
        if errors:
            raise errors[0][1]
        problem = "a scalable card needs devices of two or more sizes"
        raise InputError(problem, remedy="Add another size, or make a plain card of this one.")
    if len(signs := {device.data.sign: device.dataset.name for device in devices}) > 1:
        raise InputError(f"{signs[1]} is an npn, and {signs[-1]} a pnp", remedy="Make a card for each kind.")
    notices = [Notice("vbic-device-unused", f"left out, as {e.problem}", e.remedy, n) for n, e in errors]
    return sorted(devices, key=lambda device: device.size.area / device.size.parallel), notices


def typical(devices: Sequence[Device]) -> dict[Emitter, Device]:
    """Of each size's most fully measured devices, the one nearest to their median Ic and Ib.

    A fit to the mean of many devices would follow none of them, and a dead one would spoil it.
    """
    twins = defaultdict(list)
    for device in devices:
        twins[device.size].append(device)
    return {size: _most_typical(group) for size, group in twins.items()}


def _most_typical(twins: Sequence[Device]) -> Device:
    def kinds(device: Device) -> int:
        return len({*device.data.dc.role, *device.data.rf.bias.role, *device.data.cv.role})

    full = [device for device in twins if kinds(device) == max(map(kinds, twins))]
    if not (plots := {device: plot for device in full if len(plot := device.data.gummel)}):
        return full[0]
    vbe = np.median([np.interp(LOW_CURRENT * d.data.top_ic, g.ic, g.vbe) for d, g in plots.items()])
    levels = np.array([[np.interp(vbe, g.vbe, np.log(abs(i))) for i in (g.ic, g.ib)] for g in plots.values()])
    levels = np.nan_to_num(levels, posinf=0.0, neginf=0.0)
    return list(plots)[np.argmin(abs(levels - np.median(levels, axis=0)).sum(axis=1))]
