"""What a column's heading says: `Ic (mA)`, `V_BE/V`, `CollectorI(2)`, `Ic @ Ib=10uA`, `Re(S21)`."""

import re
import unicodedata
from dataclasses import dataclass

from extraction.files.parsing.quantities import (
    CAPACITANCES,
    CURRENTS,
    FREQUENCY,
    METER_BIAS,
    METER_READING,
    TEMPERATURE,
    VOLTAGES,
    capacitance_named,
    folded_name,
    quantity_named,
)
from extraction.files.parsing.rf_names import SPACING, TONES, rf_quantity_named

# Columns of text that tell one sweep or one device from the next.
DEVICE_LABELS = ("lot", "wafer", "die", "chip", "site", "device", "dut", "devname")
_EXPORTED_LABELS: tuple[str, ...] = (
    "role",
    "baseforced",
    "collectorforced",
    "deembedded",
    "qualityflags",
    "correctedto",
    "simulated",
)
_EXPORTED_LABELS += ("emitterforced", "emittersize", "emitterarea", "structure")
LABELS = ("sweep", "curve", "source", *_EXPORTED_LABELS, *DEVICE_LABELS)
IN_COMPLIANCE = "incompliance"
STATUS = "status"
QUIESCENT = {f"{name}q": name for name in ("vbe", "vce", "ib", "ic")}

_OTHER_NAMES = (*LABELS, IN_COMPLIANCE, *QUIESCENT)
_UNIT = r"[fpnuμmkg]?(?:v|a|w|hz|amps?|volts?)|db[mcw]?|(?:°|deg ?)?[cf]|k|[afpnμ]f"
_SUFFIXED = re.compile(rf"(.+?)(?:\s+in\s+|\s*[/,]\s*|[\s_]+)({_UNIT})", re.IGNORECASE)
_BRACKETED = re.compile(r"(.+?)\s*[(\[{]([^(\[{]*)[)\]}]")
_CONDITION = re.compile(
    r"@\s*[^()\[\]]*\d[^()\[\]]*|[(\[][^()\[\]]*=[^()\[\]]*[)\]]|(?<=[\s_,])[a-z]+\s*=.*", re.I
)
_RUN_NUMBER = re.compile(r"\((\d+)\)$")
_QUALIFIER = re.compile(r"^meas(?:ured)?[\s_.]*|[\s_.]*meas(?:ured)?$|\.i$|^dc\d*\.(?:dc\.)?", re.IGNORECASE)
_SETPOINT = re.compile(r"^(?:set|forced?)[\s_.]+|[\s_.]*(?:set(?:point)?|forced?)$", re.IGNORECASE)
_MAGNITUDE = re.compile(
    r"\| ?([^|]+?) ?\||^(?:abs|mag) ?\( ?([vi]\w*|\w+[vi]) ?\)|^abs[_ .]?(\w+)|^(\w+?)[_ .]?\(?abs\b\)?",
    re.IGNORECASE,
)
_ENTRY = re.compile(r"s[(\[]?([12]),?([12])(?!\d)")
_PARTS = {
    "rad": r"rad(ians?)?",
    "deg": r"deg(rees?)?|ang(le)?|phase|ph|arg|°",
    "db": r"db|logmag|mlog",
    "re": r"re|real|r",
    "im": r"im|imag|imaginary|i",
    "mag": r"mag|magnitude|abs|lin",
}


@dataclass(frozen=True)
class Heading:
    """`name` is None for a column of no use. `curve` tells apart curves that stand side by side.

    `is_implied` says that the name or the curve's condition follows only from the other headings.
    """

    text: str
    name: str | None = None
    unit: str = ""
    sign: float = 1.0
    curve: str = ""
    is_setpoint: bool = False
    is_magnitude: bool = False
    is_implied: bool = False


def parse_heading(text: str) -> Heading:
    plain = unicodedata.normalize("NFKC", text[:100]).replace("−", "-").replace("Â", "").strip(" '\"#!%")
    if part := _network_part(plain.lower()):
        return Heading(text, part)
    plain, bars = _MAGNITUDE.subn(lambda found: next(filter(None, found.groups())), plain, count=1)
    curve = ""
    if found := _CONDITION.search(plain) or _RUN_NUMBER.search(plain):
        curve, plain = found[0].strip("@()[] "), (plain[: found.start()] + plain[found.end() :]).strip(" ,_")
    sign = -1.0 if plain.startswith("-") else 1.0
    splits = [(m[1], m[2].strip()) for form in (_SUFFIXED, _BRACKETED) if (m := form.fullmatch(plain))]
    # `V(b)` and `I_C` are whole names, but `Vb (V)` and `Temp_C` end in a unit.
    for stem, unit in ((plain, ""), *splits):
        bare = _SETPOINT.sub("", stem)
        if name := _name(stem, unit) or _name(_QUALIFIER.sub("", bare), unit):
            is_setpoint = bare != stem and name not in LABELS
            if re.match(r".?A ?/", unit):
                break  # a current density
            unit = "" if _QUALIFIER.fullmatch(unit) else _with_case_restored(unit, plain)
            return Heading(
                text, name, unit, sign, curve, is_setpoint, bool(bars) and name in (*VOLTAGES, *CURRENTS)
            )
    return Heading(text)


def unit_expected(name: str) -> str:
    """The SI unit of a column, or nothing where the reader of the table decides."""
    name = QUIESCENT.get(name, name)
    if name in (FREQUENCY, SPACING, *TONES):
        return "Hz"
    if name in (*CAPACITANCES, METER_READING):
        return "F"
    return (
        "V"
        if name in (*VOLTAGES, METER_BIAS)
        else "A"
        if name in CURRENTS
        else "°C"
        if name == TEMPERATURE
        else ""
    )


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(_UNIT, unicodedata.normalize("NFKC", text).strip("()[] "), re.IGNORECASE))


def _with_case_restored(unit: str, heading: str) -> str:
    """In a heading all in one case, a prefix's case tells nothing, and only one reading is possible."""
    if heading.isupper() or heading.islower():
        return {"ma": "mA", "mv": "mV", "mw": "mW", "mhz": "MHz", "ff": "fF"}.get(unit.lower(), unit)
    return unit


def _name(stem: str, unit: str) -> str | None:
    folded = folded_name(stem)
    if folded in _OTHER_NAMES:
        return folded
    if re.fullmatch(r"([vi][bce]{1,2})?(status|compliance)(flag)?", folded) and not unit:
        return STATUS
    if folded == "t":
        return TEMPERATURE if re.fullmatch(r"(°|deg ?)?c|k", unit, re.IGNORECASE) else None
    return quantity_named(stem) or capacitance_named(stem) or rf_quantity_named(folded)


def _network_part(plain: str) -> str | None:
    """`s21 re` for `Re(S21)` or `reTrc1_S21`, and `s21 re deembedded` for `S21_deembedded_re`."""
    entry = _ENTRY.search(plain)
    if not entry:
        return None
    rest = re.sub(r"trc\d*", " ", f"{plain[: entry.start()]} {plain[entry.end() :]}")
    words = re.findall(r"[a-z]+|°", rest)
    part = next((p for p, spelling in _PARTS.items() if any(re.fullmatch(spelling, w) for w in words)), None)
    suffix = " deembedded" if re.search(r"de-?emb", rest) else ""
    return f"s{entry[1]}{entry[2]} {part}{suffix}" if part else None
