"""Test transistors whose S-parameters come from a nodal solve that shares no code with the product."""

from dataclasses import dataclass, replace

import numpy as np

from extraction.core.measurements import Bias, Dataset, Sweep
from extraction.core.roles import Role

VT = 8.617333262e-5 * 300.15

# A 4 × 0.24 × 32 µm² SiGe HBT, as published with the ABCD method; the series elements are ours.
SIGE = {
    "lb": 30e-12,
    "lc": 25e-12,
    "le": 6e-12,
    "rbx": 5.0,
    "rc": 9.0,
    "re": 1.2,
    "cbep": 23e-15,
    "cbcp": 0.0,
}
SIGE |= {"csub": 15.65e-15, "rbk": 164.61, "cbk": 25.22e-15}
SIGE |= {"rbi": 16.51, "rpi": 1349.0, "cpi": 410.31e-15, "cbci": 5.864e-15, "cbcx": 14.66e-15}
SIGE |= {"gm0": 53.58e-3, "tau": 2.103e-12}
SIGE_CUTOFF = {"rbi": 21.37, "cpi": 75.69e-15, "cbci": 6.293e-15}
# The intrinsic power HBT published with the closed-form method.
POWER = {"rbi": 1.97, "rpi": 115.87, "rbc": 33.9e3, "cpi": 2849e-15, "cbci": 6.335e-15, "cbcx": 52.28e-15}
POWER |= {"gm0": 0.755, "tau": 1.71e-12}


def nodal_s(elements, frequency, overdriven=None):
    """S by modified nodal analysis. `overdriven` is a star of three resistances, for the transistor."""
    e = {name: value for name, value in elements.items() if value is not None}
    jw = 2j * np.pi * np.asarray(frequency)
    p1, p2, b1, c1, b, c, bi, em, g, bulk, ground, theta = range(12)
    series = [(p1, b1, jw * e.get("lb", 0)), (p2, c1, jw * e.get("lc", 0)), (g, ground, jw * e.get("le", 0))]
    series += [(b1, b, e.get("rbx", 0)), (c1, c, e.get("rc", 0)), (em, g, e.get("re", 0))]
    series += [(bulk, g, e.get("rbk", 0) / (1 + jw * e.get("rbk", 0) * e.get("cbk", 0)))]
    shunts = [
        (b1, g, jw * e.get("cbep", 0)),
        (b1, c1, jw * e.get("cbcp", 0)),
        (c, bulk, jw * e.get("csub", 0)),
    ]
    shunts += [(p1, ground, 1 / 50), (p2, ground, 1 / 50)]
    if overdriven:
        series += [(node, bi, r) for node, r in zip((b, c, em), overdriven, strict=True)]
    else:
        series += [(b, bi, e["rbi"])]
        shunts += [(bi, em, 1 / e.get("rpi", np.inf) + jw * e["cpi"]), (b, c, jw * e["cbcx"])]
        shunts += [(bi, c, 1 / e.get("rbc", np.inf) + jw * e["cbci"]), (c, em, 1 / e.get("ro", np.inf))]
    size = 12 + len(series)
    m = np.zeros((jw.size, size, size), complex)
    stamps = [(i, j, i, j, y) for i, j, y in shunts]
    if not overdriven:
        stamps.append((c, em, bi, em, e.get("gm0", 0) * np.exp(-jw * e.get("tau", 0))))
    if "phi" in e and "rth" in e:
        to_collector, to_base = e["gm0"] * e["phi"], e.get("kappa", 0) * e["phi"] / e["rpi"]
        stamps += [(c, em, theta, ground, to_collector), (bi, em, theta, ground, to_base)]
        # Each current that dissipates feeds the thermal node, times the DC voltage that it flows across.
        collector = [
            (bi, em, stamps[-3][-1]),
            (c, em, 1 / e.get("ro", np.inf)),
            (theta, ground, to_collector),
        ]
        base = [(bi, em, 1 / e["rpi"]), (theta, ground, to_base)]
        power = [(c, em, e["dc_ic"]), (bi, em, e["dc_ib"])]
        power += [(i, j, e["dc_vce"] * y) for i, j, y in collector] + [
            (i, j, e["dc_vbe"] * y) for i, j, y in base
        ]
        stamps += [(ground, theta, *source) for source in power]
    stamps.append((theta, ground, theta, ground, (1 + jw * e.get("tau_th", 0)) / e.get("rth", 1)))
    for out, back, plus, minus, y in stamps:
        for row, column, sign in ((out, plus, 1), (out, minus, -1), (back, plus, -1), (back, minus, 1)):
            m[:, row, column] += sign * y
    for k, (i, j, z) in enumerate(series, 12):
        m[:, i, k], m[:, k, i], m[:, j, k], m[:, k, j], m[:, k, k] = 1, 1, -1, -1, -z
    m[:, ground], m[:, ground, ground] = 0, 1
    return np.linalg.solve(m, np.eye(size)[:, :2] * 2 / 50)[:, :2] - np.eye(2)


def in_pads(s, frequency, pad=20e-15, lead=25e-12):
    """`s` behind leads and pads; `s` may also be "open" or "short"."""
    jw = 2j * np.pi * frequency[:, None, None]
    one = np.eye(2)
    y = jw * pad * np.array([[1.1, -0.1], [-0.1, 1.2]])
    z_leads = (0.5 + jw * lead) * np.array([[1.2, 0.2], [0.2, 1.1]])
    if not isinstance(s, str):
        y = y + np.linalg.inv(z_leads + 50 * np.linalg.solve(one - s, one + s))
    elif s == "short":
        y = y + np.linalg.inv(z_leads)
    return np.linalg.solve(one + 50 * y, one - 50 * y)


def junction(voltage, potential=0.85, grading=0.35):
    return (1 - voltage / potential) ** -grading


@dataclass(frozen=True)
class Transistor:
    """Has exactly `elements` at 1 × its current and `vce`, and plausible laws about that point.

    `cutoff` gives Rbi, Cπ and Cbci at VBE = 0 and the same VCE.
    """

    elements: dict
    cutoff: dict
    frequency: np.ndarray
    vce: float = 3.0
    vbe: float = 0.83
    ideality: float = 1.0

    def csub_at(self, vce):
        return (self.elements.get("csub") or 0) * junction(-vce, 0.66, 0.3) / junction(-self.vce, 0.66, 0.3)

    def _at_voltages(self, values, vbc, vce, nominal_vbc):
        scale = junction(vbc) / junction(nominal_vbc)
        moved = {"cbci": values["cbci"] * scale, "csub": self.csub_at(vce)}
        return values | moved | {"cbcx": values["cbcx"] * junction(vbc) / junction(self.vbe - self.vce)}

    def hot_elements(self, current=1.0, vce=None):
        e, vce = self.elements, vce or self.vce
        depletion = min(1.5 * self.cutoff["cpi"], 0.8 * e["cpi"])
        values = e | {"gm0": e["gm0"] * current, "rpi": e["rpi"] / current, "rbi": e["rbi"] * current**-0.08}
        values |= {"cpi": depletion + (e["cpi"] - depletion) * current}
        return self._at_voltages(values, self.vbe + VT * np.log(current) - vce, vce, self.vbe - self.vce)

    def hot(self, current=1.0, vce=None):
        e = self.hot_elements(current, vce)
        ic, ib = e["gm0"] * VT * self.ideality, VT * self.ideality / e["rpi"]
        bias = Bias(self.vbe + VT * np.log(current), vce or self.vce, ib, ic)
        return Sweep(self.frequency, nodal_s(e, self.frequency), Role.HOT, bias, "hot")

    def cold(self, vbe, vce):
        off = {n: v for n, v in self.elements.items() if n not in ("gm0", "rpi", "rbc", "ro")} | self.cutoff
        off["cpi"] *= junction(vbe, 0.95, 0.3)
        s = nodal_s(self._at_voltages(off, vbe - vce, vce, -self.vce), self.frequency)
        role = Role.SUBSTRATE if vbe == 0 else Role.CUTOFF
        return Sweep(self.frequency, s, role, Bias(vbe, vce, 0.0, 0.0), role.value)

    def overdriven(self, ib):
        s = nodal_s(self.elements, self.frequency, (0.6 * VT / ib, 0.9 * VT / ib, 0.3 * VT / ib))
        return Sweep(self.frequency, s, Role.OVERDRIVEN, Bias(1.0, 0.0, ib, -ib / 2), "overdriven")

    def dataset(self, currents=(0.25, 0.5, 1.0, 2.0), *, overdriven=True, cold=True):
        drive = 4 * VT / (self.elements["rbi"] / 2)
        sweeps = [self.overdriven(drive * k) for k in (0.5, 0.75, 1, 1.5, 2) if overdriven]
        sweeps += [self.cold(v, 0.0) for v in (-1.5, -1.0, -0.6, -0.3, 0.15, 0.3) if cold]
        sweeps += [self.cold(0.0, self.vce * k) for k in (0, 0.15, 0.35, 0.65, 1) if cold]
        return Dataset("device", (*sweeps, *map(self.hot, currents)))


def sige(points=60):
    return Transistor(SIGE, SIGE_CUTOFF, np.linspace(0.2e9, 40e9, points))


def with_noise(dataset, rng, additive=0.0, proportional=0.0):
    def noisy(sweep):
        unit = (rng.normal(size=(*sweep.s.shape, 2)) @ [1, 1j]) / np.sqrt(2)
        return replace(sweep, s=sweep.s + unit * np.hypot(additive, proportional * np.abs(sweep.s)))

    return replace(dataset, sweeps=tuple(map(noisy, dataset.sweeps)))


def with_pads(dataset):
    frequency = dataset.sweeps[0].frequency
    dummies = [
        Sweep(frequency, in_pads(r.value, frequency), r, source=r.value) for r in (Role.OPEN, Role.SHORT)
    ]
    padded = [replace(sweep, s=in_pads(sweep.s, sweep.frequency)) for sweep in dataset.sweeps]
    return replace(dataset, sweeps=(*dummies, *padded))


def as_pnp(dataset):
    def mirrored(sweep):
        b = sweep.bias
        return replace(sweep, bias=Bias(-b.vbe, -b.vce, -b.ib, -b.ic))

    return replace(dataset, sweeps=tuple(map(mirrored, dataset.sweeps)))


def random_transistor(rng):
    """From a 400 GHz minimum-size device to a 10 GHz power cell, with or without a substrate network."""

    def about(centre, factor=2.0):
        return centre * factor ** rng.uniform(-1, 1)

    gm, ft = about(0.1, 15), about(65e9, 6)
    cpi = gm / (2 * np.pi * ft)
    cbc, rb = about(0.1 * cpi), about(1.0 / gm)
    top = min(about(0.5 * ft), 110e9)
    lead = about(0.5 * min(rb, 10) / (2 * np.pi * top))
    e = {"lb": about(lead), "lc": about(lead), "le": about(0.2 * lead), "rbx": about(0.3 * rb)}
    e |= {"rc": about(0.4 * rb), "re": about(0.15 / gm), "cbep": about(0.04 * cpi), "cbcp": about(0.1 * cbc)}
    if rng.random() < 0.6:
        csub = about(0.7 * cbc)
        e |= {"csub": csub, "rbk": about(1 / (2 * np.pi * top * csub), 3), "cbk": about(0.7 * csub)}
    e |= {"rbi": 0.7 * rb, "rpi": about(120, 4) / gm, "cpi": cpi, "cbci": about(0.3 * cbc), "cbcx": 0.6 * cbc}
    e |= {"gm0": gm, "tau": about(0.25 / (2 * np.pi * ft))}
    if rng.random() < 0.3:
        e["ro"] = about(1000) / gm
    cutoff = {"rbi": 1.25 * e["rbi"], "cpi": about(0.2 * cpi, 1.5), "cbci": 0.9 * e["cbci"]}
    grid = np.geomspace if rng.random() < 0.3 else np.linspace
    frequency = grid(top / about(100), top, int(about(45)))
    return Transistor(e, cutoff, frequency, about(2.0, 1.5), rng.uniform(0.75, 0.95), rng.uniform(1.0, 1.1))


def estimates_at(extraction, truth):
    """The whole circuit at the bias that `truth` describes."""
    point = min(extraction.points, key=lambda point: abs(point.elements["gm0"].value - truth["gm0"]))
    return extraction.elements_at(point)


def values_at(extraction, truth):
    return {name: e.value for name, e in estimates_at(extraction, truth).items() if name in truth}
