"""What a small-signal extraction gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from extraction.core.arrays import Complex, Real
from extraction.core.estimate import Estimate, Status, finite_or_none
from extraction.core.figure import Figure
from extraction.core.flags import Flag
from extraction.core.measurements import Bias, DeviceInfo, Forced
from extraction.core.notice import Notice
from extraction.merit.result import Merit
from extraction.smallsignal.fit_error import rms_error


def whole_circuit(
    extrinsic: Mapping[str, Estimate], elements: Mapping[str, Estimate], operating_point: Mapping[str, float]
) -> dict[str, float | None]:
    """All the values that one bias's S-parameters follow from."""
    return {name: finite_or_none(e.value) for name, e in {**extrinsic, **elements}.items()} | {
        **operating_point
    }


@dataclass(frozen=True, eq=False)
class PointResult:
    """One forward-biased sweep. `elements` holds the intrinsic ones and any extrinsic that depends on bias.

    `s_measured` is de-embedded; `s_model` is None where no circuit could be built. `e_tot` is in percent.
    `missing` says why there is no `ft`, `fmax` or `e_tot`, for each that is NaN. `combinations` are sums and
    products of the elements, and the `operating_point` is what drives the thermal node, if there is one.
    `base_forced` and `forced` are the sweep's.
    """

    source: str
    bias: Bias
    elements: Mapping[str, Estimate]
    ft: float
    fmax: float
    e_tot: float
    frequency: Real
    s_measured: Complex
    s_model: Complex | None
    point: int | None = None
    notices: tuple[Notice, ...] = ()
    figures: tuple[Figure, ...] = ()
    flags: tuple[Flag, ...] = ()
    missing: Mapping[str, str] = field(default_factory=dict)
    combinations: Mapping[str, Estimate] = field(default_factory=dict)
    operating_point: Mapping[str, float] = field(default_factory=dict)
    base_forced: Forced = "voltage"
    forced: Mapping[str, float] = field(default_factory=dict)

    @property
    def e_rms(self) -> float:
        """The rms relative error of the S-parameters in percent, of which `e_tot` is the square."""
        return rms_error(self.e_tot)

    @property
    def numbers(self) -> dict[str, float]:
        """The bias and the figures of merit, which have no error bars."""
        bias = {name: getattr(self.bias, name) for name in ("vbe", "vce", "ib", "ic")}
        return bias | {"ft": self.ft, "fmax": self.fmax, "e_tot": self.e_tot, "e_rms": self.e_rms}


@dataclass(frozen=True, eq=False)
class Extraction:
    """One device at one temperature. `figures` holds the regression behind each extrinsic element.

    The substrate elements in `extrinsic` are those at a collector voltage of magnitude `substrate_vce`.
    `flags` are those of any of the device's measurements. `merits` are its figures of merit.
    """

    name: str
    method: str
    extrinsic: Mapping[str, Estimate]
    points: tuple[PointResult, ...] = ()
    temperature: float | None = None
    notices: tuple[Notice, ...] = ()
    figures: Mapping[str, Figure] = field(default_factory=dict)
    substrate_vce: float | None = None
    flags: tuple[Flag, ...] = ()
    simulated: bool = False
    device: DeviceInfo = field(default_factory=DeviceInfo)
    merits: Mapping[str, Merit] = field(default_factory=dict)

    @property
    def has_circuit(self) -> bool:
        """Whether any sweep told of the small-signal circuit, as none does in DC data."""
        return bool(self.points) or any(e.status is not Status.ASSUMED for e in self.extrinsic.values())

    def elements_at(self, point: PointResult) -> dict[str, Estimate]:
        """The whole circuit at one bias."""
        return {**self.extrinsic, **point.elements}
