"""Fit and plausibility on IHP's measured transistors: `python -m tests.studies.measured_devices`."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from extraction import load
from extraction.core.units import format_estimate
from extraction.smallsignal.circuit import e_tot
from extraction.smallsignal.fit_error import describe_error
from extraction.smallsignal.names import UNITS
from extraction.smallsignal.options import Options
from extraction.smallsignal.output.document import to_json
from extraction.smallsignal.output.spice import library
from extraction.smallsignal.peak import peak_point
from extraction.smallsignal.pipeline import extract
from tests.support import ngspice
from tests.support.data import PUBLIC_DATA, WITH_DUMMIES
from tests.support.hybrid_pi import VT

OPTIONS = Options(band=(1e9, 65e9))
POSITIVE = ("rbi", "rpi", "cpi", "cbci", "cbcx", "gm0", "rbx", "rc", "re")


class Score(NamedTuple):
    """Over the normal range of bias. All but the counts are in percent."""

    points: int
    median_e_tot: float
    worst_e_tot: float
    not_positive: int
    gm_from_ideal: float
    falls_with_current: int
    largest_step: float


def in_normal_range(point):
    return 0.6995 <= point["vbe"] <= 0.9405 and 0.7995 <= point["vce"] <= 1.6005


def neighbours(points):
    """Pairs of points at successive VBE, from one file and at one VCE or VCB."""
    for source in {point["source"] for point in points}:
        own = [point for point in points if point["source"] == source]
        groupings = [{}, {}]
        for point in sorted(own, key=lambda point: point["vbe"]):
            for curves, held in zip(groupings, (point["vce"], point["vce"] - point["vbe"]), strict=True):
                curves.setdefault(round(held, 3), []).append(point)
        for curve in min(groupings, key=len).values():
            yield from pairwise(curve)


def score(document):
    """From the JSON of `extract`."""

    def value(point, name):
        return (document["extrinsic"] | point["elements"])[name]["value"]

    points = [point for point in document["points"] if in_normal_range(point)]
    errors = [point["e_tot"] for point in points]
    pairs = list(neighbours(points))
    return Score(
        len(points),
        float(np.median(errors)),
        max(errors),
        sum(not (value(point, name) or 0) > 0 for point in points for name in POSITIVE),
        max(100 * abs(value(p, "gm0") * VT / p["ic"] - 1) for p in points if p["vbe"] <= 0.7605),
        sum(value(b, name) <= value(a, name) for a, b in pairs for name in ("cpi", "gm0")),
        max(100 * abs(value(b, name) / value(a, name) - 1) for a, b in pairs for name in ("rbi", "cbci")),
    )


def in_window(point):
    return 0.6995 <= point.bias.vbe <= 0.9705 and 0.7995 <= point.bias.vce <= 1.6005


def errors_in_ngspice(result, every=1):
    """E_tot of the exported subcircuits, for the biases in the window."""
    text = library([result])
    subcircuits = re.findall(r"^\.subckt (\S+)(.*?^\.ends \S+)", text, re.DOTALL | re.MULTILINE)
    chosen = [pair for pair in zip(result.points, subcircuits, strict=True) if in_window(pair[0])]
    return [
        e_tot(point.s_measured, ngspice.s_parameters(f".subckt {name}{body}", name, point.frequency))
        for point, (name, body) in chosen[::every]
    ]


def describe(errors):
    median, mean, worst = (describe_error(pick(errors)) for pick in (np.median, np.mean, max))
    return f"{len(errors)} biases, median {median}, mean {mean}, worst {worst}"


if __name__ == "__main__":
    for name in (*WITH_DUMMIES, "npn13g2l_T00", "npn13g2v_T00"):
        dataset = load(PUBLIC_DATA / "ihp" / name)
        result, unheated = extract(dataset), extract(dataset, Options(self_heating=False))
        print(f"{name}\n    in the window, in ngspice: {describe(errors_in_ngspice(result))}")
        print(f"    without the thermal node: {describe([p.e_tot for p in unheated.points if in_window(p)])}")
        print(f"    outside the window: {describe([p.e_tot for p in result.points if not in_window(p)])}")
        print(f"    all hot sweeps: {describe([p.e_tot for p in result.points])}")
        print(f"    {score(to_json(result))}")
        peak = peak_point(result.points)
        for key, e in (dict(peak.combinations) | result.elements_at(peak)).items():
            print(f"    {key} {format_estimate(e.value, e.sigma, UNITS[key])} {e.status}", flush=True)
