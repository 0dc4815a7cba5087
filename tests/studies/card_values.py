"""How far the extracted elements lie from a VBIC card's own: `python -m tests.studies.card_values`.

VACASK simulates over-driven, cold and hot sweeps of the foundry's cards, without noise.
"""

import re

import numpy as np

from extraction.measurements import Bias, Dataset, Sweep
from extraction.roles import Role
from extraction.smallsignal.names import LABELS, UNITS
from extraction.smallsignal.pipeline import extract
from extraction.twoport import y_to_s
from extraction.units import format_estimate, format_quantity
from tests.support import vacask
from tests.support.data import PUBLIC_DATA

FREQUENCY = np.linspace(1e9, 65e9, 65)
VCE = 1.2


def simulated(card, role, base, collector, forced="voltage"):
    readings = vacask.dc(card, base, collector, base_forced=forced)
    admittances = vacask.y_parameters(card, base, collector, FREQUENCY, base_forced=forced)
    return [
        Sweep(FREQUENCY, y_to_s(y), role, Bias(*map(float, bias)), role.value, 27.0, deembedded=True)
        for y, *bias in zip(admittances, *readings, strict=True)
    ]


def measured(card, *, overdriven=True):
    sweeps = (
        simulated(card, Role.OVERDRIVEN, np.linspace(4e-3, 16e-3, 7), 0.0, "current") if overdriven else []
    )
    sweeps += simulated(card, Role.CUTOFF, np.linspace(-1.0, 0.4, 8), 0.0)
    sweeps += simulated(card, Role.SUBSTRATE, 0.0, np.linspace(0.0, 1.8, 7))
    return Dataset(sweeps=(*sweeps, *simulated(card, Role.HOT, np.linspace(0.70, 0.92, 12), VCE)))


def card_elements(card, vbe):
    """What the card's parameters amount to, at a VBE low enough for depletion charge alone."""
    p = {name: float(value) for name, value in re.findall(r"^\+ (\w+)=(\S+)", card, re.MULTILINE)}
    p |= {name: float(value) for name, value in re.findall(r"^(cbe|cbc) \w+ \w+ (\S+)", card, re.MULTILINE)}
    collector = (1 - (vbe - VCE) / p["pc"]) ** -p["mc"]
    values = {
        "re": p["re"],
        "rbx": p["rbx"],
        "rbi": p["rbi"],
        "rc": p["rcx"],
        "cbep": p["cbe"],
        "cbcp": p["cbc"],
    }
    values |= {"cbci": p["cjc"] * collector, "cbcx": p["cjep"] * collector}
    return values | {"csub": p["cjcp"] * (1 + VCE / p["ps"]) ** -p["ms"]}


if __name__ == "__main__":
    for path in sorted((PUBLIC_DATA / "foundry-cards").glob("*.lib")):
        card = path.read_text(encoding="utf-8")
        results = [extract(measured(card, overdriven=overdriven)) for overdriven in (True, False)]
        worst = [f"{max(point.e_tot for point in result.points):.2g} %" for result in results]
        print(f"{path.stem}: card | all sweeps | without over-driven; worst E_tot {' | '.join(worst)}")
        for name, own in card_elements(card, results[0].points[0].bias.vbe).items():
            found = [{**result.extrinsic, **result.points[0].elements}[name] for result in results]
            cells = [f"{format_estimate(e.value, e.sigma, UNITS[name])} {e.status}" for e in found]
            print(f"    {LABELS[name]} | {format_quantity(own, UNITS[name], 3)} | {' | '.join(cells)}")
