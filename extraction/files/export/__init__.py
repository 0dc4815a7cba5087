"""A device's measurements as files for other tools."""

from os import PathLike
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.measurements import Dataset
from extraction.files.export import mdm, tables, touchstone
from extraction.files.export.common import writable
from extraction.files.export.standards import as_measured, standard_files
from extraction.textio.saving import save_new

FORMATS = ("touchstone", "mdm", "csv")


def export(dataset: Dataset, folder: str | PathLike[str], format: str) -> list[Path]:
    """Write the device into `folder`. What the format cannot hold goes into CSV files beside it."""
    return save_new(Path(folder), exported_files(dataset, format))


def exported_files(dataset: Dataset, format: str) -> dict[str, str]:
    """The text of each file, by its path in the output folder."""
    if format not in FORMATS:
        raise InputError(f"there is no format {format!r}", remedy=f"Choose from {', '.join(FORMATS)}.")
    dataset = writable(as_measured(dataset))
    beside = tables.power_file(dataset) | tables.capacitance_file(dataset) | standard_files(dataset)
    if format == "mdm":
        return mdm.files(dataset) | beside
    sweeps = touchstone.files(dataset) if format == "touchstone" else tables.sweeps_file(dataset)
    return sweeps | tables.dc_file(dataset) | beside
