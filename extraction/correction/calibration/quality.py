"""How good a calibration is, and what its user should be told."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Complex, Mask, Real
from extraction.core.calibration import CalibrationReport, CalibrationSettings, Kit, Residual, Standard
from extraction.core.measurements import Sweep
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.core.twoport import decibels
from extraction.core.units import format_quantity
from extraction.correction.calibration.labels import looks_corrected, standard_of
from extraction.correction.calibration.lengths import phase_margin
from extraction.correction.calibration.methods import Solution, corrector
from extraction.correction.calibration.models import LIGHT, NEPER, defined, matched_line, thru_delay
from extraction.correction.definitions import LEAST_MARGIN, METHODS
from extraction.correction.grids import describe_band
from extraction.correction.networks import network

REFLECT_INVERTED = "reflect-inverted"

_POOR_RESIDUAL = -25.0  # dB
_MOSTLY = 0.2  # of the frequencies


def assess(kit: Kit, method: str, solution: Solution) -> CalibrationReport:
    thru = next(s for s in kit.sweeps if s.role is Role.THRU and standard_of(s).use == "calibrate")
    frequency, gamma, settings = thru.frequency, solution.gamma, kit.settings
    plane = _plane(standard_of(thru), settings, has_lines=gamma is not None)
    report = CalibrationReport(
        kit,
        method,
        plane,
        _impedance(settings) if gamma is not None else "50 Ω, by the match",
        frequency,
        thru.temperature,
        has_switch_terms=method != "solt" and any(s.role is Role.SWITCH_TERMS for s in kit.sweeps),
        match_inductance=solution.match_inductance,
        residuals=tuple(_residuals(kit, standard_of(thru), solution, described_plane(plane, method))),
    )
    if gamma is not None:
        used = (standard_of(s) for s in kit.sweeps if s.role in (Role.THRU, Role.LINE))
        lengths = np.array([line.length for line in used if line.use == "calibrate"])
        # Where the lengths are too alike, the solved phase is itself in doubt.
        smooth = frequency * np.median(gamma.imag / frequency)
        margin = np.minimum(phase_margin(gamma.imag, lengths), phase_margin(smooth, lengths))
        report = replace(
            report,
            permittivity=_permittivity(gamma, frequency),
            loss=NEPER * gamma.real,
            phase_margin=margin,
            weak_bands=_bands(frequency, margin < LEAST_MARGIN),
        )
    return replace(report, notices=tuple(_notices(report, thru, solution)))


def described_plane(plane: str, method: str) -> str:
    return f"{plane}, by {METHODS[method]}"


def expected(standard: Standard, thru: Standard, kit: Kit, gamma: Complex | None) -> Complex | None:
    """What a standard should be between the reference planes. None for a line of unknown propagation."""
    frequency, plane = kit.sweeps[0].frequency, kit.settings.plane
    if gamma is None:
        return None if standard.role is Role.LINE else defined(standard, frequency, kit.settings.permittivity)
    if standard.role in (Role.THRU, Role.LINE):
        return matched_line(gamma * (standard.length - thru.length - 2 * plane))
    turn = np.exp(-2 * gamma * ((standard.offset or 0.0) - plane))
    return np.asarray(defined(standard, frequency) * turn[:, None, None])


def _residuals(kit: Kit, thru: Standard, solution: Solution, plane: str) -> Iterator[Residual]:
    gamma = solution.gamma
    for sweep in (sweep for sweep in kit.sweeps if standard_of(sweep).use == "verify"):
        standard, frequency = standard_of(sweep), sweep.frequency
        terms = solution.terms if standard.role is Role.MATCH else solution.in_lines
        s = corrector(frequency, terms).apply_cal(network(frequency, sweep.s)).s
        ideal = expected(standard, thru, kit, gamma)
        passing = (s[:, 1, 0] + s[:, 0, 1]) / 2
        ideal = matched_line(-np.log(passing)) if ideal is None else ideal
        length, own = standard.length - thru.length - 2 * kit.settings.plane, None
        if gamma is not None and standard.role is Role.LINE and length:
            own = _permittivity(gamma - np.log(passing / ideal[:, 1, 0]) / length, frequency)
        final = corrector(frequency, solution.terms).apply_cal(network(frequency, sweep.s)).s
        yield Residual(replace(sweep, s=final, plane=plane, flags=()), s - ideal, own)


def _permittivity(gamma: Complex, frequency: Real) -> Real:
    return np.asarray(-((gamma * LIGHT / (2 * np.pi * frequency)) ** 2).real)


def _bands(frequency: Real, chosen: Mask) -> tuple[tuple[float, float], ...]:
    edges = np.flatnonzero(np.diff(np.concatenate([[False], chosen, [False]]))).reshape(-1, 2)
    return tuple((float(frequency[first]), float(frequency[after - 1])) for first, after in edges)


def _plane(thru: Standard, settings: CalibrationSettings, *, has_lines: bool) -> str:
    if not has_lines and thru_delay(thru, settings.permittivity):
        return "the ends of the thru"
    if not settings.plane:
        return "the middle of the thru"
    towards = "probes" if settings.plane < 0 else "device"
    return f"{format_quantity(abs(settings.plane), 'm')} from the middle of the thru, towards the {towards}"


def _impedance(settings: CalibrationSettings) -> str:
    if settings.line_capacitance:
        return f"50 Ω, from the line's capacitance of {settings.line_capacitance * 1e10:.4g} pF/cm"
    if settings.line_impedance:
        return f"50 Ω, from the line's impedance of {settings.line_impedance:.4g} Ω"
    return "the line's own, which is taken for 50 Ω"


def _notices(report: CalibrationReport, thru: Sweep, solution: Solution) -> Iterator[Notice]:
    name, settings, frequency = METHODS[report.method], report.kit.settings, report.frequency
    message = f"the sweeps are corrected by {name}, to {report.plane}"
    yield Notice("calibrated", message, severity="info")
    if solution.gamma is not None and not (settings.line_capacitance or settings.line_impedance):
        message = f"the reference impedance of {name} is the line's, and is taken for 50 Ω"
        remedy = "Every element is off by as much as it is. Give line_capacitance or line_impedance."
        yield Notice("line-impedance", message, remedy)
    if (
        solution.gamma is None
        and standard_of(thru).length
        and not thru_delay(standard_of(thru), settings.permittivity)
    ):
        message = "the thru has a length but no delay, so the other standards are taken to lie at its middle"
        yield Notice("thru-delay", message, "Give its delay, or the permittivity.", thru.source)
    if not looks_corrected(thru):
        if not report.has_switch_terms and report.method != "solt":
            message = f"the standards look like raw data, and {name} is not given the switch terms"
            remedy = "Errors of several percent remain in S21. Give them, unless the data is free of them."
            yield Notice("no-switch-terms", message, remedy)
        if _is_inverted(frequency, solution):
            message = "the calibration turns every reflection over, as when a short is taken for an open"
            yield Notice(REFLECT_INVERTED, message, "Check the kind of each reflect.")
    if report.weak_bands:
        bands = " and ".join(describe_band(*band) for band in report.weak_bands)
        is_low_end = (
            report.weak_bands[-1][0] == frequency[0] and report.weak_bands[-1][1] < _MOSTLY * frequency[-1]
        )
        message = f"the lines' lengths are too alike at {bands}, so errors are magnified there"
        remedy = "Add a longer line." if is_low_end else "Add a line of another length, or narrow the band."
        yield Notice("lines-alike", message, remedy, severity="info" if is_low_end else "warning")
    if report.loss is not None and solution.gamma is not None:
        longest = max(standard_of(sweep).length for sweep in report.kit.sweeps)
        if np.mean(solution.gamma.real * longest < -0.02) > _MOSTLY:
            remedy = "Check the contacts and the switch terms, and that no line is swapped."
            yield Notice("line-gain", "the lines come out with gain", remedy)
    for residual in report.residuals:
        error = decibels(residual.error[:, [0, 1], [0, 1]]).max(axis=1)
        if np.mean(error > _POOR_RESIDUAL) > _MOSTLY:
            where = format_quantity(frequency[error.argmax()], "Hz")
            message = f"once corrected, its reflection is off by {error.max():.0f} dB at {where}"
            yield Notice(
                "residual",
                message,
                "Check the standards and the contacts, or narrow the band.",
                residual.corrected.source,
            )


def _is_inverted(frequency: Real, solution: Solution) -> bool:
    """A cable's phase runs out at 0° at DC. It may alias, so only whole steps can be followed back."""
    steps = frequency[0] / (frequency[1] - frequency[0])
    if abs(steps - round(steps)) > 1e-3 or not 1 <= round(steps) <= 2:
        return False
    tracking = np.array([solution.terms[f"{way} reflection tracking"][:2] for way in ("forward", "reverse")])
    at_dc = tracking[:, 0] * (tracking[:, 0] / tracking[:, 1]) ** round(steps)
    return bool((np.abs(np.angle(-at_dc)) < np.pi / 6).all())
