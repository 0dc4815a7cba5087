"""Calibration with standards: python -m tests.studies.calibration [measured] [methods]"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from extraction import Role, extract, load
from extraction.core.twoport import decibels
from tests.support import runs
from tests.support.calibration import KITS, bench_for, dataset_of, measured_kit, sequence_with
from tests.support.data import PUBLIC_DATA

RF = runs.RF | {"points": 79}
STEPS = (
    runs.OPEN,
    runs.SHORT,
    runs.step("overdriven", runs.amperes({"start": "2 mA", "stop": "16 mA", "points": 8}), runs.volts(0)),
    runs.step("cutoff", runs.volts({"start": -0.9, "stop": 0.3, "points": 7}, "1 mA"), runs.volts(0, "1 mA")),
    runs.step("substrate", runs.volts(0, "1 mA"), runs.volts([0, 1, 1.5, 3], "1 mA")),
    runs.hot(np.linspace(0.74, 0.92, 10).round(3).tolist()),
)


def measured(folder):
    for left_out in (1800, 450, 900, 3500, 5250):
        [report] = load(measured_kit(PUBLIC_DATA, folder, left_out)).calibrations
        [residual], frequency = report.residuals, report.frequency
        band, spot = (frequency >= 2e9) & (frequency <= 67e9), np.abs(frequency - 50e9).argmin()
        s11, s22 = (decibels(residual.corrected.s[band, k, k]).max() for k in (0, 1))
        print(
            f"without {left_out:4} µm: S11 {s11:.1f} dB and S22 {s22:.1f} dB from 2 to 67 GHz; at 50 GHz "
            f"εeff {residual.permittivity[spot]:.3f}, the others' {report.permittivity[spot]:.3f}"
        )


def methods(folder):
    def measure(file, name, **settings):
        with bench_for(file, **settings) as bench:
            run = runs.run(file, bench, folder / name)
            assert run.state == "done" and not bench.witness.violations, run.reason
        return dataset_of(run)

    def error(dataset):
        pairs = zip(dataset.with_role(Role.HOT), truth.with_role(Role.HOT), strict=True)
        return np.sqrt(
            np.mean([np.abs((own.s - true.s) / np.maximum(1, np.abs(true.s))) ** 2 for own, true in pairs])
        )

    plain = runs.sequence(*STEPS, rf=RF)
    truth = measure(plain, "truth", noise=0)
    reference = extract(truth)

    def differences(dataset):
        """Of each element that is `ok` without noise: as a fraction, and in its own sigmas."""
        found = extract(dataset)
        pairs = [
            (own, true)
            for a, b in zip(found.points, reference.points, strict=True)
            for name, own in found.elements_at(a).items()
            if (true := reference.elements_at(b)[name]).status == "ok" and own.value is not None
        ]
        return np.abs(
            [(own.value / true.value - 1, (own.value - true.value) / own.sigma) for own, true in pairs]
        )

    for name, file in {"corrected": plain, **{m: sequence_with(m, *STEPS, rf=RF) for m in KITS}}.items():
        exact = measure(file, f"{name}-exact", noise=0)
        noisy = [measure(file, f"{name}-{seed}", seed=seed) for seed in range(3)]
        shifts, sigmas = np.concatenate(list(map(differences, noisy))).T
        print(
            f"{name:14} no noise: S {error(exact):.0e}, elements {differences(exact)[:, 0].max():.0e}. "
            f"Noise: S {np.mean(list(map(error, noisy))):.1e} rms, elements by {np.median(shifts):.2%} "
            f"in the median, {shifts.max():.1%} and {sigmas.max():.1f} sigma at most"
        )


if __name__ == "__main__":
    for study in (measured, methods):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                os.environ["HBT_STATION_HOME"] = scratch
                study(Path(scratch))
