"""A calibrated device goes out as measured, with its standards, so that reading corrects it again."""

from dataclasses import replace

from extraction.core.calibration import CalibrationSettings, Kit
from extraction.core.measurements import Dataset, Sweep
from extraction.core.roles import Role
from extraction.correction.definitions import stated_text
from extraction.files.export import touchstone
from extraction.files.parsing.facts import SETTINGS_LABEL, STANDARD_LABEL

STANDARDS_FOLDER = "standards"


def as_measured(dataset: Dataset) -> Dataset:
    """A sweep that has lost its pads stays as it is."""
    return replace(dataset, sweeps=tuple(map(_raw, dataset.sweeps)))


def as_corrected(dataset: Dataset) -> Dataset:
    """With no way back, and with the standards that were left out among the sweeps."""
    left_out = (replace(r.corrected, role=Role.OTHER) for c in dataset.calibrations for r in c.residuals)
    sweeps = (replace(s, as_measured=None, thru=None, standard=None) for s in (*dataset.sweeps, *left_out))
    return replace(dataset, sweeps=tuple(sweeps), calibrations=())


def standard_files(dataset: Dataset) -> dict[str, str]:
    """As Touchstone files, whatever the format of the rest."""
    kits = [report.kit for report in dataset.calibrations] or [
        Kit((sweep.thru,), CalibrationSettings(deembedding=sweep.deembedding))
        for sweep in dataset.sweeps
        if sweep.thru
    ]
    settings = {sweep: kit.settings for kit in kits for sweep in kit.sweeps}
    files = touchstone.files(
        Dataset(sweeps=tuple(settings), simulated=dataset.simulated),
        lambda sweep: {
            STANDARD_LABEL: stated_text(sweep.standard) if sweep.standard else "",
            SETTINGS_LABEL: stated_text(settings[sweep]),
        },
    )
    return {f"{STANDARDS_FOLDER}/{name}": text for name, text in files.items()}


def _raw(sweep: Sweep) -> Sweep:
    if (raw := sweep.as_measured) is None or sweep.deembedded:
        return sweep
    return replace(
        sweep, frequency=raw.frequency, s=raw.s, s_deembedded=raw.s_deembedded, plane="", flags=raw.flags
    )
