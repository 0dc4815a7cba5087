"""Extraction while the sweeps arrive."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from extraction.core.estimate import Estimate
from extraction.core.measurements import Dataset, Sweep
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.correction.deembedding import Pads
from extraction.smallsignal.model import DeviceModel, model_device
from extraction.smallsignal.options import Options
from extraction.smallsignal.pipeline import extract_with_model
from extraction.smallsignal.points import point_results
from extraction.smallsignal.prepared import PreparedSweep, evenly
from extraction.smallsignal.results import Extraction, PointResult
from extraction.smallsignal.screening import admit, screen
from extraction.smallsignal.thermal.from_dc import dc_heating

# Cold sweeps say little about Re, so the shared elements are fitted again once this many hot ones are in.
_REFIT_AT = (1, 10)
_NEW_CURRENT = 1.5  # times the highest in the last joint fit
_EXPECTED_GM = (0.7, 1.12)  # times Ic/Vt


class LiveExtractor:
    """One device at one temperature. Feed it every sweep as measured, dummies too.

    The sweeps of `earlier` count as already added, without being fitted one by one.
    """

    def __init__(self, options: Options, earlier: Dataset | None = None) -> None:
        self._options = options
        self._pads = Pads()
        self._sweeps: list[Sweep] = []
        self._not_hot: list[Sweep] = []
        self._in_joint_fit: list[Sweep] = []
        self._highest_current = 0.0
        self._notices: dict[Notice, None] = {}
        self._earlier = Dataset()
        self._model = self._fit()
        self._earlier = earlier or Dataset()
        for sweep in self._earlier.sweeps:
            if sweep.role.is_dummy:
                self._pads.add(sweep)
            (self._in_joint_fit if sweep.role is Role.HOT else self._not_hot).append(sweep)
        self._in_joint_fit = evenly(self._in_joint_fit, _REFIT_AT[-1])
        self._stale = earlier is not None

    @property
    def extrinsic(self) -> Mapping[str, Estimate]:
        """As of the last finished step or hot sweep."""
        return self._model.extrinsic

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What was wrong with the sweeps added, in the order found. New ones come at the end."""
        return tuple(self._notices)

    def add(self, sweep: Sweep) -> PointResult | None:
        """Checks the sweep at once. A usable hot one is fitted alone, inside the extrinsic elements."""
        self._sweeps.append(sweep)
        with np.errstate(all="ignore"):
            prepared, found = admit(sweep, self._pads, self._options.band)
            self._note(self._pads.add(sweep) if sweep.role.is_dummy else found)
            if sweep.role is not Role.HOT:
                self._not_hot.append(sweep)
                self._stale = True
                return None
            if prepared is None:
                return None
            if prepared.fittable and len(self._in_joint_fit) < _REFIT_AT[-1]:
                self._in_joint_fit.append(sweep)
                self._stale |= len(self._in_joint_fit) in _REFIT_AT
            if self._stale:
                self._model, self._stale = self._fit(), False
            (point,) = point_results([prepared], self._model, figures=True)
            if self._shows_re_is_off(prepared, point):
                self._in_joint_fit.append(sweep)
                self._model = self._fit()
                (point,) = point_results([prepared], self._model, figures=True)
        self._note(point.notices)
        return replace(point, notices=(*(n for n in found if n.source), *point.notices))

    def finish_step(self) -> Extraction:
        """The joint fit of all sweeps so far, as `extract` gives it. Later sweeps use its elements."""
        dataset = replace(self._earlier, sweeps=(*self._earlier.sweeps, *self._sweeps))
        extraction, model = extract_with_model(dataset, self._options, None)
        self._model, self._stale = replace(model, fitted={}), False
        self._note_currents(dataset.sweeps)
        return extraction

    def _shows_re_is_off(self, prepared: PreparedSweep, point: PointResult) -> bool:
        """At a current well beyond those fitted so far, an error in Re comes out as a gm0 far from Ic/Vt."""
        if self._model.fit is None or not prepared.bias.ic > _NEW_CURRENT * self._highest_current:
            return False
        ratio = (point.elements["gm0"].value or math.nan) / prepared.ideal_gm
        return ratio < _EXPECTED_GM[0] or ratio > _EXPECTED_GM[1]

    def _note_currents(self, sweeps: Iterable[Sweep]) -> None:
        currents = [abs(sweep.bias.ic) for sweep in sweeps if sweep.role is Role.HOT]
        self._highest_current = max(filter(math.isfinite, currents), default=0.0)

    def _fit(self) -> DeviceModel:
        self._note_currents(self._in_joint_fit)
        device = screen([*self._not_hot, *self._in_joint_fit], self._options.band)
        so_far = replace(self._earlier, sweeps=(*self._earlier.sweeps, *self._sweeps))
        return model_device(device, self._options, lambda done: None, dc_heating(so_far))

    def _note(self, notices: Iterable[Notice]) -> None:
        self._notices |= dict.fromkeys(notices)
