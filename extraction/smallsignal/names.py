"""The table of the circuit's elements, and the methods. Free of numpy, so that `check` stays quick."""

from typing import Literal, NamedTuple


class Element(NamedTuple):
    """`substrate` and `intrinsic` elements vary with bias, and the others have one value for all.

    One that `may_be_zero` is fitted linearly, and any other as its logarithm. A resistance or time that may
    be infinite is held as its inverse, the `conductance`, so that zero leaves any element out.
    """

    name: str
    label: str
    unit: str
    part: Literal["shared", "thermal", "departure", "substrate", "intrinsic"]
    may_be_zero: bool = False
    conductance: str = ""


# In the order of `Circuit`'s fields, with those that vary with bias last.
ELEMENTS = (
    Element("lb", "Lb", "H", "shared", may_be_zero=True),
    Element("lc", "Lc", "H", "shared", may_be_zero=True),
    Element("le", "Le", "H", "shared", may_be_zero=True),
    Element("rbx", "Rbx", "Ω", "shared"),
    Element("rc", "Rc", "Ω", "shared"),
    Element("re", "Re", "Ω", "shared"),
    Element("cbep", "Cbep", "F", "shared", may_be_zero=True),
    Element("cbcp", "Cbcp", "F", "shared", may_be_zero=True),
    Element("rth", "Rth", "K/W", "thermal"),
    Element("tau_th", "τth", "s", "thermal", may_be_zero=True, conductance="thermal_pole"),
    Element("kappa", "κ", "", "thermal"),
    Element("rci", "the epitaxial collector", "Ω", "departure", may_be_zero=True),
    Element("rbp", "the collector under the extrinsic base", "Ω", "departure", may_be_zero=True),
    Element("roll_off", "the roll-off of gm", "", "departure", may_be_zero=True),
    Element("outside", "the substrate's return path", "", "departure", may_be_zero=True),
    Element("cbex", "the emitter's side wall", "F", "departure", may_be_zero=True),
    Element("cbex_on", "the emitter's side wall", "F", "departure", may_be_zero=True),
    Element("stored", "the heating of the base's charge", "", "departure", may_be_zero=True),
    Element("csub", "Csub", "F", "substrate"),
    Element("rbk", "Rbk", "Ω", "substrate"),
    Element("cbk", "Cbk", "F", "substrate"),
    Element("rbi", "Rbi", "Ω", "intrinsic"),
    Element("rpi", "Rπ", "Ω", "intrinsic", conductance="gpi"),
    Element("cpi", "Cπ", "F", "intrinsic"),
    Element("cbci", "Cbci", "F", "intrinsic"),
    Element("cbcx", "Cbcx", "F", "intrinsic"),
    Element("gm0", "gm0", "S", "intrinsic"),
    Element("tau", "τ", "s", "intrinsic", may_be_zero=True),
    Element("rbc", "Rbc", "Ω", "intrinsic", may_be_zero=True, conductance="gbc"),
    Element("ro", "Ro", "Ω", "intrinsic", may_be_zero=True, conductance="go"),
)


def _named(*parts: str) -> tuple[str, ...]:
    return tuple(element.name for element in ELEMENTS if element.part in parts)


EXTRINSIC = _named("shared", "substrate")
SUBSTRATE = _named("substrate")
INTRINSIC = _named("intrinsic")
THERMAL = _named("thermal")
DEPARTURES = _named("departure")
OF_DEVICE = EXTRINSIC + THERMAL  # those that are given once, and not for each bias
IN_CIRCUIT = OF_DEVICE + INTRINSIC
CONDUCTANCES = {element.name: element.conductance for element in ELEMENTS if element.conductance}


class Combination(NamedTuple):
    label: str
    unit: str
    meaning: str


# What the data determines better than the elements that make it up.
COMBINATIONS = {
    "rb_total": Combination("Rb total", "Ω", "Rbx + Rbi"),
    "cbc_total": Combination("Cbc total", "F", "Cbcp + Cbcx + Cbci"),
    "cbe_total": Combination("Cbe total", "F", "Cbep + Cπ"),
    "rb_cbc": Combination("Rb·Cbc", "s", "effective: fmax = √(fT/(8π·Rb·Cbc))"),
    "delay_total": Combination("τ total", "s", "1/(2π·fT), the sum of the next three"),
    "delay_cbe": Combination("τ Cbe", "s", "Cbe/gm0 + Re·Cbep: transit, and charging the emitter"),
    "delay_cbc": Combination("τ Cbc", "s", "Cbc/gm0"),
    "delay_rc": Combination("τ RC", "s", "(Re + Rc)·Cbc"),
    "temperature_rise": Combination("ΔTj", "K", "the junction over the chuck"),
}

UNITS = {element.name: element.unit for element in ELEMENTS if element.part != "departure"}
UNITS |= {name: combination.unit for name, combination in COMBINATIONS.items()}
UNITS |= {"ft": "Hz", "fmax": "Hz", "e_tot": "%", "e_rms": "%"}
UNITS |= {"vbe": "V", "vce": "V", "ib": "A", "ic": "A", "jc": "A/m²"}
LABELS = {element.name: element.label for element in ELEMENTS}
LABELS |= {name: combination.label for name, combination in COMBINATIONS.items()}
LABELS |= {"ft": "fT", "fmax": "fmax", "e_tot": "E_tot", "e_rms": "E_rms"}
LABELS |= {"vbe": "VBE", "vce": "VCE", "ib": "Ib", "ic": "Ic", "jc": "Jc"}

METHODS = {
    "refined": "fit of the whole circuit, started from the direct values",
    "abcd": "direct, through common-collector ABCD parameters",
    "closed-form": "direct, through a T-Π transformation, with Rbc",
}
SUBSTRATE_METHODS = {
    "iterated": "intrinsic feedback Y3 removed, with the iteration on Cbep",
    "corrected": "intrinsic feedback Y3 removed, with Cbep from the C-V fit",
    "conventional": "Y22 + Y21 as measured",
}
REGRESSION_BANDS = {
    "resistance": "Rbx, Rc and Re from over-driven sweeps",
    "inductance": "Lb, Lc and Le from over-driven sweeps",
    "capacitance": "the junction capacitances in cutoff",
    "feedback": "Rbi, Cπ and Cbci in cutoff, which give Y3",
    "substrate": "Csub, Rbk and Cbk",
    "rbi": "the limits of Rbi, and Rbi·Cbci",
    "cpi": "Cπ",
    "cbc": "Cbci + Cbcx",
    "rpi": "Rπ and Rbc",
    "gm": "gm0 and τ",
}
