"""Extraction while the sweeps arrive."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from extraction.deembedding import Pads
from extraction.estimate import Estimate
from extraction.measurements import Dataset, Sweep
from extraction.notice import Notice
from extraction.roles import Role
from extraction.smallsignal.model import DeviceModel, model_device
from extraction.smallsignal.options import Options
from extraction.smallsignal.pipeline import extract_with_model
from extraction.smallsignal.points import point_results
from extraction.smallsignal.results import Extraction, PointResult
from extraction.smallsignal.screening import admit, screen
from extraction.smallsignal.trace import evenly

# Cold sweeps say little about Re, so the shared elements are fitted again once this many hot ones are in.
_REFIT_AT = (1, 10)


class LiveExtractor:
    """One device at one temperature. Feed it every sweep as measured, dummies too.

    The sweeps of `earlier` count as already added, without being fitted one by one.
    """

    def __init__(self, options: Options, earlier: Dataset | None = None) -> None:
        self._options = options
        self._pads = Pads()
        self._sweeps: list[Sweep] = []
        self._not_hot: list[Sweep] = []
        self._first_hot: list[Sweep] = []
        self._notices: dict[Notice, None] = {}
        self._model = self._fit()
        self._earlier = earlier or Dataset()
        for sweep in self._earlier.sweeps:
            if sweep.role.is_dummy:
                self._pads.add(sweep)
            (self._first_hot if sweep.role is Role.HOT else self._not_hot).append(sweep)
        self._first_hot = evenly(self._first_hot, _REFIT_AT[-1])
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
        """Checks the sweep at once. A usable hot one is fitted alone, against the present extrinsic elements."""
        self._sweeps.append(sweep)
        with np.errstate(all="ignore"):
            trace, found = admit(sweep, self._pads, self._options.band)
            self._note(self._pads.add(sweep) if sweep.role.is_dummy else found)
            if sweep.role is not Role.HOT:
                self._not_hot.append(sweep)
                self._stale = True
                return None
            if trace is None:
                return None
            if trace.fittable and len(self._first_hot) < _REFIT_AT[-1]:
                self._first_hot.append(sweep)
                self._stale |= len(self._first_hot) in _REFIT_AT
            if self._stale:
                self._model, self._stale = self._fit(), False
            (point,) = point_results([trace], self._model, figures=True)
        self._note(point.notices)
        return replace(point, notices=(*(n for n in found if n.source), *point.notices))

    def finish_step(self) -> Extraction:
        """The joint fit of all sweeps so far, exactly as `extract` gives it. Later sweeps use its elements."""
        dataset = replace(self._earlier, sweeps=(*self._earlier.sweeps, *self._sweeps))
        extraction, model = extract_with_model(dataset, self._options, None)
        self._model, self._stale = replace(model, fitted={}), False
        return extraction

    def _fit(self) -> DeviceModel:
        device = screen([*self._not_hot, *self._first_hot], self._options.band)
        return model_device(device, self._options, lambda done: None)

    def _note(self, notices: Iterable[Notice]) -> None:
        self._notices |= dict.fromkeys(notices)
