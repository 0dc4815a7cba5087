"""What is known of any bipolar transistor before it is measured: each parameter's spread and bounds."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Prior:
    """A parameter lies within about `width` of its start: a factor e^width if `is_log`, else a difference.

    One that scales with the device has no `typical` value, and gets its start from the data.
    """

    typical: float | None
    width: float
    low: float
    high: float
    is_log: bool

    def position(self, value: float) -> float:
        """The value on the scale that the optimiser sees, on which the width is 1."""
        return (math.log(value) if self.is_log else value) / self.width

    def value(self, position: float) -> float:
        return math.exp(position * self.width) if self.is_log else position * self.width


def _scale(width: float, low: float, high: float, typical: float | None = None) -> Prior:
    return Prior(typical, width, low, high, is_log=True)


def _shape(typical: float, width: float, low: float, high: float) -> Prior:
    return Prior(typical, width, low, high, is_log=False)


def _each(names: str, prior: Prior) -> dict[str, Prior]:
    return dict.fromkeys(names.split(), prior)


PRIORS = {
    **_each("is ibei", _scale(2.0, 1e-40, 1e-6)),
    **_each("iben ibci ibcn ibeip ibenp isp ibcip ibcnp", _scale(3.0, 1e-40, 1e-5)),
    "isrr": _scale(0.6, 1e-3, 1e3, typical=1.0),
    "nf": _shape(1.0, 0.05, 0.9, 2.0),
    "nr": _shape(1.0, 0.02, 0.9, 2.0),
    **_each("nei nci nfp ncip", _shape(1.0, 0.08, 0.9, 2.5)),
    **_each("nen ncn ncnp", _shape(2.0, 0.4, 1.2, 5.0)),
    "vef": _scale(1.5, 2.0, 1e4, typical=100.0),
    "ver": _scale(1.2, 0.7, 1e3, typical=10.0),
    **_each("ikf ikr ikp", _scale(2.0, 1e-8, 1e3)),
    "nkf": _shape(0.5, 0.15, 0.1, 0.95),
    "wbe": _shape(1.0, 0.15, 0.2, 1.0),
    "wsp": _shape(1.0, 0.2, 0.0, 1.0),
    "avc1": _scale(1.5, 1e-4, 100.0),
    "avc2": _scale(0.5, 1.0, 300.0),
    **_each("re rbx rbi rcx", _scale(0.8, 5e-3, 1e5)),
    **_each("rci rbp rs", _scale(1.3, 5e-3, 1e6)),
    "vo": _scale(1.2, 0.05, 100.0),
    "gamm": _scale(3.0, 1e-30, 1e-6),
    "hrcf": _scale(2.0, 0.01, 1e4),
    "qco": _scale(2.5, 1e-22, 1e-9),
    **_each("cje cjc cjep cjcp", _scale(0.6, 1e-18, 1e-8)),
    **_each("cbeo cbco", _scale(1.0, 1e-19, 1e-8)),
    "pe": _shape(0.9, 0.15, 0.5, 1.8),
    "pc": _shape(0.7, 0.15, 0.35, 1.6),
    "ps": _shape(0.6, 0.15, 0.3, 1.5),
    **_each("me mc ms", _shape(0.3, 0.12, 0.02, 0.8)),
    "fc": _shape(0.85, 0.1, 0.4, 0.97),
    "tf": _scale(0.7, 1e-14, 1e-6),
    "qtf": _shape(0.0, 0.3, 0.0, 5.0),
    "xtf": _scale(1.5, 1e-3, 1e3),
    "vtf": _scale(1.5, 0.1, 1e3),
    "itf": _scale(1.5, 1e-7, 1e3),
    "tr": _scale(2.0, 1e-14, 1e-5),
    "td": _scale(1.5, 1e-16, 1e-6),
    **_each("lb lc le", _scale(2.5, 1e-15, 1e-8)),
    "rsub": _scale(1.2, 0.1, 1e6),
    "csub": _scale(1.2, 1e-18, 1e-9),
    "rth": _scale(1.2, 0.1, 1e6),
    "cth": _scale(2.5, 1e-14, 1e-2),
    **_each("ea eaie eaic eais eap", _shape(1.12, 0.08, 0.4, 2.2)),
    **_each("eane eanc", _shape(1.12, 0.2, 0.2, 2.5)),
    **_each("xis xii xin", _shape(3.0, 1.0, 0.0, 8.0)),
    **_each("xre xrcx xrci xvo xikf", _shape(0.0, 0.8, -3.0, 4.0)),
    **_each("xrbx xrbi", _shape(0.0, 0.8, -3.0, 2.3)),  # no layer's rises faster than an undoped one's
    "tnf": _shape(0.0, 2e-4, -1e-3, 1e-3),
    "tavc": _shape(0.0, 1.5e-3, -4e-3, 4e-3),
}
