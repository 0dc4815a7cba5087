"""Removing the pads with dummies.

In open-short, the default, the pads are taken as a parallel network, seen in the open, outside a series
network, seen in the short: Z_device = (Y − Y_open)⁻¹ − (Y_short − Y_open)⁻¹.
"""

from dataclasses import dataclass, replace

import numpy as np

from extraction.core.arrays import Complex, Mask, Real
from extraction.core.measurements import SAME_TEMPERATURE, Dataset, Sweep
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.core.twoport import inverse, s_to_y, s_to_z, y_to_s, z_to_s
from extraction.core.units import format_quantity
from extraction.correction.definitions import OPEN_SHORT, THRU_BASED
from extraction.correction.grids import all_on, inside, interpolate

_PASSIVE_GAIN = 1.02  # what a fair calibration leaves on a lossless standard
_CLEAR_REFLECTION = 0.5
_OTHER_RESULT = 0.01
_OPEN_ONLY = Notice(
    "open-only",
    "there is no usable short dummy, so the leads count towards the series elements",
    severity="info",
)


def _leads(z_short: Complex, y_open: Complex) -> Complex:
    """(Y_short − Y_open)⁻¹, in a form that holds for an ideal short too."""
    return inverse(np.eye(2) - z_short @ y_open) @ z_short


def _remove(s: Complex, y_open: Complex, z_leads: Complex | None) -> Complex:
    y = s_to_y(s) - y_open
    return y_to_s(y) if z_leads is None else z_to_s(inverse(y) - z_leads)


def deembed(dataset: Dataset) -> Dataset:
    """The dataset with the pads out of its device sweeps, and what came up added to its notices.

    A sweep that nothing can de-embed is kept as it is, with `deembedded` false. The dummies are kept too.
    """
    pads = Pads()
    notices = [notice for sweep in dataset.sweeps if sweep.role.is_dummy for notice in pads.add(sweep)]
    sweeps = []
    for sweep in dataset.sweeps:
        bare, found = pads.remove_from(sweep)
        sweeps.append(bare)
        notices += found
    return replace(dataset, sweeps=tuple(sweeps), notices=tuple(dict.fromkeys([*dataset.notices, *notices])))


def with_deembedding(dataset: Dataset, method: str) -> Dataset:
    """The dataset, whose pads will be removed by this method wherever it is used."""
    return replace(dataset, sweeps=tuple(replace(sweep, deembedding=method) for sweep in dataset.sweeps))


@dataclass(frozen=True, eq=False)
class _PadsOnGrid:
    frequency: Real
    dummies: tuple[Sweep, Sweep | None]
    covered: Mask
    y_open: Complex
    z_leads: Complex | None
    interpolated: bool


class Pads:
    """The dummies seen so far. Each sweep gets those nearest in temperature, and of equals the latest."""

    def __init__(self) -> None:
        self._dummies: dict[Role, list[Sweep]] = {Role.OPEN: [], Role.SHORT: []}
        self._mislabelled: dict[Role, list[Sweep]] = {Role.OPEN: [], Role.SHORT: []}
        self._last: _PadsOnGrid | None = None

    def add(self, dummy: Sweep) -> list[Notice]:
        """Takes in an open or a short, and says what is wrong with it."""
        finite = np.isfinite(dummy.s).all(axis=(1, 2))
        dummy = replace(dummy, frequency=dummy.frequency[finite], s=dummy.s[finite])
        seen = _looks_like(dummy)
        if seen is dummy.role:
            self._dummies[seen].append(dummy)
            return _passivity(dummy)
        if seen is not None:
            self._mislabelled[seen].append(dummy)
            if all(self._mislabelled.values()):
                message = "the open and short dummies are swapped, so each is used as the other"
                return [Notice("dummies-swapped", message, "Exchange their names or steps.", dummy.source)]
        looks = {Role.OPEN: "an open", Role.SHORT: "a short", None: "neither an open nor a short"}[seen]
        message = f"the {dummy.role} dummy looks like {looks}"
        remedy = "Check that the dummies are not swapped and that both probes touch, and measure it again."
        return [Notice("dummy-wrong", message, remedy, dummy.source)]

    def remove_from(self, sweep: Sweep) -> tuple[Sweep, list[Notice]]:
        """The sweep without its pads. One that is already de-embedded, or a dummy, comes back untouched."""
        if sweep.deembedded or sweep.role.is_dummy:
            return sweep, []
        open_, short = (self._nearest(role, sweep.temperature) for role in (Role.OPEN, Role.SHORT))
        if sweep.deembedding != OPEN_SHORT:
            return _by_another_method(
                sweep, [sweep.thru] if sweep.deembedding in THRU_BASED else [short, open_]
            )
        if open_ is None:
            return _without_dummies(sweep, "there is no usable open dummy")
        pads = self._on_grid(sweep.frequency, open_, short)
        if not pads.covered.any():
            return _without_dummies(sweep, "the dummies cover none of this sweep's frequencies")
        with np.errstate(all="ignore"):
            s = _remove(sweep.s[pads.covered], pads.y_open, pads.z_leads)
        frequency = sweep.frequency[pads.covered]
        bare = replace(sweep, frequency=frequency, s=s, deembedded=True, s_deembedded=None)
        return bare, [
            *([_OPEN_ONLY] if pads.z_leads is None else []),
            *_grid_notices(sweep, pads.covered, pads.interpolated),
            *_contradiction(sweep, s, pads.covered),
        ]

    def network(self, temperature: float | None) -> tuple[Real, Complex, Complex] | None:
        """The frequencies, the pads' parallel Y and the leads' series Z; None without a usable open."""
        open_, short = (self._nearest(role, temperature) for role in (Role.OPEN, Role.SHORT))
        if open_ is None:
            return None
        pads = self._on_grid(open_.frequency, open_, short)
        z_leads = np.zeros_like(pads.y_open) if pads.z_leads is None else pads.z_leads
        return pads.frequency[pads.covered], pads.y_open, z_leads

    def _nearest(self, role: Role, temperature: float | None) -> Sweep | None:
        swapped = self._mislabelled[role] if all(self._mislabelled.values()) else []
        candidates = swapped + self._dummies[role]
        distances = [
            0.0 if temperature is None or dummy.temperature is None else abs(dummy.temperature - temperature)
            for dummy in candidates
        ]
        near = [
            d for d, x in zip(candidates, distances, strict=True) if x <= min(distances) + SAME_TEMPERATURE
        ]
        return near[-1] if near else None

    def _on_grid(self, frequency: Real, open_: Sweep, short: Sweep | None) -> _PadsOnGrid:
        last = self._last
        if last and last.dummies == (open_, short) and np.array_equal(last.frequency, frequency):
            return last
        grids = [dummy.frequency for dummy in (open_, short) if dummy]
        covered = inside(frequency, *grids)
        kept = frequency[covered]
        # Y of an open and Z of a short are nearly straight lines in frequency, which S is not.
        y_open = interpolate(kept, open_.frequency, s_to_y(open_.s))
        z_leads = _leads(interpolate(kept, short.frequency, s_to_z(short.s)), y_open) if short else None
        interpolated = not all(all_on(kept, grid) for grid in grids)
        self._last = _PadsOnGrid(frequency, (open_, short), covered, y_open, z_leads, interpolated)
        return self._last


def _by_another_method(sweep: Sweep, wanted: list[Sweep | None]) -> tuple[Sweep, list[Notice]]:
    from extraction.correction.other_methods import without_pads  # scikit-rf is slow to load

    dummies = [dummy for dummy in wanted if dummy]
    if len(dummies) < len(wanted):
        needed = "a thru dummy" if sweep.deembedding in THRU_BASED else "both a short and an open"
        message = f"{sweep.deembedding} de-embedding needs {needed}, so the pads stay in the data"
        return sweep, [Notice("no-dummies", message, "Give it, or choose another method.", severity="error")]
    covered = inside(sweep.frequency, *(dummy.frequency for dummy in dummies))
    if not covered.any():
        return _without_dummies(sweep, "the dummies cover none of this sweep's frequencies")
    frequency = sweep.frequency[covered]
    s = without_pads(sweep.deembedding, frequency, sweep.s[covered], dummies)
    interpolated = not all(all_on(frequency, dummy.frequency) for dummy in dummies)
    bare = replace(sweep, frequency=frequency, s=s, deembedded=True, s_deembedded=None)
    return bare, _grid_notices(sweep, covered, interpolated)


def _looks_like(dummy: Sweep) -> Role | None:
    """Judged at the low end of the sweep, before the pads have turned the phase."""
    if not dummy.frequency.size:
        return None
    low = dummy.s[: max(1, dummy.frequency.size // 10)]
    reflections = np.median(low[:, [0, 1], [0, 1]].real, axis=0)
    if (reflections > _CLEAR_REFLECTION).all():
        return Role.OPEN
    return Role.SHORT if (reflections < 0).all() else None


def _passivity(dummy: Sweep) -> list[Notice]:
    gain = np.linalg.norm(dummy.s, ord=2, axis=(1, 2))
    if gain.max() <= _PASSIVE_GAIN:
        return []
    where = format_quantity(dummy.frequency[gain.argmax()], "Hz")
    message = f"the {dummy.role} dummy is not passive: it returns {gain.max():.3f} of the wave at {where}"
    return [Notice("dummy-not-passive", message, "Check the calibration, or narrow the band.", dummy.source)]


def _without_dummies(sweep: Sweep, reason: str) -> tuple[Sweep, list[Notice]]:
    if sweep.s_deembedded is not None:
        message = f"{reason}, so the files' own de-embedded S-parameters are used"
        own = replace(sweep, s=sweep.s_deembedded, deembedded=True, s_deembedded=None)
        return own, [Notice("own-deembedding", message, severity="info")]
    message = f"{reason}, so any pads stay in the data and count towards the extrinsic elements"
    return sweep, [
        Notice("no-dummies", message, "Give an open and a short, unless the pads are already out.")
    ]


def _contradiction(raw: Sweep, ours: Complex, covered: Mask) -> list[Notice]:
    if raw.s_deembedded is None or not np.abs(raw.s_deembedded[covered] - ours).max() > _OTHER_RESULT:
        return []
    message = "the file's own de-embedded S-parameters are not what the dummies give, and are not used"
    remedy = "They may be out of date, or from another method."
    return [Notice("own-deembedding-differs", message, remedy, raw.source, "info")]


def _grid_notices(sweep: Sweep, covered: Mask, interpolated: bool) -> list[Notice]:
    notices, source = [], sweep.source
    if interpolated:
        message = "the frequencies differ from the dummies', which are interpolated"
        notices.append(Notice("grids-differ", message, "Measure both on one grid if you can.", source))
    if outside := np.count_nonzero(~covered):
        low, high = (format_quantity(f, "Hz") for f in sweep.frequency[covered][[0, -1]])
        message = (
            f"{outside} frequencies lie outside the dummies' band and are left out; {low} to {high} remains"
        )
        notices.append(Notice("outside-dummies", message, "Measure the dummies over the whole band.", source))
    return notices
