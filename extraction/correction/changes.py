"""A change in a measured structure, as the small error boxes that would explain it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.calibration import Change
from extraction.core.measurements import Sweep
from extraction.core.twoport import entries, matrix
from extraction.correction.grids import interpolate

_NO_CHANGE = np.array([[0, 1], [1, 0]])
_CLEAR = 0.3  # a wave this large can show a change of tracking


def explanations(frequency: Real, was: Complex, now: Complex) -> list[Change]:
    """One structure cannot tell the error terms apart, so there are several. The likeliest comes first."""

    def change(first: Complex, second: Complex) -> Change:
        return Change(frequency, np.stack([first, second], axis=1))

    d11, _, _, d22 = entries(now - was)
    with np.errstate(all="ignore"):
        r11, r12, r21, r22 = entries(np.where(np.abs(was) > _CLEAR, now / was, 1))
    if np.median(np.abs(was[:, 1, 0])) > _CLEAR:
        back, forth, round_trip = np.sqrt(r12), np.sqrt(r21), was[:, 1, 0] * was[:, 0, 1]
        return [
            change(matrix(d11, back, forth, 0), matrix(0, back, forth, d22)),
            change(matrix(0, back, forth, d22 / round_trip), matrix(d11 / round_trip, back, forth, 0)),
            change(matrix(d11, r12, r21, 0), matrix(0, 1, 1, d22)),
            change(matrix(d11, 1, 1, 0), matrix(0, r12, r21, d22)),
        ]
    directivity = change(matrix(d11, 1, 1, 0), matrix(0, 1, 1, d22))
    if np.median(np.abs(was[:, 0, 0])) < _CLEAR:
        return [directivity]
    first, second = np.sqrt(r11), np.sqrt(r22)
    source_match = change(
        matrix(0, 1, 1, (r11 - 1) / was[:, 0, 0]), matrix((r22 - 1) / was[:, 1, 1], 1, 1, 0)
    )
    return [change(matrix(0, first, first, 0), matrix(0, second, second, 0)), directivity, source_match]


def changed(sweep: Sweep, change: Change) -> Sweep:
    """As it would have been measured after the change."""
    from skrf.network import connect_s  # slow to load

    boxes = interpolate(sweep.frequency, change.frequency, change.boxes)
    valid = np.isfinite(sweep.s).all(axis=(1, 2), keepdims=True)
    s = connect_s(connect_s(boxes[:, 0], 1, np.where(valid, sweep.s, 0), 0), 1, boxes[:, 1], 0)
    return replace(sweep, s=np.where(valid, s, np.nan))


def principal(changes: Sequence[Change], most: int) -> tuple[Change, ...]:
    """At most so many independent changes, which together have the mean square of those given."""
    if not changes:
        return ()
    departures = np.array([change.boxes - _NO_CHANGE for change in changes])
    flat = np.ascontiguousarray(departures.reshape(len(changes), -1)).view(np.float64)
    _, sizes, shapes = np.linalg.svd(flat, full_matrices=False)
    if not sizes[0] > 0:
        return ()
    sizes = sizes[:most] * np.linalg.norm(sizes) / np.linalg.norm(sizes[:most]) / np.sqrt(len(changes))
    modes = (sizes[:, None] * shapes[:most]).view(np.complex128).reshape(-1, *departures.shape[1:])
    return tuple(Change(changes[0].frequency, mode + _NO_CHANGE) for mode in modes)
