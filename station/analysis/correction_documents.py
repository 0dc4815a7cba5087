"""A calibration, the pads and the checks for drift, as JSON."""

from dataclasses import asdict
from datetime import datetime

import numpy as np

from extraction.core.arrays import Real
from extraction.core.calibration import CalibrationReport, Residual
from extraction.core.estimate import finite_or_none
from extraction.correction.pad_elements import PadElements
from station.events import DriftChecked


def calibration_summary(report: CalibrationReport) -> dict[str, object]:
    """What each device's results carry."""
    return {
        "method": report.method,
        "plane": report.plane,
        "reference_impedance": report.impedance,
        "switch_terms": report.has_switch_terms,
        "measured": _time(report.kit.time),
        "origin": report.kit.origin or None,
        "temperature": report.temperature,
        "weak_bands": report.weak_bands,
    }


def calibration_document(report: CalibrationReport) -> dict[str, object]:
    standards = [{"name": s.source, **asdict(s.standard)} for s in report.kit.sweeps if s.standard]
    return calibration_summary(report) | {
        "standards": standards,
        "match_inductance": finite_or_none(report.match_inductance),
        "frequency": _listed(report.frequency),
        "permittivity": _listed(report.permittivity),
        "loss_db_per_m": _listed(report.loss),
        "phase_margin": _listed(report.phase_margin),
        "residuals": list(map(_residual, report.residuals)),
    }


def pads_document(pads: PadElements) -> dict[str, object]:
    values = {kind: {name: finite_or_none(v) for name, v in own.items()} for kind, own in pads.values.items()}
    return {**values, "lumped_to": pads.lumped_to}


def check_document(check: DriftChecked) -> dict[str, object]:
    figures = {key: getattr(check, key) for key in ("deviation", "tolerance", "shift", "shift_limit")}
    place = {"after_point": check.after, "temperature": check.site.temperature}
    return {"name": check.name, "time": _time(check.time), "verdict": check.verdict, **place, **figures}


def _residual(residual: Residual) -> dict[str, object]:
    errors = {f"s{i + 1}{j + 1}": _listed(np.abs(residual.error[:, i, j])) for i in (0, 1) for j in (0, 1)}
    return {
        "name": residual.corrected.source,
        "error": errors,
        "permittivity": _listed(residual.permittivity),
    }


def _listed(values: Real | None) -> list[float | None] | None:
    return None if values is None else list(map(finite_or_none, values))


def _time(seconds: float | None) -> str | None:
    return (
        None
        if seconds is None
        else datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="seconds")
    )
