"""Limits that no transistor comes near, as when a prefix is left out."""

from collections.abc import Iterator

from extraction.core.notice import Notice
from extraction.core.units import format_quantity
from extraction.merit.names import MERITS
from station.core.specs import RESULT_LABELS, RESULT_UNITS, SpecLimit

_SIGNED = ("vbe", "vce", "ib", "ic")
# The least and the most that any transistor on a wafer has, and a usual limit. A name wins over its unit.
_RANGES = {
    "Hz": (1e6, 3e12, "20 GHz"),
    "F": (1e-18, 1e-8, "20 fF"),
    "H": (1e-15, 1e-7, "20 pH"),
    "s": (1e-16, 1e-7, "2 ps"),
    "Ω": (1e-3, 1e5, "20 Ω"),
    "S": (1e-7, 10.0, "200 mS"),
    "V": (0.01, 1e3, "2 V"),
    "A": (1e-15, 0.99, "2 mA"),
    "A/m²": (1.0, 1e12, "2 mA/µm²"),
    "%": (1e-6, 100.0, "2 %"),
    "K": (1e-3, 1e3, "40 K"),
    "K/W": (0.1, 1e6, "2 kK/W"),
    "tau_th": (1e-11, 1e-2, "10 ns"),
    "kappa": (0.1, 10.0, "1.5"),
    "vbe": (0.01, 5.0, "800 mV"),
    "early_voltage": (0.5, 1e5, "50 V"),
    **dict.fromkeys(("rpi", "rbc", "ro", "rbk"), (0.1, 1e12, "2 kΩ")),
    **dict.fromkeys(("beta", "beta_peak"), (0.1, 1e5, "100")),
    **dict.fromkeys(("n_ic", "n_ib"), (0.5, 10.0, "1.1")),
    **{name: (1e-15, 0.01, "1 nA") for name, merit in MERITS.items() if merit.source == "leakage"},
}


def implausible_limits(spec: SpecLimit) -> Iterator[Notice]:
    label, unit = RESULT_LABELS[spec.name], RESULT_UNITS[spec.name]
    least, most, example = _RANGES.get(spec.name) or _RANGES[unit]
    for key, limit in (("min", spec.low), ("max", spec.high)):
        if not limit:
            continue
        said = f"a {key} of {format_quantity(limit, unit)} for {label}"
        if limit < 0 and spec.name not in _SIGNED and (key == "max" or spec.name in MERITS):
            yield Notice("spec-limit", f"{said} is negative", "It counts by its size, for a pnp too.")
        elif not least <= abs(limit) <= most:
            remedy = f"Check the unit: write it like {example}." if unit else f"A usual one is {example}."
            yield Notice("spec-limit", f"{said} is far from any transistor's", remedy)
