"""The extrinsic elements of a device, by the chosen method, and each hot sweep's elements inside them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from extraction.estimate import Estimate
from extraction.figure import Figure
from extraction.notice import Notice
from extraction.smallsignal.direct.extrinsic import DirectExtrinsic, direct_extrinsic, missing_sweeps
from extraction.smallsignal.direct.intrinsic import direct_intrinsic
from extraction.smallsignal.grading import given_elements, left_out
from extraction.smallsignal.names import EXTRINSIC, SUBSTRATE
from extraction.smallsignal.options import Options
from extraction.smallsignal.refine.batch import batched
from extraction.smallsignal.refine.estimates import own_estimates, shared_estimates
from extraction.smallsignal.refine.joint import SharedFit
from extraction.smallsignal.refine.selection import simplest_fit
from extraction.smallsignal.screening import Device
from extraction.smallsignal.trace import Trace, evenly

Elements = dict[str, Estimate]

# More sweeps than these no longer sharpen the shared elements; the rest are fitted against them.
_MOST_HOT, _MOST_COLD = 96, 24
_FEWEST_HOT_FOR_SERIES = 3


@dataclass(frozen=True, eq=False)
class DeviceModel:
    """The substrate elements in `extrinsic` are those at the collector voltage `substrate_vce`."""

    options: Options
    extrinsic: Elements
    direct: DirectExtrinsic
    substrate_vce: float
    notices: tuple[Notice, ...]
    fit: SharedFit | None = None
    fitted: Mapping[Trace, Elements] = field(default_factory=dict)

    def solve(
        self, traces: Sequence[Trace], *, figures: bool
    ) -> dict[Trace, tuple[Elements, tuple[Figure, ...]]]:
        """The elements of each hot trace that has enough frequencies, and the regressions of its direct method."""
        traces = [trace for trace in traces if trace.fittable]
        refined = {trace: self.fitted[trace] for trace in traces if trace in self.fitted}
        if self.fit:
            for group in batched([trace for trace in traces if trace not in refined]):
                batch = self.fit.batch(group)
                batch.settle()
                refined |= own_estimates(batch, self.fit)
        return {trace: self._solved(trace, refined.get(trace), figures) for trace in traces}

    def _solved(
        self, trace: Trace, refined: Elements | None, figures: bool
    ) -> tuple[Elements, tuple[Figure, ...]]:
        if refined is None:
            substrate = self.direct.substrate_at(trace)
            elements, regressions = direct_intrinsic(trace, self.extrinsic | substrate, self.options)
            return elements | substrate, regressions.figures() if figures else ()
        substrate = {name: refined[name] for name in SUBSTRATE if self.fit and name not in self.fit.given}
        elements = {name: e for name, e in refined.items() if name not in SUBSTRATE} | substrate
        if not figures:
            return elements, ()
        exact = {name: replace(e, sigma=None) for name, e in (self.extrinsic | substrate).items()}
        return elements, direct_intrinsic(trace, exact, self.options)[1].figures()


def model_device(device: Device, options: Options, progress: Callable[[float], None]) -> DeviceModel:
    direct = direct_extrinsic(device, options, {})
    hot = _steering(device.hot)
    lacking = [name for name in EXTRINSIC if name not in direct.elements]
    refine = options.method == "refined"
    # A direct method borrows what its own sweeps cannot give, if the others can.
    borrow = lacking and hot and (device.cold or len(hot) >= _FEWEST_HOT_FOR_SERIES)
    if not ((hot or device.cold) if refine else borrow):
        notices = missing_sweeps(device, direct, "they are left out")
        return DeviceModel(options, _complete(direct.elements), direct, direct.vce, tuple(notices))

    notices = missing_sweeps(device, direct, "they come from the fit of the other sweeps")
    model = _refined(device, hot, direct, options, progress)
    if refine:
        return replace(model, notices=(*notices, *model.notices))
    note = "from the fit of the whole circuit"
    borrowed = {
        name: replace(e, note=e.note or note) for name, e in model.extrinsic.items() if name in lacking
    }
    direct = direct_extrinsic(device, options, borrowed)
    vce = model.substrate_vce if "csub" in lacking else direct.vce
    return DeviceModel(options, _complete(direct.elements), direct, vce, tuple(notices))


def _complete(elements: Mapping[str, Estimate]) -> Elements:
    return {name: elements.get(name) or left_out("no sweep gives it") for name in EXTRINSIC}


def _steering(hot: Sequence[Trace]) -> list[Trace]:
    """The hot traces that decide the shared elements: not those that alone still have their pads."""
    fittable = [trace for trace in hot if trace.fittable]
    alike = [trace for trace in fittable if trace.sweep.deembedded] or fittable
    return evenly(sorted(alike, key=lambda trace: trace.sizes.gm), _MOST_HOT)


def _refined(
    device: Device,
    hot: list[Trace],
    direct: DirectExtrinsic,
    options: Options,
    progress: Callable[[float], None],
) -> DeviceModel:
    traces = [*evenly(device.cold, _MOST_COLD), *hot]

    fit, batches, notices = simplest_fit(traces, direct.elements, given_elements(options), progress)
    fitted = {trace: own for batch in batches for trace, own in own_estimates(batch, fit).items()}
    typical = min(hot or traces, key=lambda trace: abs(trace.bias.vce - fit.scales.vce))
    extrinsic = shared_estimates(fit) | {name: fitted[typical][name] for name in SUBSTRATE}
    return DeviceModel(options, extrinsic, direct, typical.bias.vce, notices, fit, fitted)
