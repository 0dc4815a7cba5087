"""Seeded random VBIC cards, and biases that cover a transistor's regions."""

import numpy as np

from extraction.vbic.card import Card
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Source, solve_dc
from extraction.vbic.spice import parse_card
from tests.support import ngspice

# fmt: off
_LOG_UNIFORM = {
    "is": (2e-18, 3e-16), "ibei": (1e-20, 2e-18), "iben": (1e-16, 1e-14), "ibci": (1e-19, 1e-17),
    "ibcn": (1e-16, 1e-14), "isp": (1e-20, 1e-17), "ibeip": (1e-19, 1e-17), "ibenp": (1e-15, 1e-13),
    "ibcip": (1e-17, 1e-15), "ibcnp": (1e-15, 1e-13), "isrr": (0.5, 2), "vef": (20, 200), "ver": (3, 20),
    "ikf": (5e-3, 0.1), "ikr": (1e-3, 0.05), "ikp": (1e-4, 1e-2), "re": (1, 8), "rbx": (2, 20),
    "rbi": (5, 60), "rcx": (2, 20), "rci": (5, 50), "rbp": (2, 30), "rs": (5, 100), "vo": (0.4, 3),
    "gamm": (1e-14, 1e-11), "hrcf": (1, 100), "qco": (1e-17, 1e-15), "avc1": (0.5, 3), "avc2": (9, 20),
    "cje": (1e-14, 1e-13), "cjc": (2e-15, 2e-14), "cjep": (2e-15, 2e-14), "cjcp": (5e-15, 4e-14),
    "cbeo": (1e-15, 1e-14), "cbco": (1e-15, 1e-14), "tf": (3e-13, 5e-12), "xtf": (1, 20), "vtf": (1, 20),
    "itf": (0.02, 1), "tr": (1e-12, 1e-10), "td": (1e-13, 2e-12), "rth": (100, 1000), "cth": (1e-12, 1e-9),
    "lb": (1e-12, 3e-11), "lc": (1e-12, 3e-11), "le": (1e-12, 1e-11), "rsub": (100, 2000),
    "csub": (5e-15, 5e-14),
}
_UNIFORM = {
    "tnom": (20, 30), "nf": (1, 1.04), "nr": (1, 1.04), "nei": (1, 1.08), "nen": (1.6, 2.4), "nci": (1, 1.1),
    "ncn": (1.6, 2.4), "nfp": (1, 1.1), "ncip": (1, 1.1), "ncnp": (1.5, 2.2), "nkf": (0.35, 0.7),
    "wbe": (0.6, 1), "wsp": (0.5, 1), "pe": (0.7, 1), "me": (0.15, 0.5), "pc": (0.5, 0.9),
    "mc": (0.15, 0.45), "ps": (0.4, 0.8), "ms": (0.2, 0.5), "fc": (0.6, 0.95), "qtf": (0, 0.5),
    "ea": (1.0, 1.17), "eaie": (1.0, 1.17), "eaic": (1.0, 1.17), "eais": (1.0, 1.17), "eane": (1.0, 1.17),
    "eanc": (1.0, 1.17), "eans": (1.0, 1.17), "eap": (1.0, 1.17), "dear": (-0.03, 0.03), "xis": (2, 4),
    "xii": (2, 4), "xin": (2, 4), "xisr": (-0.5, 0.5), "xikf": (-1, 1), "xre": (-0.5, 1), "xrbx": (0, 1),
    "xrbi": (0, 1.5), "xrcx": (0, 1), "xrci": (0, 2), "xrbp": (0, 1), "xrs": (0, 2), "xvo": (0, 1.5),
    "tnf": (0, 2e-4), "tavc": (-1e-3, 1e-3),
}
# Each of these is in every other card, on average.
_OPTIONAL = {
    "aje": (0.01, 0.1), "ajc": (0.01, 0.1), "ajs": (0.01, 0.1), "vrt": (0.5, 2), "qbm": (1, 1),
    "ccso": (1e-15, 5e-15), "qnibeir": (0.1, 1), "vbbe": (1.0, 1.2), "tvbbe1": (0, 1e-4), "tnbbe": (0, 1e-3),
    "tcvef": (0, 1e-3), "tcver": (0, 1e-3), "tcrth": (0, 1e-3), "avcx1": (1e-4, 1e-3), "avcx2": (2, 5),
    "tavcx": (0, 1e-3),
}
# fmt: on


def random_card(seed, polarity="npn", optional=True):
    """`optional` adds the parts of VBIC that the extraction does not use."""
    random = np.random.default_rng(seed)
    values = {name: np.exp(random.uniform(*np.log(span))) for name, span in _LOG_UNIFORM.items()}
    values |= {name: random.uniform(*span) for name, span in _UNIFORM.items()}
    if optional:
        values |= {name: random.uniform(*span) for name, span in _OPTIONAL.items() if random.random() < 0.5}
    if polarity == "pnp":
        values.pop(
            "avcx1", None
        )  # In a pnp the standard's code reverses this current, and we mirror the npn.
    return Card.from_values(values, polarity)


def biases_in_all_regions():
    """VBE, VCE and temperature over cutoff, active, saturation, reverse and avalanche, from −40 to 125 °C."""
    cutoff = [(-1.0, 0.0), (0.0, 1.5), (0.3, 1.0)]
    active = [(0.6, 1.0), (0.75, 1.2), (0.85, 1.0), (0.95, 1.0)]
    saturation = [(0.8, 0.05), (0.9, 0.15), (0.95, 0.3), (0.9, 0.0)]
    reverse = [(0.0, -0.7), (-0.4, -1.2)]
    avalanche = [(0.65, 2.8), (0.72, 2.4)]
    points = np.array(cutoff + active + saturation + reverse + avalanche)
    temperature = np.repeat([-40.0, 27.0, 125.0], len(points))
    vbe, vce = np.tile(points, (3, 1)).T
    # Keep the currents alike at every temperature.
    return vbe - 1.2e-3 * (temperature - 27) * (vbe > 0.5), vce, temperature


def gummel_here_and_in_ngspice(text):
    card = parse_card(text)
    vbe, vce = card.sign * np.linspace(0.6, 0.9, 16), card.sign * 1.2
    circuit = [text, "x1 c b 0 0 dut", "vb b 0 0", f"vc c 0 {vce}", ".options reltol=1e-6"]
    circuit.append(f".temp {card['tnom']}")  # the only temperature at which ngspice 39 is right
    theirs = -ngspice.simulate(
        circuit, f"dc vb {vbe[0]} {vbe[-1] * 1.0001} {card.sign * 0.02}", "i(vb) i(vc)"
    )
    ours = solve_dc(Circuit(card), Source(vbe), Source(vce), temperature=card["tnom"])
    return np.column_stack([ours.ib, ours.ic]), theirs
