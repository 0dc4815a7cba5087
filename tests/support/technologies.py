"""Transistors of other technologies and sizes, as VBIC cards simulated by VACASK.

They have what the small-signal circuit lacks: self-heating, base-width modulation, an epitaxial collector and
a parasitic transistor. The values are typical of each technology, and belong to no real process.
"""

from dataclasses import dataclass, replace

import numpy as np

from extraction.core.measurements import Bias, Dataset, Sweep
from extraction.core.roles import Role
from extraction.core.twoport import y_to_s
from tests.support import vacask


@dataclass(frozen=True)
class Technology:
    """`outer` holds the elements around the VBIC model. Biases are magnitudes."""

    model: str
    outer: dict
    top: float
    vbe: tuple
    vce: tuple
    drive: float
    polarity: str = "npn"
    substrate_return: str = "e1"  # inside Le, or "s" for the pin

    @property
    def parameters(self):
        return {name: float(value) for name, value in (word.split("=") for word in self.model.split())}

    @property
    def card(self):
        e = self.outer
        lines = [".subckt dut c b e s", f".model q {self.polarity} level=9 tnom=27 {self.model}"]
        lines += [f"l{pin} {pin} {pin}1 {e['l' + pin]}" for pin in "cbe"]
        lines += ["q0 c1 b1 e1 s0 t0 q", "rt t0 0 1e9", f"cbe b1 e1 {e['cbep']}", f"cbc b1 c1 {e['cbcp']}"]
        ground = self.substrate_return
        lines += [f"rs s0 {ground} {e.get('rbk', 1.0)}", f"cs s0 {ground} {e.get('cbk', 1e-18)}", ".ends"]
        return "\n".join(lines)

    @property
    def extrinsic(self):
        p = self.parameters
        return self.outer | {"rbx": p["rbx"], "rc": p["rcx"], "re": p["re"]}

    def dataset(self, points=60):
        return measured(
            self.card,
            np.linspace(self.top / points, self.top, points),
            np.linspace(*self.vbe, 11),
            self.vce,
            self.drive,
            -1 if self.polarity == "pnp" else 1,
        )


def measured(card, frequency, vbe, vce, drive, sign=1):
    """Over-driven sweeps up to the base current `drive`, cold ones, and hot ones at each `vbe` and `vce`."""

    def sweeps(role, base, collector, forced="voltage"):
        base, collector = sign * np.asarray(base), sign * np.asarray(collector)
        readings = vacask.dc(card, base, collector, base_forced=forced)
        admittances = vacask.y_parameters(card, base, collector, frequency, base_forced=forced)
        return [
            Sweep(frequency, y_to_s(y), role, Bias(*map(float, bias)), role.value, 27.0, deembedded=True)
            for y, *bias in zip(admittances, *readings, strict=True)
        ]

    found = sweeps(Role.OVERDRIVEN, np.linspace(drive / 4, drive, 7), 0.0, "current")
    found += sweeps(Role.CUTOFF, np.linspace(-1.0, 0.4, 8), 0.0)
    found += sweeps(Role.SUBSTRATE, 0.0, np.linspace(0.0, 1.5 * max(vce), 7))
    found += sweeps(Role.HOT, np.tile(vbe, len(vce)), np.repeat(vce, len(vbe)))
    return Dataset("device", tuple(found))


def miscalibrated(dataset, rng, size=3e-3):
    """As seen through the residual error boxes of a fair calibration, which ripple slowly with frequency."""
    frequency = dataset.sweeps[0].frequency
    x = frequency / frequency[-1]

    def ripple():
        turns, phase = rng.uniform(0.5, 3, (2, 1)), rng.uniform(0, 1, (2, 1))
        return (size * np.sqrt(x) * np.exp(2j * np.pi * (turns * x + phase))).T[:, :, None] * np.eye(2)

    directivity, match, tracking = ripple(), ripple(), np.eye(2) + ripple() / 2

    def seen(s):
        return directivity + tracking @ np.linalg.solve(np.eye(2) - s @ match, s) @ tracking

    return replace(dataset, sweeps=tuple(replace(sweep, s=seen(sweep.s)) for sweep in dataset.sweeps))


def without(dataset, *roles):
    return replace(dataset, sweeps=tuple(sweep for sweep in dataset.sweeps if sweep.role not in roles))


TECHNOLOGIES = {
    "InP, 0.5 × 5 µm²": Technology(
        "is=2e-14 nf=1.15 nr=1.15 ibei=6e-13 nei=1.55 ibci=1e-11 nci=1.6 ibeip=2e-11 ikf=0.3 vef=300 re=4.5"
        " rbx=9 rbi=22 rcx=3 rci=0.5 rbp=0.1 cje=9e-15 pe=1.0 me=0.25 cjc=1.6e-15 cjep=3.2e-15 pc=0.8 mc=0.2"
        " tf=3.3e-13 tr=5e-12 td=1.5e-13 rth=2500 cth=1e-10 ea=0.95 eaie=0.95",
        {"lb": 4e-12, "lc": 6e-12, "le": 1e-12, "cbep": 1.5e-15, "cbcp": 0.6e-15},
        110e9,
        (0.66, 0.86),
        (1.2, 1.6),
        8e-3,
    ),
    "GaAs power cell, 8 × 3 × 40 µm²": Technology(
        "is=2e-23 nf=1.02 nr=1.02 ibei=2e-24 nei=1.08 iben=1e-17 nen=2 ibci=1e-13 nci=1.9 ibeip=2e-13"
        " vef=800 re=0.18 rbx=0.5 rbi=0.9 rcx=0.45 rci=0.1 rbp=0.01 cje=1.6e-12 pe=1.4 me=0.2 cjc=2.2e-13"
        " cjep=3.6e-13 pc=1.2 mc=0.45 tf=3.2e-12 tr=2e-10 td=1.4e-12 rth=60 cth=1e-8 ea=1.55 eaie=1.6",
        {"lb": 28e-12, "lc": 22e-12, "le": 9e-12, "cbep": 60e-15, "cbcp": 15e-15},
        20e9,
        (1.17, 1.31),
        (2.5, 3.5),
        0.12,
    ),
    "SiGe, 0.1 × 1 µm²": Technology(
        "is=6e-18 nf=1.01 ibei=9e-21 nei=1.02 ibci=3e-20 ibeip=6e-20 ikf=6e-3 vef=150 ver=6 re=24 rbx=35"
        " rbi=75 rcx=30 rci=15 rbp=5 cje=2.4e-15 pe=0.9 me=0.2 cjc=5e-16 cjep=1.1e-15 pc=0.65 mc=0.2"
        " cjcp=1.4e-15 ps=0.6 ms=0.3 rs=1 tf=2.6e-13 tr=2e-12 td=2e-13 rth=9000 cth=1e-11",
        {"lb": 3e-12, "lc": 3e-12, "le": 1e-12, "cbep": 0.8e-15, "cbcp": 0.5e-15, "rbk": 4e3, "cbk": 1.5e-15},
        67e9,
        (0.74, 0.92),
        (1.0, 1.4),
        2e-3,
    ),
    "SiGe pnp, 0.25 × 20 µm²": Technology(
        "is=1.2e-17 ibei=1.2e-19 iben=1e-15 ibci=2e-18 ibeip=8e-18 ikf=0.02 vef=25 ver=4 re=2.6 rbx=8"
        " rbi=24 rcx=22 rci=12 rbp=3 vo=2 gamm=1e-12 cje=4.5e-14 pe=0.9 me=0.35 cjc=8e-15 cjep=1.4e-14"
        " pc=0.7 mc=0.35 cjcp=2.5e-14 ps=0.6 ms=0.35 rs=1 tf=3.5e-12 xtf=4 itf=0.05 vtf=5 tr=4e-11"
        " td=1.2e-12 rth=900 cth=1e-9",
        {"lb": 12e-12, "lc": 14e-12, "le": 3e-12, "cbep": 6e-15, "cbcp": 2e-15, "rbk": 400.0, "cbk": 12e-15},
        26.5e9,
        (0.74, 0.90),
        (1.5, 2.5),
        1e-2,
        "pnp",
    ),
}
