"""What is said of a calibration, the pads and the checks for drift: in the terminal, console and report."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from extraction.core.calibration import CalibrationReport
from extraction.core.twoport import decibels
from extraction.core.units import format_quantity
from extraction.correction.definitions import METHODS
from extraction.correction.grids import describe_band
from extraction.correction.pad_elements import LUMPED_WITHIN, PadElements
from station.events import DriftChecked
from station.planning.timing import format_age
from station.store.checks import drifted_spans

_USUAL_SPOTS = (50e9, 20e9, 10e9)  # the first that lies in the band is the one quoted
_PAD_UNITS = {"capacitance": "F", "inductance": "H", "resistance": "Ω"}


@dataclass(frozen=True)
class Fact:
    label: str
    text: str
    is_doubtful: bool = False


@dataclass(frozen=True)
class CorrectionView:
    calibration: CalibrationReport | None = None
    pads: PadElements | None = None
    checks: tuple[DriftChecked, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.calibration or self.pads or self.checks)

    @property
    def title(self) -> str:
        return "Calibration" if self.calibration or self.checks else "Pads"

    @property
    def verdicts(self) -> list[DriftChecked]:
        return [check for check in self.checks if check.verdict in ("good", "drifted")]

    @property
    def has_drifted(self) -> bool:
        """As of the last check of any structure."""
        return "drifted" in {check.name: check.verdict for check in self.verdicts}.values()

    @property
    def age(self) -> str:
        measured = self.calibration and self.calibration.kit.time
        return format_age(time.time() - measured) if measured else ""

    def sections(self) -> dict[str, list[Fact]]:
        found = {}
        if report := self.calibration:
            at = "" if report.temperature is None else f" at {format_quantity(report.temperature, '°C')}"
            found[f"Standards{at}"] = [*self._of_kit(report), *_of_quality(report)]
        if self.pads:
            found["Pads and leads"] = list(_of_pads(self.pads))
        if self.verdicts:
            found["Drift"] = list(self._of_checks())
        return found

    def _of_kit(self, report: CalibrationReport) -> Iterator[Fact]:
        kit = report.kit
        yield Fact("Method", METHODS[report.method] + ", with switch terms" * report.has_switch_terms)
        used = (s for s in kit.sweeps if s.standard and s.standard.use == "calibrate")
        yield Fact("Made from", ", ".join(sweep.source for sweep in used))
        if kit.time:
            yield Fact("Measured", f"{datetime.fromtimestamp(kit.time):%Y-%m-%d %H:%M}, {self.age} ago")
        if kit.origin:
            yield Fact("Reused from", kit.origin)
        yield Fact("Plane", report.plane)
        yield Fact("Impedance", report.impedance, any(n.code == "line-impedance" for n in report.notices))

    def _of_checks(self) -> Iterator[Fact]:
        for name in dict.fromkeys(check.name for check in self.verdicts):
            own = [check for check in self.verdicts if check.name == name]
            bad = sum(check.verdict == "drifted" for check in own)
            yield Fact("Checked", f"the {name}: {len(own) - bad} good, {bad} out of tolerance", bad > 0)
            worst = max(own, key=lambda check: check.deviation or 0.0)
            yield Fact("Largest change", f"{worst.deviation:.2g} in S, of {worst.tolerance:g} allowed")
            if shifted := [check for check in own if check.shift is not None]:
                worst = max(shifted, key=lambda check: check.shift or 0.0)
                text = f"{worst.shift:.2%} of fT or fmax, of {worst.shift_limit:.2%} allowed"
                yield Fact("Largest shift", text)
        spans = dict.fromkeys(drifted_spans(self.checks))
        ranges = [
            f"{low + 1} to {high}" if high < np.inf else f"{low + 1} on" for low, high in spans if high > low
        ]
        if ranges:
            yield Fact("Flagged", f"the sweeps of points {', '.join(ranges)}", is_doubtful=True)


def distinct(reports: Iterable[CalibrationReport | None]) -> list[CalibrationReport]:
    """Devices that share their standards each have a copy of the report."""
    return list({report.kit.sweeps[0].s.tobytes(): report for report in reports if report}.values())


def _of_quality(report: CalibrationReport) -> Iterator[Fact]:
    frequency = report.frequency
    spot = next(
        (f for f in _USUAL_SPOTS if frequency[0] <= f <= frequency[-1]), frequency[frequency.size // 2]
    )
    row = int(np.abs(frequency - spot).argmin())
    at = f"at {format_quantity(frequency[row], 'Hz')}"
    if report.permittivity is not None and report.loss is not None:
        yield Fact(
            "Lines",
            f"permittivity {report.permittivity[row]:.3f} and {report.loss[row] / 1e3:.3g} dB/mm {at}",
        )
        bands = ", ".join(describe_band(*band) for band in report.weak_bands)
        is_grave = any(n.code == "lines-alike" and n.severity != "info" for n in report.notices)
        yield Fact("Too alike", bands or "nowhere in the band", is_grave)
    if report.match_inductance is not None:
        yield Fact("Match", f"{format_quantity(report.match_inductance, 'H', 3)} in series, as solved")
    for residual in report.residuals:
        name, error = residual.corrected.source, decibels(residual.error)
        reflection = error[:, [0, 1], [0, 1]].max(axis=1)
        text = (
            f"{name}: residual reflection {np.median(reflection):.0f} dB, at worst {reflection.max():.0f} dB"
        )
        text += f" ({format_quantity(frequency[reflection.argmax()], 'Hz')})"
        if residual.permittivity is not None:
            text += f"; its own permittivity is {residual.permittivity[row]:.3f} {at}"
        yield Fact("Left out", text, any(n.code == "residual" and n.source == name for n in report.notices))
    if not report.residuals:
        yield Fact("Left out", "none, so nothing verifies it; give a standard 'use: verify'")


def _of_pads(pads: PadElements) -> Iterator[Fact]:
    for kind, values in pads.values.items():
        if values:
            shown = (
                f"{name} {format_quantity(value, _PAD_UNITS[kind], 3)}" for name, value in values.items()
            )
            yield Fact(kind.capitalize(), ", ".join(shown))
    if pads.lumped_to is None:
        yield Fact("Lumped", f"to {format_quantity(pads.frequency[-1], 'Hz')}, the end of the band")
    else:
        text = (
            f"to {format_quantity(pads.lumped_to, 'Hz')}, where an element has moved by {LUMPED_WITHIN:.0%}"
        )
        yield Fact("Lumped", text, is_doubtful=True)
