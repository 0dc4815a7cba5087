"""Numbers with SI prefixes and units, as engineers type and read them."""

import math
import re
import unicodedata
from decimal import Decimal

from extraction.core.errors import InputError
from extraction.core.physics import ZERO_CELSIUS

_PREFIXES = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0}
_PREFIXES |= {"k": 3, "K": 3, "M": 6, "G": 9, "g": 9, "T": 12}
_SHOWN_PREFIXES = {
    -18: "a",
    -15: "f",
    -12: "p",
    -9: "n",
    -6: "µ",
    -3: "m",
    0: "",
    3: "k",
    6: "M",
    9: "G",
    12: "T",
}
_SPELLINGS = {"Ω": ("ω", "ohm", "ohms"), "s": ("s", "sec"), "Hz": ("hz",)}
_UNPREFIXED = {"dBm": ("dbm",), "dB": ("db",), "%": ("%",), "°C": ("°c", "c", "degc", "oc"), "": ()}
_SMALL = 0.01
_PREFIXED_SIZES = (1e-18, 1e15)
_ROUND_OFF = 1e-12  # of sigma: a value below it is a zero
_OTHER_SCALES = {("s", "min"): (60.0, 0.0), ("s", "h"): (3600.0, 0.0), ("°C", "k"): (1.0, -ZERO_CELSIUS)}
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,4})?)\s*(\S*)")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_PER_AREA = re.compile(r"(.*?)\s*/\s*([nuμmc]?)m\s*(?:\^|\*\*)?2", re.DOTALL)
_AREA_EXPONENTS = {"n": -18, "u": -12, "μ": -12, "m": -6, "c": -4, "": 0}

SQUARE_MICRON = 1e-12


def parse_quantity(text: str, unit: str) -> float:
    """The value of `10 mV`, `40GHz` or `1e-3` in `unit`, which a bare number is taken to be in.

    A prefix keeps its case, as `m` and `M` differ; the unit may be in any case.
    """
    if unit.endswith("/m²"):
        if (density := parse_density(text, unit.removesuffix("/m²"))) is None:
            raise InputError(f"{text!r} is not per area", remedy=f"Write it like 10 m{unit[:-2]}µm².")
        return density
    match = _QUANTITY.fullmatch(_plain(text))
    if not match:
        raise InputError(f"{text!r} is not a number", remedy=_example(unit))
    digits, suffix = match.groups()
    if _MAYBE_THOUSANDS.fullmatch(digits):
        raise InputError(
            f"the comma in {text!r} could mark decimals or thousands",
            remedy=f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}.",
        )
    number = Decimal(digits.replace(",", "."))
    if (unit, suffix.lower()) in _OTHER_SCALES:
        factor, offset = _OTHER_SCALES[unit, suffix.lower()]
        value = float(number) * factor + offset
    else:
        # Scaling in decimal makes `700 mV` and `0.7 V` the very same float.
        value = float(number.scaleb(_exponent(suffix, unit, text)))
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large", remedy=_example(unit))
    return value


def parse_density(text: str, unit: str) -> float | None:
    """The value of `10 mA/µm²` in `unit` per m², or None if the text is not per area."""
    match = _PER_AREA.fullmatch(_plain(text))
    return parse_quantity(match[1], unit) * 10.0 ** -_AREA_EXPONENTS[match[2]] if match else None


def quantity_pattern(unit: str) -> str:
    """What `parse_quantity` reads, as a regular expression for JavaScript too."""
    if unit.endswith("/m²"):
        return quantity_pattern(unit.removesuffix("/m²")) + r"\s*/\s*[nuµμmc]?m\s*(?:\^|\*\*)?[2²]"
    suffixes = [any_case(word) for own, word in _OTHER_SCALES if own == unit]
    if unit in _UNPREFIXED:
        suffixes += [*map(any_case, _UNPREFIXED[unit]), *"℃" * (unit == "°C")]
    else:
        prefixes = "".join(_PREFIXES).replace("m", "" if unit == "Hz" else "m")
        words = [*map(any_case, _SPELLINGS.get(unit, (unit,))), *"\N{OHM SIGN}" * (unit == "Ω")]
        suffixes.append(f"[{prefixes}µ]?(?:{'|'.join(words)})?")
    number = r"[-+−]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+−]?\d{1,4})?"
    return rf"{number}\s*(?:{'|'.join(suffixes)})?"


def any_case(word: str) -> str:
    """A regular expression that needs no flag for it."""
    cases = ((letter.upper(), letter.lower()) for letter in word)
    return "".join(f"[{a}{b}]" if a != b else a if a in " -" else re.escape(a) for a, b in cases)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def _exponent(suffix: str, unit: str, text: str) -> int:
    if not suffix or suffix.lower() in _UNPREFIXED.get(unit, ()):
        return 0
    if unit not in _UNPREFIXED:
        for spelling in (*_SPELLINGS.get(unit, (unit.lower(),)), ""):
            prefix = suffix[: len(suffix) - len(spelling)]
            if suffix.lower().endswith(spelling) and prefix in _PREFIXES:
                if unit == "Hz" and prefix == "m":
                    raise InputError(f"{text!r} means millihertz", remedy="Write MHz with a capital M.")
                return _PREFIXES[prefix]
    expected = f"in {unit}" if unit else "a plain number"
    raise InputError(f"{text!r} is not {expected}", remedy=_example(unit))


def _example(unit: str) -> str:
    if unit in _UNPREFIXED:
        return f"Write it like {f'10 {unit}'.strip()}."
    return f"Write it like 1.5 {unit} or 10 {'G' if unit == 'Hz' else 'm'}{unit}."


def si_prefix(magnitude: float) -> tuple[float, str]:
    """The scale and prefix that bring `magnitude` between 1 and 1000."""
    if magnitude == 0 or not math.isfinite(magnitude):
        return 1.0, ""
    exponent = min(12, max(-18, 3 * math.floor(math.log10(abs(magnitude)) / 3)))
    return 10.0**exponent, _SHOWN_PREFIXES[exponent]


def _takes_prefix(unit: str) -> bool:
    return unit not in _UNPREFIXED and not unit.startswith("1/")


def _has_prefix(size: float, unit: str) -> bool:
    return _takes_prefix(unit) and _PREFIXED_SIZES[0] <= abs(size) < _PREFIXED_SIZES[1]


def format_quantity(value: float | None, unit: str, digits: int = 4) -> str:
    """`4.9e-3, "A"` as `4.9 mA`, or with an exponent beyond the prefixes; a dash where there is no value."""
    if value is None or math.isnan(value):
        return "–"
    if unit == "m²":
        return f"{value / SQUARE_MICRON:.{digits}g} µm²"
    if unit.endswith("/m²"):
        value, unit = value * SQUARE_MICRON, f"{unit[:-2]}µm²"
    rounded = float(f"{value:.{digits}g}")
    scale, prefix = si_prefix(rounded) if _has_prefix(rounded, unit) else (1.0, "")
    return f"{rounded / scale + 0.0:.{max(digits, 3)}g} {prefix}{unit}".strip()


def format_estimate(value: float | None, sigma: float | None, unit: str) -> str:
    """`4.81 ± 0.32 Ω`: two digits of sigma, and the value to the same place, unless that leaves it none."""
    if value is None or sigma is None or not (math.isfinite(value) and 0 < sigma < math.inf):
        return format_quantity(value, unit)
    if unit.endswith("/m²"):
        value, sigma, unit = value * SQUARE_MICRON, sigma * SQUARE_MICRON, f"{unit[:-2]}µm²"
    size = max(abs(value), sigma)
    is_plain = not _takes_prefix(unit) and _SMALL <= size < _PREFIXED_SIZES[1]
    if is_plain or _has_prefix(size, unit):
        scale, prefix = (1.0, "") if is_plain else si_prefix(size)
        form = f"{{}} ± {{}} {prefix}{unit}"
    else:
        exponent = math.floor(math.log10(size))
        scale, form = 10.0**exponent, f"({{}} ± {{}})e{exponent} {unit}"
    places = min(4, max(0, 1 - math.floor(math.log10(sigma / scale))))
    shown = f"{value / scale:.{places}f}"
    if float(shown) == 0 and abs(value) > _ROUND_OFF * sigma:
        if abs(value / scale) < 0.1:
            return f"{format_quantity(value, unit, 2)} ± {format_quantity(sigma, unit, 2)}"
        shown = f"{value / scale:.2g}"
    return form.format(shown, f"{max(sigma / scale, 10.0**-places):.{places}f}").strip()
