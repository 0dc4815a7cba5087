"""Measurements in, models out. docs/python-api.md describes these names.

They are imported on first use, so that a light module such as `extraction.core.units` does not load numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from extraction.core.errors import InputError as InputError
    from extraction.core.geometry import Emitter as Emitter
    from extraction.core.measurements import Dataset as Dataset
    from extraction.core.measurements import DeviceInfo as DeviceInfo
    from extraction.core.roles import Role as Role
    from extraction.correction.deembedding import deembed as deembed
    from extraction.files.device.loading import load as load
    from extraction.files.export import export as export
    from extraction.interchange import to_network as to_network
    from extraction.smallsignal.options import Options as Options
    from extraction.smallsignal.output.table import result_rows as result_rows
    from extraction.smallsignal.output.table import write_csv as write_csv
    from extraction.smallsignal.pipeline import extract as extract
    from extraction.smallsignal.pipeline import figures_of_merit as figures_of_merit
    from extraction.vbic.flow import extract_vbic as extract_vbic
    from extraction.vbic.options import VbicOptions as VbicOptions
    from extraction.vbic.output import write_vbic as write_vbic
    from extraction.vbic.scalable.flow import extract_scalable as extract_scalable
    from extraction.vbic.scalable.output import write_scalable as write_scalable

_MODULES = {
    **dict.fromkeys(("Dataset", "DeviceInfo"), "core.measurements"),
    "Emitter": "core.geometry",
    "InputError": "core.errors",
    "Options": "smallsignal.options",
    "Role": "core.roles",
    "VbicOptions": "vbic.options",
    "deembed": "correction.deembedding",
    "export": "files.export",
    "extract": "smallsignal.pipeline",
    "extract_scalable": "vbic.scalable.flow",
    "extract_vbic": "vbic.flow",
    "figures_of_merit": "smallsignal.pipeline",
    "load": "files.device.loading",
    "result_rows": "smallsignal.output.table",
    "to_network": "interchange",
    "write_csv": "smallsignal.output.table",
    "write_scalable": "vbic.scalable.output",
    "write_vbic": "vbic.output",
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'extraction' has no attribute {name!r}")
    return getattr(import_module(f"extraction.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
