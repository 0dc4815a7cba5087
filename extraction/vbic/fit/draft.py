"""The card as it grows from step to step."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Mask
from extraction.core.measurements import ROOM_TEMPERATURE
from extraction.vbic.card import Card
from extraction.vbic.data.survey import Survey
from extraction.vbic.data.tables import Points
from extraction.vbic.fit.device_priors import numerical_limits, priors_for
from extraction.vbic.fit.disagreement import Disagreement
from extraction.vbic.fit.objective import Evaluation, Objective, Optimum
from extraction.vbic.fit.optimiser import Optimiser
from extraction.vbic.fit.priors import Prior
from extraction.vbic.fit.sampling import Effort, frequencies_for, thinned
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.temperature import with_tnom
from extraction.vbic.names import PARAMETERS
from extraction.vbic.options import VbicOptions


class Draft:
    """`values` is the card so far, and `expected` what each parameter's own step found.

    A parameter is `measured` once a step has had data for it; the rest stay as they were assumed.
    The steps work at the survey's temperature, and `move_to_tnom` then restates the card for the final one.
    `asked` is the data in the user's range of bias, if there is one, and `given` a card to start from.
    """

    fit: Optimum  # the latest of all measured parameters

    def __init__(
        self, survey: Survey, options: VbicOptions, asked: Survey | None = None, given: Card | None = None
    ) -> None:
        self.survey, self.asked, self.given = survey, asked, given
        self.options = options
        self.tnom = options.fixed.get("tnom", _usual_tnom(survey))
        self._unbounded = priors_for(survey, self.tnom)
        self.priors = dict(self._unbounded)
        self.values = {"tnom": survey.temperature} | numerical_limits(survey, self.tnom)
        self.expected: dict[str, float] = {}
        self.measured: set[str] = set()
        self.effective: set[str] = set()  # fitted, but standing in for what the model or the data lacks
        self.inherited: set[str] = set()  # from the given card, and not measured
        self.disagreements: tuple[Disagreement, ...] = ()
        self.found: dict[str, Mapping[str, float]] = {}  # each finished step's values, by its name
        self.report: Callable[[float], None] = lambda fraction: None
        self._apply_options()
        self.start(
            {name: prior.typical for name, prior in self._unbounded.items() if prior.typical is not None}
        )

    def __getitem__(self, name: str) -> float:
        return self.values.get(name, PARAMETERS[name].default)

    @property
    def free(self) -> list[str]:
        return [name for name in PARAMETERS if name in self.measured]

    @property
    def everything(self) -> tuple[Mask, Mask]:
        """All DC points and all sweeps."""
        return np.ones(len(self.survey.dc), dtype=bool), np.ones(len(self.survey.rf), dtype=bool)

    def move_to_tnom(self) -> None:
        card = {name: self[name] for name in PARAMETERS}
        self.values, self.expected = (with_tnom(v, card, self.tnom) for v in (self.values, self.expected))
        self.values["tnom"] = self.tnom
        self._apply_options()

    def _apply_options(self) -> None:
        """The user's values and bounds hold at the final TNOM."""
        here, bounds = self["tnom"], self.options.bounds
        card = {name: self[name] for name in PARAMETERS} | dict(self.options.fixed) | {"tnom": self.tnom}

        def restated(values: Mapping[str, float]) -> Mapping[str, float]:
            return values if here == self.tnom else with_tnom(values, card, here)

        lows, highs = (restated({name: span[end] for name, span in bounds.items()}) for end in (0, 1))
        for name in bounds:
            low, high = lows[name] if bounds[name][0] else 0.0, highs[name]
            if name in self.priors:
                self.priors[name] = _bounded(self._unbounded[name], low, high)
            if name in self.values or name not in self.priors or low > 0:
                self.values[name] = min(max(self[name], low), high)
        self.values |= {**restated(self.options.fixed), "tnom": here}

    def start(self, values: dict[str, float]) -> None:
        """Takes estimates, within their bounds. The user's fixed values win, and failed ones are dropped."""
        for name, value in values.items():
            prior = self.priors[name]
            if name not in self.options.fixed and math.isfinite(value):
                self.values[name] = self.expected[name] = min(max(float(value), prior.low), prior.high)

    def assume(self, values: dict[str, float]) -> None:
        """As `start`, for the parameters that no step has measured."""
        self.start({name: value for name, value in values.items() if name not in self.measured})

    def keep_near(self, name: str, reach: float) -> None:
        """Bounds a parameter about its present value, unless the user has."""
        if name not in self.options.bounds:
            self.priors[name] = replace(self.priors[name], low=self[name] - reach, high=self[name] + reach)

    def release(self, names: Iterable[str]) -> None:
        """Lets the global optimisation vary these."""
        self.measured |= {name for name in names if name in self.expected}

    def tune(
        self,
        own: Sequence[str],
        borrowed: Sequence[str] = (),
        *,
        dc: Mask | None = None,
        rf: Mask | None = None,
        with_meter: bool = False,
        effort: int = 1,
        span: tuple[float, float] = (0.0, 1.0),
    ) -> Optimum:
        """Fits the whole model to the chosen rows. The `own` parameters are then held near their result.

        `borrowed` ones move too, but stay tied to their own steps. `effort` scales the points and iterations,
        and `span` is this fit's part of the step's progress.
        """
        optimum = self._minimise([*own, *borrowed], dc, rf, with_meter, Effort.of_step(effort), span)
        if optimum.objective.weights.any():
            self.start({name: self.values[name] for name in own if name in self.expected})
            self.release(own)
        return optimum

    def refine(self, effort: Effort, span: tuple[float, float] = (0.0, 0.0)) -> Optimum:
        """Fits every measured parameter to all the data."""
        self.fit = self._minimise(self.free, *self.everything, True, effort, span)
        return self.fit

    def _minimise(
        self,
        names: Sequence[str],
        dc: Mask | None,
        rf: Mask | None,
        with_meter: bool,
        effort: Effort,
        span: tuple[float, float],
    ) -> Optimum:
        free = {name: self.priors[name] for name in names if name in self.expected}
        survey = self.survey if with_meter else replace(self.survey, cv=self.survey.cv[:0])
        objective, at = sampled_objective(survey, self.values, dc, rf, effort)
        if objective.weights.any():
            self.values, at = Optimiser(objective, self.values, free, final=effort.final).minimise(
                self.expected, at, effort.iterations, lambda done: self.report(span[0] + done * np.ptp(span))
            )
        return Optimum(objective, at)

    def modelled(self, points: Points) -> Points:
        """What the card so far would read at these points."""
        return points.as_modelled(points.solved(Circuit(Card.from_values(self.values))))


def sampled_objective(
    survey: Survey, values: Mapping[str, float], dc: Mask | None, rf: Mask | None, effort: Effort
) -> tuple[Objective, Evaluation]:
    """The objective on a sample of the chosen rows at which this card solves, and its value."""
    points = survey.dc[thinned(survey.dc, dc, effort.points)]
    spectra = survey.rf[thinned(survey.rf.bias, rf, effort.sweeps)]
    objective = Objective(points, spectra.at_fewer_frequencies(frequencies_for(len(spectra))), survey.cv)
    start = objective.evaluate(values)
    if not (solved := start.solution.converged).all():
        at_dc, at_rf = np.split(solved, [len(points)])
        objective, state = objective.part(np.flatnonzero(at_dc), np.flatnonzero(at_rf), start)
        start = objective.evaluate(values, state)
    return objective, start


def _usual_tnom(survey: Survey) -> float:
    """SPICE's 27 °C if it lies among the temperatures of the Gummel plots, else the nearest measured one."""
    measured = survey.dc.temperature[survey.dc.is_reference]
    is_among = measured.size and measured.min() < ROOM_TEMPERATURE < measured.max()
    return ROOM_TEMPERATURE if is_among else survey.temperature


def _bounded(prior: Prior, low: float, high: float) -> Prior:
    return replace(prior, low=min(prior.low, high / 1e3) if prior.is_log and low <= 0 else low, high=high)
