"""Names of elements and methods. Free of numpy, so that checking a sequence stays quick."""

EXTRINSIC = ("lb", "lc", "le", "rbx", "rc", "re", "cbep", "cbcp", "csub", "rbk", "cbk")
SUBSTRATE = ("csub", "rbk", "cbk")
INTRINSIC = ("rbi", "rpi", "cpi", "cbci", "cbcx", "gm0", "tau", "rbc", "ro")

_UNIT_BY_INITIAL = {"l": "H", "r": "Ω", "c": "F", "g": "S", "t": "s"}
UNITS = {name: _UNIT_BY_INITIAL[name[0]] for name in EXTRINSIC + INTRINSIC}
UNITS |= {"ft": "Hz", "fmax": "Hz", "e_tot": "%", "vbe": "V", "vce": "V", "ib": "A", "ic": "A"}

LABELS = {name: name.capitalize() for name in UNITS}
LABELS |= {"rpi": "Rπ", "cpi": "Cπ", "gm0": "gm0", "tau": "τ", "ft": "fT", "fmax": "fmax", "e_tot": "E_tot"}
LABELS |= {"vbe": "VBE", "vce": "VCE"}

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
