"""Random VBIC transistors, and what each small-signal element amounts to in them.

VACASK makes the sweeps. The twins of the elements that depend on bias are slopes of the card's own equations.
"""

import math
import random

import numpy as np

from extraction.core import gain
from extraction.core.twoport import y_to_s
from extraction.vbic.model.ac import y_parameters
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Source, solve_dc
from tests.support.hybrid_pi import VT, with_noise
from tests.support.technologies import Technology, measured


def random_technology(seed):
    """Of 0.2 to 50 µm² and a peak fT of about 20 to 400 GHz, swept up to about that peak."""
    generator = random.Random(f"technology {seed}")
    linear, sometimes = generator.uniform, lambda: generator.random() < 0.5

    def between(low, high):
        return low * (high / low) ** generator.random()

    area, tf = between(0.2, 50), between(0.25e-12, 5e-12)
    rated = area * 1e-3 * between(2, 5) * (1e-12 / tf) ** 0.8
    on = between(0.8, 0.87)
    is_, cje = rated * math.exp(-on / VT), tf * rated / VT * between(0.05, 0.25)
    p = {"is": is_, "nf": linear(1, 1.02), "ibei": is_ / between(60, 800), "nei": linear(1, 1.03)}
    p |= {"iben": 3e-17 * area, "ibci": is_ / 100, "ibeip": is_ / 50, "ikf": rated * between(1.5, 20)}
    p |= {"vef": between(30, 200), "ver": between(3, 15), "avc1": 2.4, "avc2": 16 * (tf / 1e-12) ** 0.2}
    drops = {"re": (0.015, 0.06), "rcx": (0.03, 0.1), "rci": (0.005, 0.15), "rbp": (0.002, 0.3)}
    drops |= {"rbx": (0.03, 0.12), "rbi": (0.06, 0.25)}
    p |= {name: between(*span) / rated for name, span in drops.items()}
    p |= {"vo": between(0.8, 3), "gamm": 3e-14, "hrcf": 100} if sometimes() else {}
    p |= {"cje": cje, "pe": 0.9, "me": between(0.15, 0.4), "cjc": cje * between(0.08, 0.2), "pc": 0.7}
    p |= {"mc": between(0.15, 0.4), "cjep": cje * between(0.1, 0.4), "cjcp": cje * between(0.2, 0.6)}
    p |= {
        "ps": 0.6,
        "ms": between(0.2, 0.4),
        "rs": 1e-3,
        "tf": tf,
        "td": tf * between(0.25, 1.5),
        "tr": 3 * tf,
    }
    p |= {"xtf": between(2, 10), "itf": rated * between(8, 60), "vtf": between(5, 20)}
    p |= {"wbe": linear(0.8, 1)} if generator.random() < 0.25 else {}
    p |= {"rth": between(3, 20) / rated, "ea": linear(1.03, 1.12), "xre": linear(-0.5, 0.3)}
    p |= {"cth": between(2e-9, 3e-7) / p["rth"], "eaie": p["ea"] + linear(0, 0.05), "xrbi": linear(0, 1)}
    top = min(between(0.25, 0.8) / (2 * math.pi * tf), between(50e9, 110e9))
    lead = min(p["rbx"] + p["rbi"], 20) / (2 * math.pi * top)
    outer = {"lb": lead * between(0.1, 0.6), "lc": lead * between(0.1, 0.6), "le": lead * between(0.02, 0.12)}
    outer |= {"cbep": cje * between(0.05, 0.3), "cbcp": cje * between(0.02, 0.25)}
    outer |= {"rbk": between(0.5, 4) / (2 * math.pi * top * p["cjcp"]), "cbk": p["cjcp"] * between(0.5, 3)}
    vce = linear(1.0, 1.3)
    highest = p["nf"] * on + rated * p["re"] - 1e-3 * p["rth"] * rated * vce + linear(-0.02, 0.01)
    return Technology(
        " ".join(f"{name}={value:.6g}" for name, value in p.items()),
        outer,
        top,
        (highest - linear(0.12, 0.18), highest),
        (vce, vce + linear(0.3, 0.6)),
        rated * between(0.3, 1),
        "pnp" if seed % 4 == 3 else "npn",
        "s" if sometimes() else "e1",
    )


def noisy_sweeps(technology, seed):
    """From 1/600 to 1/60 of the top frequency, linear or logarithmic, with noise of 0.0002 to 0.002."""
    rng = np.random.default_rng(seed)
    grid = np.geomspace if rng.random() < 0.3 else np.linspace
    frequency = grid(technology.top / 10 ** rng.uniform(1.8, 2.8), technology.top, rng.integers(40, 80))
    vbe, sign = np.linspace(*technology.vbe, 8), -1 if technology.polarity == "pnp" else 1
    clean = measured(technology.card, frequency, vbe, technology.vce, technology.drive, sign)
    return with_noise(clean, rng, additive=2e-4 * 10 ** rng.uniform(0, 1))


def twins(card, outer, biases, spot=None, temperature=27.0):
    """The elements and their combinations at each bias. `outer` holds those around the VBIC model."""
    circuit = Circuit(card)
    vbe, vce = np.array([(bias.vbe, bias.vce) for bias in biases]).T
    point = solve_dc(circuit, Source(vbe), Source(vce), temperature=temperature)
    _, _, conductance, capacitance = circuit.evaluate(point.state, point.temperature)
    place = {name.removeprefix("q "): k for k, name in enumerate(circuit.unknowns) if name.startswith("q ")}
    place |= {"dt": circuit.thermal, "b": circuit.unknowns.index(card.terminals[1])}

    def slope(matrix, rows, column):
        """Of the current or charge that leaves these nodes, as one other node falls."""
        return -sum(matrix[:, place[row], place[column]] for row in rows.split())

    # Together, bx and bi take the base's current without that of Rbi, which changes with the base's charge.
    gpi, gbc = slope(conductance, "bx bi", "ei"), slope(conductance, "bx bi", "ci")
    go = card.sign * slope(conductance, "xf1", "ci")
    gm0 = card.sign * slope(conductance, "xf1", "bi")
    # Avalanche takes a share of the transport current from the base's.
    avalanche = card.sign * slope(conductance, "bx bi", "xf2")
    gpi, gbc = gpi - avalanche * gm0, gbc + avalanche * go
    by_heat = -slope(conductance, "bx bi", "dt") / (card.sign * slope(conductance, "xf1", "dt")) - avalanche
    e = {"rbi": 1 / slope(conductance, "bi", "bx"), "rpi": 1 / gpi, "rbc": 1 / gbc, "ro": 1 / go, "gm0": gm0}
    e |= {"cpi": slope(capacitance, "bx bi", "ei"), "cbci": slope(capacitance, "bi", "ci"), "tau": card["td"]}
    e |= {"cbcx": slope(capacitance, "bx", "bp"), "csub": slope(capacitance, "si", "bp")}
    e |= {"rth": card["rth"], "tau_th": card["rth"] * card["cth"], "temperature_rise": point.heating}
    e |= outer | {
        "rbx": card["rbx"],
        "re": card["re"],
        "kappa": (by_heat * gm0 / gpi)[np.argmax(point.heating)],
    }
    rci, cbc, cbe = (
        1 / slope(conductance, "ci", "cx"),
        e["cbcp"] + e["cbcx"] + e["cbci"],
        e["cbep"] + e["cpi"],
    )
    e["rc"] = card["rcx"] + np.median(rci * e["cbci"] / (e["cbci"] + e["cbcx"]))
    delays = {"delay_cbe": cbe / gm0 + e["re"] * e["cbep"], "delay_cbc": cbc / gm0}
    delays["delay_rc"] = (e["re"] + card["rcx"]) * cbc + rci * e["cbci"]
    e |= {"rb_total": 1 / slope(conductance, "bx", "b") + e["rbi"], "cbc_total": cbc, "cbe_total": cbe}
    if spot:
        s = y_to_s(y_parameters(circuit, point, spot))[:, 0]
        e["rb_cbc"] = abs(gain.h21(s)) / (8 * np.pi * spot * gain.unilateral_gain(s))
    e |= delays | {"delay_total": sum(delays.values())}
    return [dict(zip(e, row, strict=True)) for row in np.transpose(np.broadcast_arrays(*e.values())).tolist()]


def deviations(extraction, point, twin):
    """Each value's distance from its twin, in sigmas. For Rbc and Ro it is that of the conductance."""
    found = {}
    for name, e in (extraction.elements_at(point) | dict(point.combinations)).items():
        if name in twin and e.value is not None and e.sigma:
            scale = e.value / twin[name] if name in ("rbc", "ro") else 1.0
            found[name] = scale * (e.value - twin[name]) / e.sigma
    return found
