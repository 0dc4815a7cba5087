"""An extraction as JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict

from extraction.core.estimate import Estimate, finite_or_none
from extraction.core.measurements import DeviceInfo
from extraction.core.notice import Notice
from extraction.smallsignal.peak import ft_curve
from extraction.smallsignal.results import Extraction, PointResult


def to_json(extraction: Extraction) -> dict[str, object]:
    """In SI units, with E_tot in percent. What is not a finite number is null."""
    return {
        "name": extraction.name,
        "identity": asdict(extraction.device) | {"area": extraction.device.area},
        "temperature": extraction.temperature,
        "method": extraction.method,
        "substrate_vce": extraction.substrate_vce,
        "simulated": extraction.simulated,
        "flags": list(extraction.flags),
        "extrinsic": _estimates(extraction.extrinsic),
        "figures": _estimates(extraction.merits),
        "ft_curve": ft_curve(extraction.points) if extraction.points else None,
        "points": [_point(point, extraction.device) for point in extraction.points],
        "notices": _notices(extraction.notices),
    }


def _point(point: PointResult, device: DeviceInfo) -> dict[str, object]:
    return {
        "source": point.source,
        "point": point.point,
        **{name: finite_or_none(number) for name, number in point.numbers.items()},
        **({"jc": finite_or_none(device.density(point.bias.ic))} if device.emitter else {}),
        "missing": dict(point.missing),
        "flags": list(point.flags),
        "combinations": _estimates(point.combinations),
        "elements": _estimates(point.elements),
        "operating_point": dict(point.operating_point),
        "notices": _notices(point.notices),
    }


def _estimates(estimates: Mapping[str, Estimate]) -> dict[str, object]:
    return {name: estimate.to_json() for name, estimate in estimates.items()}


def _notices(notices: Iterable[Notice]) -> list[dict[str, object]]:
    return [asdict(notice) for notice in notices]
