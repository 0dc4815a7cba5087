"""Measurements in, models out. docs/python-api.md describes these names.

They are imported on first use, so that a light module such as `extraction.units` does not load numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from extraction.deembedding import deembed
    from extraction.errors import InputError
    from extraction.files.export import export
    from extraction.files.interchange import to_network
    from extraction.files.results_table import result_rows, write_csv
    from extraction.files.survey import load
    from extraction.measurements import Dataset
    from extraction.roles import Role
    from extraction.smallsignal.options import Options
    from extraction.smallsignal.pipeline import extract
    from extraction.vbic.flow import extract_vbic
    from extraction.vbic.options import Options as VbicOptions
    from extraction.vbic.output import write_vbic

__all__ = [
    "Dataset",
    "InputError",
    "Options",
    "Role",
    "VbicOptions",
    "deembed",
    "export",
    "extract",
    "extract_vbic",
    "load",
    "result_rows",
    "to_network",
    "write_csv",
    "write_vbic",
]

_MODULES = {
    "Dataset": "measurements",
    "InputError": "errors",
    "Options": "smallsignal.options",
    "Role": "roles",
    "VbicOptions": "vbic.options",
    "deembed": "deembedding",
    "export": "files.export",
    "extract": "smallsignal.pipeline",
    "extract_vbic": "vbic.flow",
    "load": "files.survey",
    "result_rows": "files.results_table",
    "to_network": "files.interchange",
    "write_csv": "files.results_table",
    "write_vbic": "vbic.output",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'extraction' has no attribute {name!r}")
    return getattr(import_module(f"extraction.{_MODULES[name]}"), name.removeprefix("Vbic"))


def __dir__() -> list[str]:
    return __all__
