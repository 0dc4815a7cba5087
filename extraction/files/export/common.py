"""What every writer needs: data that a file can hold, and labels that cannot change how it is read."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from extraction.core.measurements import Dataset, DcCurve, PowerSweep, Sweep
from extraction.core.units import SQUARE_MICRON
from extraction.files.formats.detection import may_hold_data
from extraction.files.parsing.facts import PLANE_LABEL, SETTINGS_LABEL, STANDARD_LABEL, Facts, labelled_facts
from extraction.files.parsing.quantities import quantity_named
from extraction.files.parsing.stated_bias import values_in_comments
from extraction.files.parsing.text_file import TextFile

# Other readers act on comments that start like these.
_SPECIAL_KEYS = re.compile(r"port|gamma|source$|version$|(begin|end|iccap|user)_", re.IGNORECASE)
_SPECIAL_TEXT = re.compile(r"renormali[sz]ed|s11|21_12", re.IGNORECASE)


def writable(dataset: Dataset) -> Dataset:
    """Without the rows that hold NaN or nothing, which no reader accepts."""
    sweeps = (sweep for sweep in map(_finite_sweep, dataset.sweeps) if sweep.frequency.size)
    curves = (curve for curve in map(_finite_curve, dataset.curves) if curve.vbe.size)
    return replace(dataset, sweeps=tuple(sweeps), curves=tuple(curves))


def stem(measurement: Sweep | DcCurve) -> str:
    """Its file's name without the extension, or its step's name."""
    path = Path(measurement.source)
    return (path.stem if may_hold_data(path) else measurement.source) or measurement.role.value


def labels(measurement: Sweep | DcCurve, dataset: Dataset) -> dict[str, str]:
    """The user's labels on one line each, then those that say how the measurement is to be read."""
    said, named = {}, {"structure": dataset.device.structure} if dataset.device.structure else {}
    for key, text in {**dataset.metadata, **measurement.metadata, **named}.items():
        key, text = re.sub(r"\W+", "_", key).strip("_")[:40], " ".join(text.replace('"', "'").split())[:500]
        if key[:1].isalpha() and text.isprintable() and _is_inert(key, text):
            said[key] = text
    said |= {"role": measurement.role.value, "base_forced": measurement.base_forced}
    said |= doubts(measurement, dataset) | ({} if measurement.role.is_dummy else size(dataset))
    if isinstance(measurement, DcCurve):
        return said | forcing(measurement)
    return said | {"deembedded": "yes" if measurement.deembedded else "no"}


def size(dataset: Dataset) -> dict[str, str]:
    emitter = dataset.device.emitter
    if emitter is None:
        return {}
    return {"emitter_size": emitter.as_text, "emitter_area": f"{emitter.area / SQUARE_MICRON:.6g} um2"}


def forcing(curve: DcCurve) -> dict[str, str]:
    """An open emitter is what tells BVCBO from BVCES."""
    said: dict[str, str] = {"collector_forced": curve.collector_forced}
    return said | {"emitter_forced": "current"} if curve.emitter_forced == "current" else said


def doubts(measurement: Sweep | DcCurve | PowerSweep, dataset: Dataset) -> dict[str, str]:
    said = {"quality_flags": " ".join(measurement.flags), "simulated": "yes" * dataset.simulated}
    said[PLANE_LABEL] = measurement.plane if isinstance(measurement, Sweep) else ""
    return {key: text for key, text in said.items() if text}


def known_bias(sweep: Sweep) -> dict[str, float]:
    bias = {name: float(getattr(sweep.bias, name)) for name in ("vbe", "vce", "ib", "ic", "vse")}
    return {name: value for name, value in bias.items() if math.isfinite(value) and (value or name != "vse")}


def _is_inert(key: str, text: str) -> bool:
    source = TextFile(Path(), "", "")
    return not (
        quantity_named(key)
        or _SPECIAL_KEYS.match(key)
        or _SPECIAL_TEXT.search(f"{key} {text}")
        or key.lower() in (STANDARD_LABEL, SETTINGS_LABEL)
        or labelled_facts({key: text}) != Facts()
        or re.sub("_", "", key.lower()) in ("role", "deembedded", "baseforced", "incompliance", "emitterarea")
        or values_in_comments([f"{key} = {text}"], source)
        or source.notices
    )


def _finite_sweep(sweep: Sweep) -> Sweep:
    forms = [s for s in (sweep.s, sweep.s_deembedded) if s is not None]
    keep = np.isfinite(forms).all(axis=(0, 2, 3)) & sweep.s.any(axis=(1, 2))
    own = None if sweep.s_deembedded is None else sweep.s_deembedded[keep]
    return replace(sweep, frequency=sweep.frequency[keep], s=sweep.s[keep], s_deembedded=own)


def _finite_curve(curve: DcCurve) -> DcCurve:
    known = np.isfinite([curve.vbe, curve.vce, curve.ib, curve.ic])
    keep = known[known.any(axis=1)].all(axis=0) & known[2:].any(axis=0)
    return replace(
        curve,
        vbe=curve.vbe[keep],
        vce=curve.vce[keep],
        ib=curve.ib[keep],
        ic=curve.ic[keep],
        in_compliance=curve.in_compliance[keep],
        vse=None if curve.vse is None else np.nan_to_num(curve.vse[keep]),
    )
