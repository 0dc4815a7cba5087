"""The extrinsic elements of a device, by the chosen method, and each hot sweep's elements inside them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from extraction.core.estimate import Estimate, Status
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from extraction.smallsignal.checks import has_gain
from extraction.smallsignal.direct.extrinsic import DirectExtrinsic, direct_extrinsic, missing_sweeps
from extraction.smallsignal.direct.intrinsic import direct_intrinsic
from extraction.smallsignal.fit_quality import (
    negative_elements,
    poor_overdriven_fit,
    poorly_fitted_kinds,
    presses_on_bounds,
)
from extraction.smallsignal.grading import circuit_value, given_elements, graded, heating_is_off, left_out
from extraction.smallsignal.meaning.solution import Elements, Solution, solutions, spot_of
from extraction.smallsignal.meaning.tradeoffs import partners, with_tradeoffs
from extraction.smallsignal.names import EXTRINSIC, SUBSTRATE, THERMAL
from extraction.smallsignal.options import Options
from extraction.smallsignal.package import leftover_package
from extraction.smallsignal.prepared import PreparedSweep, evenly
from extraction.smallsignal.refine.batch import batched
from extraction.smallsignal.refine.estimates import shared_estimates
from extraction.smallsignal.refine.joint import SharedFit
from extraction.smallsignal.refine.reduction import Reduction, reduce_to_circuit
from extraction.smallsignal.refine.scales import scales_of
from extraction.smallsignal.refine.selection import simplest_fit
from extraction.smallsignal.refine.strays import strays
from extraction.smallsignal.screening import ScreenedSweeps
from extraction.smallsignal.thermal.from_dc import DcHeating
from extraction.smallsignal.thermal.grades import graded_node, static_rth, temperature_rise
from extraction.smallsignal.thermal.operating_point import dissipation, is_heated

# More sweeps than these no longer sharpen the shared elements; the rest are fitted against them.
_MOST_HOT, _MOST_COLD = 96, 24
_FEWEST_HOT_FOR_SERIES = 3
_CONTRADICTION = 3.0  # sigmas


@dataclass(frozen=True, eq=False)
class DeviceModel:
    """The substrate elements in `extrinsic` are those at the collector voltage `substrate_vce`.

    `doubt` says why no element that rests on the shared ones can be `ok`, and is usually empty. `roles` are
    the kinds of sweep at hand, `joint` the sweeps of the joint fit, and `rth` gives the temperature rise.
    """

    options: Options
    extrinsic: Elements
    direct: DirectExtrinsic
    substrate_vce: float
    notices: tuple[Notice, ...]
    reduction: Reduction | None = None
    fitted: Mapping[PreparedSweep, Solution] = field(default_factory=dict)
    joint: tuple[PreparedSweep, ...] = ()
    doubt: str = ""
    roles: frozenset[Role] = frozenset()
    rth: Estimate | None = None

    @property
    def fit(self) -> SharedFit | None:
        return self.reduction.fit if self.reduction else None

    def doubted(self, reason: str, notices: Sequence[Notice] = ()) -> "DeviceModel":
        extrinsic = {name: estimate.doubted(reason) for name, estimate in self.extrinsic.items()}
        return replace(
            self, extrinsic=extrinsic, notices=(*self.notices, *notices), doubt=self.doubt or reason
        )

    def doubted_like(self, other: "DeviceModel") -> "DeviceModel":
        warnings = [notice for notice in other.notices if notice.severity != "info"]
        return self.doubted(other.doubt, warnings) if other.doubt else self

    def solve(self, sweeps: Sequence[PreparedSweep], *, figures: bool) -> dict[PreparedSweep, Solution]:
        """For each hot sweep with enough frequencies. The `figures` are its direct method's regressions."""
        sweeps = [sweep for sweep in sweeps if sweep.fittable]
        refined = {sweep: self.fitted[sweep] for sweep in sweeps if sweep in self.fitted}
        if self.reduction:
            for group in batched([sweep for sweep in sweeps if sweep not in refined]):
                refined |= solutions(self.reduction.refine(group), self.reduction, self.options, self.roles)
        solved = {
            sweep: self._with_figures(sweep, refined[sweep], figures)
            if refined
            else self._direct(sweep, figures)
            for sweep in sweeps
        }
        return {sweep: self._with_rise(sweep, solution) for sweep, solution in solved.items()}

    def _direct(self, sweep: PreparedSweep, figures: bool) -> Solution:
        substrate = self.direct.substrate_at(sweep)
        found = direct_intrinsic(sweep, self.extrinsic | substrate, self.options)
        elements = with_tradeoffs(found.elements | substrate, self.roles)
        plots = found.regressions.figures() if figures else ()
        return Solution(elements, found.combinations(spot_of(sweep, self.options)), {}, plots)

    def _with_figures(self, sweep: PreparedSweep, refined: Solution, figures: bool) -> Solution:
        own = refined.elements
        substrate = {name: own[name] for name in SUBSTRATE if self.fit and name not in self.fit.given}
        refined = refined._replace(elements={n: e for n, e in own.items() if n not in SUBSTRATE} | substrate)
        if not figures:
            return refined
        exact = {name: replace(e, sigma=None) for name, e in (self.extrinsic | substrate).items()}
        return refined._replace(figures=direct_intrinsic(sweep, exact, self.options).regressions.figures())

    def _with_rise(self, sweep: PreparedSweep, solution: Solution) -> Solution:
        if not (self.rth and is_heated(sweep)):
            return solution
        rise = {"temperature_rise": temperature_rise(self.rth, dissipation(sweep))}
        return solution._replace(combinations=solution.combinations | rise)


def model_device(
    device: ScreenedSweeps,
    options: Options,
    progress: Callable[[float], None],
    heating: DcHeating | None = None,
) -> DeviceModel:
    """`heating` is what DC readings say of Rth."""
    heating = None if heating_is_off(options) else heating
    model = _by_method(device, options, progress, heating)
    extrinsic = model.extrinsic if model.reduction else with_tradeoffs(model.extrinsic, device.roles)
    model = replace(model, extrinsic=extrinsic, roles=device.roles, rth=static_rth(extrinsic, heating))
    if notices := poor_overdriven_fit(device.overdriven):
        model = model.doubted("the over-driven sweeps fit poorly", notices)
    return model.doubted("the sweeps contradict each other") if device.is_inconsistent else model


def _by_method(
    device: ScreenedSweeps, options: Options, progress: Callable[[float], None], heating: DcHeating | None
) -> DeviceModel:
    direct = direct_extrinsic(device, options, {})
    hot = _sweeps_for_joint_fit(device.hot)
    lacking = [name for name in EXTRINSIC if name not in direct.elements]
    refine = options.method == "refined"
    # A direct method borrows what its own sweeps cannot give, if the others can.
    borrow = lacking and hot and (device.cold or len(hot) >= _FEWEST_HOT_FOR_SERIES)
    if not ((hot or device.cold) if refine else borrow):
        notices = missing_sweeps(device, direct, "they are left out")
        return DeviceModel(
            options, _complete(direct.elements, direct.vce), direct, direct.vce, tuple(notices)
        )

    notices = missing_sweeps(device, direct, "they come from the fit of the other sweeps")
    model = _refined(device, hot, direct, options, progress, heating)
    if refine:
        return replace(model, notices=(*notices, *model.notices))
    note = "from the fit of the whole circuit"
    borrowed = {
        name: replace(e, note=note if e.status is Status.OK else e.note or note)
        for name, e in model.extrinsic.items()
        if name in lacking
    }
    direct = direct_extrinsic(device, options, borrowed)
    vce = model.substrate_vce if "csub" in lacking else direct.vce
    borrower = DeviceModel(options, _complete(direct.elements, vce), direct, vce, tuple(notices))
    return borrower.doubted_like(model)


def _complete(elements: Mapping[str, Estimate], vce: float) -> Elements:
    complete = {name: elements.get(name) or left_out("no sweep gives it") for name in EXTRINSIC}
    complete |= {name: elements[name] for name in THERMAL if name in elements}
    if math.isfinite(vce) and not complete["csub"].note:
        complete["csub"] = replace(complete["csub"], note=f"at |VCE| = {abs(round(vce, 2)):g} V")
    return complete


def _reconciled(name: str, fitted: Estimate, direct: Estimate | None) -> Estimate:
    """A resistance above that of the over-driven sweeps is in doubt by that much. They may give more."""
    if name not in ("rbx", "rc", "re") or direct is None or direct.status is not Status.OK:
        return fitted
    value, other = circuit_value(fitted), circuit_value(direct)
    if not value - other > _CONTRADICTION * math.hypot(fitted.sigma or 0.0, direct.sigma or 0.0):
        return fitted
    note = f"the over-driven sweeps give {format_quantity(other, 'Ω', 3)}"
    return graded(name, value, max(fitted.sigma or 0.0, (value - other) / 2), note)


def _sweeps_for_joint_fit(hot: Sequence[PreparedSweep]) -> list[PreparedSweep]:
    """The hot sweeps that decide the shared elements: not those that alone have pads or wrong labels."""
    fittable = [sweep for sweep in hot if sweep.fittable]
    alike = [sweep for sweep in fittable if sweep.measured.deembedded] or fittable
    trusted = [sweep for sweep in alike if not sweep.is_mislabelled]
    trusted = trusted or list(filter(has_gain, alike))
    return evenly(sorted(trusted, key=lambda sweep: sweep.sizes.gm), _MOST_HOT)


def _refined(
    device: ScreenedSweeps,
    hot: list[PreparedSweep],
    direct: DirectExtrinsic,
    options: Options,
    progress: Callable[[float], None],
    heating: DcHeating | None,
) -> DeviceModel:
    sweeps = [*evenly(device.cold, _MOST_COLD), *hot]

    fit, batches, notices = simplest_fit(
        sweeps, scales_of(sweeps, heating), direct.elements, given_elements(options), progress
    )
    reduction, refined = reduce_to_circuit(fit, batches)
    fitted = {k: v for each in refined for k, v in solutions(each, reduction, options, device.roles).items()}
    apart, off_trend = strays(batches)
    for sweep in fitted.keys() & apart:
        fitted[sweep] = fitted[sweep].doubted("unlike the other sweeps")
    typical = min(fitted, key=lambda sweep: abs(sweep.bias.vce - fit.scales.vce))
    shared = {n: _reconciled(n, e, direct.elements.get(n)) for n, e in shared_estimates(reduction).items()}
    shared |= graded_node(shared, heating, min(sweep.omega[0] for sweep in fitted) / (2 * math.pi))
    # The highest current shows the most of what the shared elements trade against.
    shared = with_tradeoffs(shared, device.roles, partners(refined[-1].transistor.covariance[-1]))
    own = fitted[typical].elements
    extrinsic = _complete(shared | {name: own[name] for name in SUBSTRATE}, typical.bias.vce)
    model = DeviceModel(
        options, extrinsic, direct, typical.bias.vce, notices, reduction, fitted, tuple(sweeps)
    )
    for kind, warnings in poorly_fitted_kinds(batches).items():
        model = model.doubted(f"the {kind} sweeps fit poorly", warnings)
    if warnings := leftover_package(fit, batches, extrinsic | own):
        model = model.doubted("pads or a package are left in", warnings)
    if off_trend and not model.doubt:
        model = model.doubted("the sweeps contradict each other", off_trend)
    if presses_on_bounds(fit, batches) and not model.doubt:
        model = model.doubted("the data contradicts another element's bound", negative_elements(fit))
    return model
