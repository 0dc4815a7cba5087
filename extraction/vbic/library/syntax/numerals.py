"""SPICE's numbers: digits, a scale factor, and any letters as a unit."""

import math
import re

from extraction.core.errors import InputError

UNSIGNED = r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(meg|mil|[tgxkmuµμnpfa]?)([a-zω]*)"
NUMBER = re.compile(rf"[-+]?{UNSIGNED}")

_SCALES = {"t": 1e12, "g": 1e9, "meg": 1e6, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_SCALES |= {"a": 1e-18, "mil": 25.4e-6, "µ": 1e-6, "μ": 1e-6, "x": 1e6}


def number(text: str) -> float:
    match = NUMBER.fullmatch(text)
    if not match or not math.isfinite(value := float(match[1]) * _SCALES.get(match[2], 1.0)):
        raise InputError(f"{text[:40]!r} is not a number", remedy="Write it like 4, 2.5u or 1e-6.")
    return -value if text[0] == "-" else value
