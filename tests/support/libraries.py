"""A library's device in ngspice, which reads the files itself, and here."""

import numpy as np

from extraction.vbic.model.ac import y_parameters
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Source, solve_dc
from tests.support import ngspice

FREQUENCIES = np.linspace(1e9, 21e9, 3)
FLOOR = (
    1e-8  # A: added to each current that divides, as GMIN shows below it and avalanche takes Ib through zero
)

# Every extensive parameter is there and matters. Without RTH and TD, ngspice's AC analysis is right too.
VALUES = """is=1e-16 ibei=1e-18 iben=1e-14 ibci=1e-17 ibcn=1e-14 isp=1e-18 ibeip=1e-17 ibenp=1e-13 ibcip=1e-16
+ ibcnp=1e-13 ikf=20m ikr=5m ikp=1m vef=50 ver=8 re=2 rbx=10 rbi=20 rcx=5 rci=15 rbp=8 rs=30 gamm=1e-12 vo=1
+ hrcf=2 qco=1e-16 cje=20f cjc=5f cjep=6f cjcp=9f tf=1p xtf=5 itf=50m vtf=5 tr=10p avc1=2 avc2=15"""
MODEL = f".model hbt npn level=9 {VALUES}"
OPTIONS = ".options reltol=1e-6 abstol=1e-14"


def ngspice_dc(lines, instance, sweep, celsius=27.0):
    """VBE, VCE, Ib and Ic. `instance` has the nodes c, b and 0; `sweep` is like `vb 0.6 0.9 0.1 vc 1 2 1`."""
    deck = [*lines, instance, "vb b 0 0", "vc c 0 0", OPTIONS, f".temp {celsius}"]
    return (ngspice.simulate(deck, f"dc {sweep}", "v(b) v(c) i(vb) i(vc)") * [1, 1, -1, -1]).T


def dc_error(card, theirs, celsius=27.0):
    """The worst relative error of Ib and Ic."""
    vbe, vce, *currents = theirs
    ours = solve_dc(Circuit(card), Source(vbe), Source(vce), temperature=celsius)
    return float(np.max(abs(np.array([ours.ib, ours.ic]) - currents) / (np.abs(currents) + FLOOR)))


def ac_error(card, lines, instance, celsius=27.0):
    """The worst relative error of any Y-parameter, at one forward bias."""
    vbe, vce, columns = 0.85 * card.sign, 1.2 * card.sign, []
    for port in (0, 1):
        sources = [f"vb b 0 {vbe} ac {1 - port}", f"vc c 0 {vce} ac {port}"]
        sweep = f"ac lin {len(FREQUENCIES)} {FREQUENCIES[0]} {FREQUENCIES[-1]}"
        table = ngspice.simulate(
            [*lines, instance, *sources, OPTIONS, f".temp {celsius}"], sweep, "i(vb) i(vc)"
        )
        columns.append(-np.ascontiguousarray(table).view(complex))
    circuit = Circuit(card)
    ours = y_parameters(
        circuit, solve_dc(circuit, Source(vbe), Source(vce), temperature=celsius), FREQUENCIES
    )
    return float(np.max(abs(ours[0] / np.stack(columns, axis=-1) - 1)))


def write_kit(folder):
    """A small library with three corners, as written on Windows. Returns its file of corners."""
    corners = "".join(
        f".LIB {name}\n.param k_is={factor}\n.include 'models\\DEVICES.inc'\n.ENDL {name}\n"
        for name, factor in (("slow", 0.8), ("typ", 1), ("fast", 1.2))
    )
    devices = """* Emitter: 0.2 x 2 µm²
.subckt cell c b e s n=1
q1 c b e s hbt
.model hbt npn level=9 is='1e-16*n*k_is' ibei='1e-18*n*(1+(temper-27)/500)' re='2/n' rbx='20/n' rcx='5/n'
+ cje='20f*n' cjc='5f*n' tf='1p/k_is'
.ends
.subckt small c b e s
.param fingers=1 unused=0
x1 c b e s cell n=fingers
.ends
.subckt Large c b e s fingers=2
x1 c b e s cell n=fingers m=4
.ends
.subckt lateral c b e
q1 c b e old
.model old pnp bf=5
.ends
"""
    (folder / "Models").mkdir(parents=True)
    (folder / "Models" / "devices.inc").write_text(devices, "cp1252", newline="\r\n")
    (folder / "corners.lib").write_text(corners, "utf-8-sig", newline="\r\n")
    return folder / "corners.lib"
